"""Taking turns at work that is no operation, such as creating the tables or saving an account."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta

from vitamadmin.storage.backends import backend

# How long the turn of a dead process lasts on MongoDB.
TURN = timedelta(seconds=30)
_taken: ContextVar[frozenset[str]] = ContextVar("turns", default=frozenset())


@contextmanager
def exclusively(name: str) -> Iterator[None]:
    """Waits until no other thread, process or server is in a block of this name. Enter it outside any transaction."""
    if name in _taken.get():
        yield
        return
    with backend().turn(name, TURN):
        token = _taken.set(_taken.get() | {name})
        try:
            yield
        finally:
            _taken.reset(token)
