"""Preparing the next piece of work on a second core, while the database writes the last."""

import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

# Several, so that quick items make up for slow ones.
_AHEAD = 4
# After each call to the database, its thread waits this long for the interpreter. The usual 5 ms undo the gain.
_SWITCH_SECONDS = 0.0002
_USUAL_SWITCH_SECONDS = sys.getswitchinterval()


@contextmanager
def made_ahead(items: Iterator[T], ahead: int = _AHEAD) -> Iterator[Iterator[T]]:
    """The same items and errors, made in another thread while the caller uses those before.

    So `items` must not need the caller's transaction, nor give None. That thread has ended when the block does.
    """

    def made() -> Iterator[T]:
        coming = deque(pool.submit(next, items, None) for _ in range(ahead))
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, items, None))
            yield item

    pool = ThreadPoolExecutor(1, "ahead")
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield made()
    finally:
        pool.shutdown(cancel_futures=True)
        sys.setswitchinterval(_USUAL_SWITCH_SECONDS)
