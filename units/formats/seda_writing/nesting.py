"""Where each unit stands in a manifest: inside its first parent, and named by a reference in the others."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence

# XML parsers limit depth, often to 100 levels. A deeper unit starts again from the top, and its parent refers to it.
DEEPEST = 60


class Nesting:
    def __init__(self, deepest: int = DEEPEST) -> None:
        """At 0, no unit lies in another."""
        self._deepest = deepest
        self.tops = array("q")
        self._nested: dict[int, array[int]] = defaultdict(lambda: array("q"))
        self._linked: dict[int, array[int]] = defaultdict(lambda: array("q"))

    def add(self, key: int, parents: Sequence[int]) -> None:
        """With those of its parents that are in the manifest."""
        (self._nested[parents[0]] if parents else self.tops).append(key)
        for parent in parents[1:]:
            self._linked[parent].append(key)

    def __iter__(self) -> Iterator[tuple[int, int, Sequence[int]]]:
        """Each key before those nested in it, with its depth and the children that it only refers to."""
        tops = array("q", self.tops)
        unfinished = [iter(tops)]
        while unfinished:
            depth = len(unfinished) - 1
            for key in unfinished[-1]:
                linked: Sequence[int] = self._linked.get(key, ())
                nested = self._nested.get(key)
                if nested and depth >= self._deepest:
                    tops.extend(nested)
                    linked, nested = [*nested, *linked], None
                yield key, depth, linked
                if nested:
                    unfinished.append(iter(nested))
                    break
            else:
                unfinished.pop()
