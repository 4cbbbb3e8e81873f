"""An export that two processes write is the one that a single process would, or it fails."""

import multiprocessing
import os

import pytest

from vitamadmin.core import two_cores
from vitamadmin.core.two_cores import written_in_turn


@pytest.fixture(autouse=True)
def second_core(monkeypatch):
    monkeypatch.setattr(two_cores, "has_second_core", lambda: True)


def lines_of(piece):
    return (f"{piece} {rank} {'x' * 100}\n".encode() for rank in range(piece % 4 * 3000))


@pytest.mark.parametrize("ahead", [1, two_cores.AHEAD_BYTES])
@pytest.mark.parametrize("count", [0, 1, 3, 10])
def test_pieces_come_whole_and_in_order(monkeypatch, ahead, count):
    monkeypatch.setattr(two_cores, "AHEAD_BYTES", ahead)
    pieces = [3 + 3 * rank for rank in range(count)] + [4, 4]
    written = b"".join(written_in_turn(pieces, lines_of, lambda: None))
    assert written == b"".join(line for piece in pieces for line in lines_of(piece))


def test_every_other_piece_is_written_by_another_process():
    ids = b"".join(written_in_turn(range(4), lambda _: [b"%d " % os.getpid()], lambda: None)).split()
    assert ids[0] == ids[2] == b"%d" % os.getpid() != ids[1] == ids[3]


@pytest.mark.parametrize("fail", [lambda: 1 / 0, lambda: os._exit(1)])
def test_a_failure_of_the_second_process_is_no_short_export(fail):
    def write(piece):
        yield b"line\n"
        if piece == 3:
            fail()

    with pytest.raises(RuntimeError, match="second processus"):
        list(written_in_turn(range(4), write, lambda: None))


def test_a_reader_that_has_had_enough_leaves_no_process():
    before = set(multiprocessing.active_children())
    written = written_in_turn([3] * 50, lines_of, lambda: None)
    next(written)
    written.close()
    assert set(multiprocessing.active_children()) <= before
