"""Millions of short texts, such as ids. As objects in a list or a dict, they would take three times the memory."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import overload

_BLOCK = 1024
_FREE = -1


class Texts(Sequence[str]):
    """A list that only grows. Each full block of it is joined into one text."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        # Each with the bounds of its parts.
        self._blocks: list[tuple[str, array[int]]] = []
        self._last: list[str] = []
        for text in texts:
            self.append(text)

    def append(self, text: str) -> None:
        last = self._last
        last.append(text)
        if len(last) == _BLOCK:
            self._blocks.append(("".join(last), array("q", accumulate(map(len, last), initial=0))))
            self._last = []

    def __len__(self) -> int:
        return len(self._blocks) * _BLOCK + len(self._last)

    @overload
    def __getitem__(self, position: int) -> str: ...

    @overload
    def __getitem__(self, position: slice) -> list[str]: ...

    def __getitem__(self, position: int | slice) -> str | list[str]:
        if isinstance(position, slice):
            return [self[each] for each in range(len(self))[position]]
        if position < 0:
            position = range(len(self))[position]
        block, place = position // _BLOCK, position % _BLOCK
        if block == len(self._blocks):
            return self._last[place]
        joined, bounds = self._blocks[block]
        return joined[bounds[place] : bounds[place + 1]]

    def __iter__(self) -> Iterator[str]:
        blocks = ([joined[start:stop] for start, stop in pairwise(bounds)] for joined, bounds in self._blocks)
        return chain(chain.from_iterable(blocks), self._last)


class Positions:
    """Adds names to `names`, which starts empty, and finds the first position of each. It is a hash table."""

    def __init__(self, names: Texts) -> None:
        self._names = names
        self._hashes = array("q")
        # A name's position is in the first slot, from that of its hash, that was free. Most slots stay so.
        self._slots = array("i", [_FREE]) * 8

    def add(self, name: str) -> int:
        """Gives the name's first position: the new one, unless the name was there already."""
        hashes, slots, hashed = self._hashes, self._slots, hash(name)
        position, size = len(hashes), len(slots)
        slot = hashed % size
        while (first := slots[slot]) != _FREE and not (hashes[first] == hashed and self._names[first] == name):
            slot = (slot + 1) % size
        self._names.append(name)
        hashes.append(hashed)
        if first != _FREE:
            return first
        slots[slot] = position
        if 2 * position >= size:
            self._grow()
        return position

    def get(self, name: str) -> int | None:
        slots, hashed = self._slots, hash(name)
        slot = hashed % len(slots)
        while (first := slots[slot]) != _FREE:
            if self._hashes[first] == hashed and self._names[first] == name:
                return first
            slot = (slot + 1) % len(slots)
        return None

    def _grow(self) -> None:
        hashes, former, size = self._hashes, self._slots, 4 * len(self._slots)
        slots = self._slots = array("i", [_FREE]) * size
        for position in filter(_FREE.__ne__, former):
            slot = hashes[position] % size
            while slots[slot] != _FREE:
                slot = (slot + 1) % size
            slots[slot] = position
