"""Searches that turn out to be slow take turns, one at a time, and stop once their caller has gone.

An API call has no page to come back to, so it cannot become a job. While it waits, it leaves its place in the server.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from time import monotonic

from django.http import HttpRequest

from vitamadmin.api.errors import ApiError
from vitamadmin.core.pacing import HAS_LEFT, RESTING, paced_by

# How long a call works before it counts as slow, and then at each of its turns.
TURN_SECONDS = 0.5
# The server has a thread for each, besides those that work.
MOST_SLOW_CALLS = 24
# Only the first few take turns, since each holds what it has read so far. The others wait for one of those to end.
MOST_UNDER_WAY = 4
_POLL_SECONDS = 0.25


class Queue:
    """It is the turn of the first call."""

    def __init__(self) -> None:
        self._calls: list[object] = []
        self._changed = threading.Condition()

    @contextmanager
    def joined_by(self, call: object) -> Iterator[None]:
        with self._changed:
            if len(self._calls) >= MOST_SLOW_CALLS:
                cause = "Trop de recherches longues attendent leur tour. Réessayez dans un moment."
                raise ApiError(503, cause, {"Retry-After": "30"})
            self._calls.append(call)
        try:
            yield
        finally:
            with self._changed:
                self._calls.remove(call)
                self._changed.notify_all()

    def pass_turn(self) -> None:
        with self._changed:
            self._calls.insert(MOST_UNDER_WAY - 1, self._calls.pop(0))
            self._changed.notify_all()

    def wait_for_turn(self, call: object, has_left: Callable[[], bool]) -> None:
        with self._changed:
            while not has_left():
                if self._calls[0] is call:
                    return
                self._changed.wait(_POLL_SECONDS)
        raise ApiError(400, "La recherche est abandonnée : le client a fermé la connexion.")


_queue = Queue()


@contextmanager
def taking_turns(request: HttpRequest) -> Iterator[None]:
    """For a block that only reads, and calls `give_way` as it goes."""
    has_left = request.META.get(HAS_LEFT, lambda: False)
    turn_end, is_slow = monotonic() + TURN_SECONDS, False

    def pace() -> None:
        nonlocal turn_end, is_slow
        if monotonic() < turn_end:
            return
        if is_slow:
            _queue.pass_turn()
        else:
            stack.enter_context(request.META.get(RESTING, nullcontext)())
            stack.enter_context(_queue.joined_by(request))
            is_slow = True
        _queue.wait_for_turn(request, has_left)
        turn_end = monotonic() + TURN_SECONDS

    with ExitStack() as stack, paced_by(pace):
        yield
