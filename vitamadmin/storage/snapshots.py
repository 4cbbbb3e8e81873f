"""Reading the whole store as of one instant, while others go on writing."""

import math
import time
import timeit
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import partial

from vitamadmin.storage.backends import backend
from vitamadmin.storage.backends.base import Query
from vitamadmin.storage.backends.base import SnapshotTooShort as SnapshotTooShort
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.portable import field_names

# The rows that are timed: of a large table; and of a small one, whose rows can weigh megabytes.
_SAMPLE, _FEW = 5000, 20
# The window to advise, against the least time that the work can take: the server works too, and the store grows.
_MARGIN = 5


def snapshot() -> AbstractContextManager[None]:
    """For reads alone, outside any transaction. Raises SnapshotTooShort if MongoDB drops it before the block ends."""
    return backend().snapshot()


def require_snapshot(tables: Iterable[Query], effort: float) -> None:
    """Raises SnapshotTooShort if no snapshot would last for work that costs `effort` readings of these rows.

    The estimate is this thread's processor time, so a busy machine causes no refusal.
    """
    if backend().snapshots_expire:
        times = {rows.model: _reading_seconds(rows) for rows in tables}
        seconds = math.ceil(sum(times.values()) * effort)
        if not backend().keeps_snapshot_for(max(times, key=times.__getitem__), seconds):
            raise SnapshotTooShort(seconds * _MARGIN)


def _reading_seconds(rows: Query) -> float:
    if not (count := rows.count()):
        return 0
    size = _SAMPLE if count > _SAMPLE else min(count, _FEW)
    read = partial(read_rows, rows, field_names(rows.model), size)
    return min(timeit.repeat(read, timer=time.thread_time, repeat=3, number=1)) * count / size
