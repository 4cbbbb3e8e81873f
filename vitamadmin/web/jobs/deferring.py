"""What a view needs of jobs: to say that its answer may be long, and how far it has got.

Where no job can run, as in a command, nothing is long and every view answers at once.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

from vitamadmin.core.french import number
from vitamadmin.logbook.execution import Watcher

T = TypeVar("T")
# The most units, or rows, that a request works on by itself.
AT_ONCE = 2000
# About the least that a unit, or a row, takes in a file.
BYTES_A_ROW = 100
# In a form that comes back from its cancelled job, to be shown as it was typed. It holds the address of that form.
RETURNING = "_returning"

_deferrable: ContextVar[bool] = ContextVar("deferrable", default=False)
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Deferred(BaseException):
    """Leaves the view, for the middleware. Django would turn an `Exception` into an error page on the way."""

    def __init__(self, label: str, returns_to_form: bool) -> None:
        self.label, self.returns_to_form = label, returns_to_form


def is_long(size: int) -> bool:
    """`size` is a cheap estimate, in units or rows. A job gets the same answer as the request that it stands for."""
    return size > AT_ONCE and (_deferrable.get() or _watcher.get() is not None)


def defer(label: str, *, returns_to_form: bool = False) -> None:
    """Hands the request to a job, which calls the view again and goes on from here. The view must only read.

    With `returns_to_form`, cancelling the job posts the form again with RETURNING, and the view must only show it.
    """
    if _deferrable.get():
        raise Deferred(label, returns_to_form)


def defer_if_long(label: str, size: int) -> None:
    if is_long(size):
        defer(label)


def deferred_rows(label: str, rows: Iterable[T], count: int | None) -> Iterable[T]:
    """The rows of an export, which a job writes if they are many. Without a `count`, reading the first ones tells."""
    if _watcher.get():
        return _counted(rows, count)
    if count is None and _deferrable.get():
        remaining = iter(rows)
        first = list(islice(remaining, AT_ONCE + 1))
        rows, count = chain(first, remaining), len(first)
    defer_if_long(label, count or 0)
    return rows


def _counted(rows: Iterable[T], count: int | None) -> Iterator[T]:
    for written, row in enumerate(rows):
        if written and not written % 500:
            report_progress(f"{number(written)} lignes écrites", written / count if count else 0)
        yield row


def report_progress(step: str, share: float = 0) -> None:
    """A share of 0 stands for one that is not known."""
    if watcher := _watcher.get():
        watcher(step, share)


@contextmanager
def in_request() -> Iterator[None]:
    token = _deferrable.set(True)
    try:
        yield
    finally:
        _deferrable.reset(token)


@contextmanager
def in_job(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
