"""The tree that a reader unfolds: one page of a folder at a time, at a cost that does not grow with the folder."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from units.domain.lineage import StoredNode
from units.models import Unit, base_key
from units.search.visibility import Visibility
from units.store.hierarchy import Hierarchy

PER_PAGE = 50
# No index has a folder's content in the order of its cotes, so a folder that holds more is not sorted.
SORTED = 2000
_READ_AT_ONCE = 500


class FolderPage(NamedTuple):
    keys: list[int]
    # The first unit of the page before, and that of the page after.
    previous: int | None
    next: int | None
    # The rank of its first unit, from 1, and the number of units in the folder. Both are 0 if it is not sorted.
    rank: int = 0
    total: int = 0


class _Shelved(NamedTuple):
    key: int
    cote: str
    title_key: str


class Tree:
    """It knows only of visible units. Those that have no visible parent are the content of the folder `top`."""

    def __init__(self, visibility: Visibility) -> None:
        self._visibility, self._hierarchy = visibility, Hierarchy(visibility.catalogue)
        self.top = base_key(visibility.catalogue.tenant)

    def page(self, folder: int, showing: int | None = None) -> FolderPage:
        """The first page, or one that has this child. By cote, then by title; in a wide folder, as they were loaded."""
        keys = list(islice(self._content(folder), SORTED + 1))
        if len(keys) > SORTED:
            return self._page_from(folder, keys[0] if showing is None or showing in keys[:PER_PAGE] else showing)
        units = sorted(Unit.objects.read(keys, _Shelved), key=_shelf_order)
        keys = [unit.key for unit in units]
        start = keys.index(showing) // PER_PAGE * PER_PAGE if showing is not None and showing in keys else 0
        stop = start + PER_PAGE
        previous = keys[start - PER_PAGE] if start else None
        return FolderPage(keys[start:stop], previous, keys[stop] if stop < len(keys) else None, start + 1, len(keys))

    def folders_among(self, keys: Collection[int]) -> set[int]:
        """Those that hold a visible unit."""
        found: set[int] = set()
        pending = sorted(keys)
        while pending:
            edges = self._hierarchy.edges(pending, _READ_AT_ONCE)
            shown = set(self._shown(edge.key for edge in edges))
            found.update(edge.parent for edge in edges if edge.key in shown)
            if len(edges) < _READ_AT_ONCE:
                break
            # The reading stopped among the children of this one.
            last = edges[-1].parent
            if last not in found and next(self._content(last), None) is not None:
                found.add(last)
            pending = [key for key in pending if key > last]
        return found

    def _page_from(self, folder: int, start: int) -> FolderPage:
        keys = list(islice(self._content(folder, start), PER_PAGE + 1))
        before = list(islice(self._content(folder, start - 1, backwards=True), PER_PAGE))
        return FolderPage(keys[:PER_PAGE], before[-1] if before else None, keys[-1] if len(keys) > PER_PAGE else None)

    def _content(self, folder: int, start: int = 0, *, backwards: bool = False) -> Iterator[int]:
        """In order of key, from `start` included."""
        if folder == self.top and self._visibility.hides:
            tops = self._visibility.tops
            if backwards:
                yield from reversed([key for key in tops if key <= start])
            else:
                yield from (key for key in tops if key >= start)
            return
        while keys := self._hierarchy.child_run(folder, start, _READ_AT_ONCE, backwards=backwards):
            yield from self._shown(keys)
            if len(keys) < _READ_AT_ONCE:
                return
            start = keys[-1] - 1 if backwards else keys[-1] + 1

    def _shown(self, keys: Iterable[int]) -> Iterable[int]:
        return filter(self._visibility.keys.__contains__, keys) if self._visibility.hides else keys


def _shelf_order(unit: _Shelved) -> tuple[bool, str, str, int]:
    return not unit.cote, unit.cote, unit.title_key, unit.key


def way_down(node: StoredNode, detours: Mapping[str, str]) -> list[StoredNode]:
    """From a visible top to the unit, by first parents. `detours` names another parent for some units."""
    way = [node]
    while parents := node.named_parents:
        wanted = detours.get(node.id)
        node = next((parent for parent in parents if parent.id == wanted), parents[0])
        way.append(node)
    return way[::-1]
