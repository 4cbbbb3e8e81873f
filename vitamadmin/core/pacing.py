"""The points at which a long read may be made to wait, or be given up. Unless it is paced, they do nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# What the server puts in a request's environment: whether its client has gone, and a block in which it does not work.
HAS_LEFT, RESTING = "vitamadmin.has_left", "vitamadmin.resting"

_pacer: ContextVar[Callable[[], None] | None] = ContextVar("pacer", default=None)


def give_way() -> None:
    if pacer := _pacer.get():
        pacer()


@contextmanager
def paced_by(pacer: Callable[[], None]) -> Iterator[None]:
    """`pacer` may block or raise, so the block must only read."""
    token = _pacer.set(pacer)
    try:
        yield
    finally:
        _pacer.reset(token)
