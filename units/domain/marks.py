"""A set of the positions of a graph, at one byte a unit."""

from collections.abc import Iterator
from itertools import compress, count
from typing import Any


class Marks(bytearray):
    """A position is in the set if its byte is not zero. Negative positions count from the end."""

    def __contains__(self, position: Any) -> bool:
        return bool(self[position])

    def positions(self) -> Iterator[int]:
        return compress(count(), self)
