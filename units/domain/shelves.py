"""How the paper of several units adds up, so that no box is counted twice and none is forgotten.

In a total, a folder counts only for what its figure adds to those of its content in that same total. So a folder and
its content together give the greater of the two. A unit's paper lies in its first parent.

A unit with no figure is unknown, unless the total has a figure above it or below it.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from units.domain.physical import PaperTotal

P = TypeVar("P", bound=Hashable)


class Figures(NamedTuple):
    millimetres: int | None
    articles: int | None


NO_FIGURES = Figures(None, None)


@dataclass(slots=True)
class _Sum:
    amount: int = 0
    # The units that add to it, and those that are not unknown.
    measured: int = 0
    known: int = 0


class Shelves:
    def __init__(self, parents: Mapping[int, int], figures: Mapping[int, Figures]) -> None:
        """`parents` gives the first parent of each unit that has paper, and of all that lies above or below one."""
        self.parents, self.figures = parents, figures
        self._millimetres = {key: own for key, (own, _) in figures.items() if own is not None}
        self._articles = {key: own for key, (_, own) in figures.items() if own is not None}

    def total(self, keys: Iterable[int], count: int) -> PaperTotal:
        """Of `count` units. `keys` may leave out those that `parents` lacks."""
        return self.totals(dict.fromkeys(keys, ""), {"": count})[""]

    def totals(self, parts: Mapping[int, P], sizes: Mapping[P, int], *, together: bool = False) -> dict[P, PaperTotal]:
        """One total, split into parts of these sizes. `parts` gives that of each unit.

        A piece whose box is in another part is unknown in its own, unless the parts go `together`.
        """
        order = self._top_down(parts)
        lengths, _ = self._added(self._millimetres, order, parts, together=together)
        articles, _ = self._added(self._articles, order, parts, together=together)
        return {
            part: PaperTotal(
                millimetres=lengths[part].amount,
                articles=articles[part].amount,
                with_metres=lengths[part].measured,
                with_articles=articles[part].measured,
                without_metres=max(size - lengths[part].known, 0),
                without_articles=max(size - articles[part].known, 0),
            )
            for part, size in sizes.items()
        }

    def left_after(self, keys: Iterable[int]) -> dict[int, Figures]:
        """The new figures of the folders that stay, once these units have been taken out of them."""
        taken = dict.fromkeys(keys, "")
        order = self._top_down(taken)
        _, lengths = self._added(self._millimetres, order, taken, together=True)
        _, articles = self._added(self._articles, order, taken, together=True)
        holding = {parent for key, parent in self.parents.items() if key not in taken}
        left = {}
        for key in order:
            if key not in taken and (own := self.figures.get(key)):
                parts = lengths[key], articles[key]
                new = Figures(*(_less(*pair, is_empty=key not in holding) for pair in zip(own, parts, strict=True)))
                if new != own:
                    left[key] = new
        return left

    def branch(self, root: int) -> Iterator[int]:
        inside = {root}
        for key in self._top_down(self.parents):
            if key == root or self.parents[key] in inside:
                inside.add(key)
                yield key

    def _top_down(self, keys: Iterable[int]) -> list[int]:
        """These units and their ancestors, each after its parent."""
        parents = self.parents
        order: list[int] = []
        seen: set[int] = set()
        for key in keys:
            path = []
            while key in parents and key not in seen:
                seen.add(key)
                path.append(key)
                key = parents[key]
            order += reversed(path)
        return order

    def _added(
        self, own: Mapping[int, int], order: list[int], parts: Mapping[int, P], *, together: bool
    ) -> tuple[defaultdict[P, _Sum], Counter[int]]:
        """For one figure: its sum in each part, and what the content of each folder comes to."""
        parents = self.parents
        # The nearest unit of the total, at or above each, that has the figure.
        boxes: dict[int, int | None] = {}
        for key in order:
            boxes[key] = key if key in own and key in parts else boxes.get(parents[key])
        sums: defaultdict[P, _Sum] = defaultdict(_Sum)
        contents = Counter[int]()
        for key in reversed(order):
            box, content = boxes[key], contents.get(key)
            if box == key:
                found = sums[parts[key]]
                found.known += 1
                if content is None or own[key] > content:
                    found.amount += own[key] - (content or 0)
                    found.measured += 1
                    content = own[key]
            elif key in parts:
                is_boxed = box is not None and (together or parts[box] == parts[key])
                sums[parts[key]].known += is_boxed or content is not None
            if content is not None:
                contents[parents[key]] += content
        return sums, contents


def _less(own: int | None, taken: int, *, is_empty: bool) -> int | None:
    """A figure that is used up while the folder still holds something did not cover that: it is unknown, not zero."""
    if own is None or not taken:
        return own
    return max(own - taken, 0) or (0 if is_empty else None)
