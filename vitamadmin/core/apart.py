"""Work in a second process, for a caller that cannot fork since it has threads and an open database.

What it runs is pickled, and only reads. The process has ended when the `with` block does. With one core there is none.
"""

import gc
import logging
import os
import pickle
import select
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeVar

from vitamadmin.core.overlap import made_ahead
from vitamadmin.core.two_cores import has_second_core, widen_pipe, write_out

T = TypeVar("T")
R = TypeVar("R")
Steps = Sequence[Callable[[], object]]
Process = subprocess.Popen[bytes]
_PIECES_AHEAD = 64
logger = logging.getLogger(__name__)


@contextmanager
def made_apart(make: Callable[[], Iterator[T]]) -> Iterator[Iterator[T]]:
    """The items and the errors of `make`, which imports no Django and gives no None. It may read temporary files."""
    if (child := _started()) is None:
        yield make()
        return
    with _running(child, [make]) as (_, answers):
        yield iter(partial(_received, answers), None)


@contextmanager
def shared_out(pieces: Sequence[T], work: Callable[[T], R], prepare: Steps = ()) -> Iterator[Iterator[R]]:
    """What `work` gives for each piece, once and in no order. The second process first runs each step of `prepare`.

    It starts from the first piece. The caller takes the last whenever no answer is ready, so it never waits.
    """

    def results(answers: IO[bytes]) -> Iterator[R]:
        left = deque(pieces)
        while left:
            if not select.select([answers], [], [], 0)[0]:
                yield work(left.pop())
                continue
            try:
                result = _received(answers)
            except Exception:
                logger.exception("The second process failed, and the first does its work")
                break
            left.popleft()
            yield result
        yield from map(work, left)

    if (child := _started()) is None:
        yield map(work, pieces)
        return
    with _running(child, [*prepare, partial(_worked_ahead, work, pieces)]) as (_, answers):
        yield results(answers)


def _worked_ahead(work: Callable[[T], R], pieces: Sequence[T]) -> Iterator[R]:
    """The pipe soon fills while the caller writes to the database."""
    with made_ahead(map(work, pieces), _PIECES_AHEAD) as results:
        yield from results


def worked_apart(work: Callable[[T], R], pieces: Iterator[T], few: int) -> Generator[R, None, None]:
    """As `map`. After a few pieces, a second process works on each while the caller makes the next. Close it."""
    yield from map(work, islice(pieces, few))
    if (first := next(pieces, None)) is None:
        return
    if (child := _started()) is None:
        yield from map(work, chain([first], pieces))
        return
    with _running(child, [partial(_fed, work)]) as (send, answers):
        send(first)
        for piece in pieces:
            # The answer is taken first: with both pipes full, each process would wait for the other.
            answer = _received(answers)
            send(piece)
            yield answer
        yield _received(answers)


def _fed(work: Callable[[T], R]) -> Iterator[R]:
    while True:
        yield work(pickle.load(sys.stdin.buffer))


def _started() -> Process | None:
    """None if the caller must do the work itself."""
    if not has_second_core():
        return None
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
    except OSError as error:
        logger.warning("No second process could be started: %s", error)
        return None


@contextmanager
def _running(child: Process, steps: Steps) -> Iterator[tuple[Callable[[object], None], IO[bytes]]]:
    """The last step gives the items to answer with. Yields a way to send it more, and its answers."""
    with child:
        questions, answers = child.stdin, child.stdout
        assert questions and answers

        def send(value: object) -> None:
            # If the process has died, reading from it says so.
            with suppress(BrokenPipeError):
                _FileSharer(questions).dump(value)
                questions.flush()

        try:
            widen_pipe(questions)
            widen_pipe(answers)
            for value in (len(steps), *steps):
                send(value)
            yield send, answers
        finally:
            child.kill()
            with suppress(BrokenPipeError):
                questions.close()


class _FileSharer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, SpooledTemporaryFile):
            return NotImplemented
        # Asking for its descriptor puts it on disk. Opened anew, it has a position of its own.
        path = Path(f"/proc/{os.getpid()}/fd/{value.fileno()}")
        value.flush()
        return path.open, ("rb",)


def _received(answers: IO[bytes]) -> Any:
    try:
        item = pickle.load(answers)
    except (EOFError, pickle.UnpicklingError):
        raise RuntimeError("le second processus du calcul s’est arrêté avant la fin") from None
    if isinstance(item, Exception):
        raise item
    return item


def _send(item: object) -> None:
    write_out([pickle.dumps(item)])


def _run() -> None:
    # The caller decides what a signal to the whole group means. If it is gone, the next write ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    gc.set_threshold(50_000, 20, 20)
    try:
        for _ in range(pickle.load(sys.stdin.buffer)):
            items = pickle.load(sys.stdin.buffer)()
        for item in items:
            _send(item)
        _send(None)
    except Exception as error:
        _send(error)


if __name__ == "__main__":
    _run()
