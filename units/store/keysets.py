"""Sets of a tenant's units at one byte a unit, and the two ways to know which units lie in a branch."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Set
from typing import Any

from units.models import Catalogue, Unit
from units.store.descent import child_rows
from vitamadmin.core.batches import batches
from vitamadmin.storage.graph import key_list_decoder, read_closure


class KeySet(Set[int]):
    """Iterates in the order of keys."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._first, last = catalogue.keys
        self._marks = bytearray(last - self._first + 1)

    def update(self, keys: Iterable[int]) -> None:
        marks, first = self._marks, self._first
        for key in keys:
            marks[key - first] = 1

    def count_within(self, span: tuple[int, int]) -> int:
        return self._marks.count(1, span[0] - self._first, span[1] - self._first + 1)

    def keep(self, other: "KeySet") -> None:
        self._combine(int.from_bytes(other._marks))

    def drop(self, other: "KeySet") -> None:
        self._combine(~int.from_bytes(other._marks))

    def _combine(self, bits: int) -> None:
        self._marks[:] = (int.from_bytes(self._marks) & bits).to_bytes(len(self._marks))

    @classmethod
    def _from_iterable(cls, keys: Iterable[Any]) -> set[Any]:
        """The result of an operator."""
        return set(keys)

    def __contains__(self, key: Any) -> bool:
        return bool(0 <= key - self._first < len(self._marks) and self._marks[key - self._first])

    def __len__(self) -> int:
        return self._marks.count(1)

    def __iter__(self) -> Iterator[int]:
        position = -1
        while (position := self._marks.find(1, position + 1)) >= 0:
            yield self._first + position


def whole_branch(catalogue: Catalogue, root: int) -> KeySet:
    return whole_branches(catalogue, [root])


def whole_branches(catalogue: Catalogue, roots: Iterable[int]) -> KeySet:
    """Walks down: its cost is the size of the branches. The tenant's base key stands for all its roots."""
    found, level = KeySet(catalogue), array("q", roots)
    found.update(key for key in level if key >= catalogue.keys[0])
    while level:
        parents, level = level, array("q")
        for batch in batches(parents):
            children = {key for (key,) in child_rows(catalogue, batch, ["key"]) if key not in found}
            found.update(children)
            level.extend(sorted(children))
    return found


def in_branch(keys: Collection[int], root: int) -> list[int]:
    """Looks up, in one query: its cost is the number of these units and of their ancestors."""
    children, decode = defaultdict(list), key_list_decoder()
    for key, parents in read_closure(Unit, keys, "parents", ["key", "parents"]):
        for parent in decode(parents):
            children[parent].append(key)
    below, pending = {root}, [root]
    while pending:
        reached = children.pop(pending.pop(), [])
        below.update(reached)
        pending += reached
    return [key for key in keys if key in below]
