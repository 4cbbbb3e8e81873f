"""A set of a tenant's units, or of their states, at one byte a unit."""

from collections.abc import Iterable, Iterator, Set
from itertools import islice
from typing import Any

from units.models import Catalogue


class KeySet(Set[int]):
    """It iterates in the order of keys, and a paginator can slice it."""

    def __init__(self, catalogue: Catalogue, keys: Iterable[int] = ()) -> None:
        self._first, last = catalogue.keys
        self._marks = bytearray(last - self._first + 1)
        self.update(keys)

    def update(self, keys: Iterable[int]) -> None:
        marks, first = self._marks, self._first
        for key in keys:
            marks[key - first] = 1

    def added(self, keys: Iterable[int]) -> Iterator[int]:
        """Adds the keys as it goes, and gives those that were new."""
        marks, first = self._marks, self._first
        for key in keys:
            if not marks[key - first]:
                marks[key - first] = 1
                yield key

    def count_within(self, span: tuple[int, int]) -> int:
        first, last = span
        return self._marks.count(1, first - self._first, last - self._first + 1)

    def marks(self, first: int, count: int) -> bytes:
        """For each key of a run, 1 if the set has it. The run may end after the tenant's last key, and is then cut."""
        start = first - self._first
        return bytes(max(-start, 0)) + self._marks[max(start, 0) : start + count]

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

    def __getitem__(self, page: slice) -> list[int]:
        return list(islice(self, *page.indices(len(self))))
