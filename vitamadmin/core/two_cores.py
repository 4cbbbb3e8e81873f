"""Writing a long export on two cores. Threads would not do: they share one interpreter."""

import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from multiprocessing.connection import Connection
from typing import IO, Any, TypeVar

T = TypeVar("T")
Writer = Callable[[T], Iterable[bytes]]

# The second process keeps this much of a piece until its turn comes. Beyond, it waits.
AHEAD_BYTES = 48 * 1024 * 1024
_BLOCK_BYTES = 256 * 1024
_END_OF_PIECE = b""
logger = logging.getLogger(__name__)


def widen_pipe(pipe: IO[Any] | Connection) -> None:
    """With the usual 64 kB, a long export spends a quarter of its time waiting for its reader to be woken."""
    if sys.platform == "linux":
        import fcntl

        # It fails if the file is no pipe.
        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def write_out(blocks: Iterable[bytes]) -> None:
    """To standard output, whole. Under PYTHONUNBUFFERED, a write to a pipe ends early if the process is suspended."""
    for block in blocks:
        left = memoryview(block)
        while left:
            left = left[sys.stdout.buffer.write(left) :]
    sys.stdout.buffer.flush()


def has_second_core() -> bool:
    """Only Linux forks safely."""
    return sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1


def written_in_turn(pieces: Sequence[T], write: Writer[T], before_fork: Callable[[], None]) -> Iterator[bytes]:
    """What `write` gives for each piece, in order. A forked process writes every other piece.

    So it is for a command that has no thread, and `write` must only read. `before_fork` closes what cannot be shared.
    """
    if len(pieces) <= 2 or not has_second_core():
        for piece in pieces:
            yield from write(piece)
        return
    before_fork()
    context = multiprocessing.get_context("fork")
    receiving, sending = context.Pipe(duplex=False)
    widen_pipe(sending)
    second = context.Process(target=_send, args=(pieces[1::2], write, receiving, sending), daemon=True)
    second.start()
    sending.close()
    try:
        for rank, piece in enumerate(pieces):
            yield from _received(receiving) if rank % 2 else write(piece)
    finally:
        second.kill()
        second.join()
        receiving.close()


def _received(receiving: Connection) -> Iterator[bytes]:
    try:
        yield from iter(receiving.recv_bytes, _END_OF_PIECE)
    except (EOFError, OSError):
        raise RuntimeError("le second processus de l’export s’est arrêté avant la fin") from None


def _send(pieces: Sequence[T], write: Writer[T], receiving: Connection, sending: Connection) -> None:
    # With no reader left but the first process, this one ends as soon as that one does.
    receiving.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        for piece in pieces:
            blocks = in_blocks(write(piece))
            for block in chain(_ahead(blocks), blocks, [_END_OF_PIECE]):
                sending.send_bytes(block)
    except BrokenPipeError:
        pass
    except Exception:
        logger.exception("The second process of an export failed")


def _ahead(blocks: Iterator[bytes]) -> list[bytes]:
    """As many as may wait in memory."""
    taken, size = [], 0
    while size < AHEAD_BYTES and (block := next(blocks, None)):
        taken.append(block)
        size += len(block)
    return taken


def in_blocks(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Fewer and longer, and none empty."""
    pending: list[bytes] = []
    size = 0
    for chunk in chunks:
        pending.append(chunk)
        size += len(chunk)
        if size >= _BLOCK_BYTES:
            yield b"".join(pending)
            pending, size = [], 0
    if size:
        yield b"".join(pending)
