"""Preparing the next piece of work on a second core, while the database writes the last."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

# After each call to the database, its thread waits this long for the interpreter. Python's own 5 ms would undo the gain.
_SWITCH_SECONDS = 0.0002
_USUAL_SWITCH_SECONDS = sys.getswitchinterval()


@contextmanager
def one_ahead(items: Iterator[T]) -> Iterator[Iterator[T]]:
    """The same items and errors, each made in another thread while the caller uses the one before.

    So `items` must not use the database, nor give None. That thread has ended when the block does.
    """

    def made() -> Iterator[T]:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item

    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(1, "ahead") as pool:
            yield made()
    finally:
        sys.setswitchinterval(_USUAL_SWITCH_SECONDS)
