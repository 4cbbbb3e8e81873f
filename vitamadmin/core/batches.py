"""Going through many items a batch at a time."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from vitamadmin.core.pacing import give_way

T = TypeVar("T")


# Far below the number of values that SQLite allows in one statement.
BATCH = 5000


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        give_way()
        yield batch


def key_pieces(keys: Iterable[int]) -> list["array[int]"]:
    """All the batches at once, at 8 bytes a key."""
    return [array("q", batch) for batch in batches(keys)]
