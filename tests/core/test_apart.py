import os
import select
import sys
import tempfile
from functools import partial
from itertools import count

import psutil
import pytest

from tests.product import wait_for
from vitamadmin.core import apart
from vitamadmin.core.apart import made_apart, shared_out, worked_apart

pytestmark = pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="only Linux starts a second process")  # noqa: PTH112


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(apart, "has_second_core", lambda: True)


def lines_then_fault(file):
    yield from ((os.getpid(), line) for line in file)
    raise KeyError("no luck")


def with_process(piece):
    return piece, os.getpid()


def test_items_and_error_come_from_a_process_that_reads_a_file_without_moving_it():
    with tempfile.SpooledTemporaryFile(1000) as file:
        file.write(b"a\nb\n")

        with made_apart(partial(lines_then_fault, file)) as items:
            (process, first), (_, second) = next(items), next(items)
            with pytest.raises(KeyError, match="no luck"):
                next(items)

        assert (first, second, file.tell()) == (b"a\n", b"b\n", 4)
    assert process != os.getpid()


def test_process_that_dies_is_never_taken_for_the_end_of_the_items():
    with made_apart(partial(os._exit, 0)) as items, pytest.raises(RuntimeError, match="avant la fin"):
        list(items)


def test_caller_that_stops_early_leaves_no_process():
    with made_apart(partial(map, with_process, range(10**9))) as items:
        _, process = next(items)

    assert not psutil.pid_exists(process)


@pytest.mark.parametrize("size", range(6))
def test_pieces_after_the_first_few_are_worked_apart_in_order_though_they_overflow_the_pipes(size):
    pieces = [bytes([number]) * 3_000_000 for number in range(size)]

    answers = list(worked_apart(with_process, iter(pieces), 2))

    assert [piece for piece, _ in answers] == pieces
    assert [process == os.getpid() for _, process in answers] == [True, True, False, False, False][:size]


def test_pieces_are_not_lost_quietly_with_the_process_that_works_on_them():
    with pytest.raises(RuntimeError, match="avant la fin"):
        list(worked_apart(os._exit, iter([0, 0]), 0))


def test_caller_does_the_work_if_no_process_can_be_started(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    alone = [(piece, os.getpid()) for piece in range(4)]

    with made_apart(partial(map, with_process, range(4))) as made, shared_out(range(4), with_process) as shared:
        assert list(made) == list(shared) == list(worked_apart(with_process, iter(range(4)), 1)) == alone


def process_then_long_item():
    yield from (os.getpid(), bytes(range(256)) * 20_000, "last")


def test_process_that_is_suspended_in_a_write_loses_none_of_it(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")

    with made_apart(process_then_long_item) as items:
        process = psutil.Process(next(items))
        wait_for(lambda: process.status() == psutil.STATUS_SLEEPING)
        process.suspend()
        wait_for(lambda: process.status() == psutil.STATUS_STOPPED)
        process.resume()

        assert list(items) == [bytes(range(256)) * 20_000, "last"]


def in_turn(monkeypatch):
    """The caller and the second process take one piece each, however slow either is."""
    turns = count()
    monkeypatch.setattr(select, "select", lambda files, *_: (files if next(turns) % 2 else [], [], []))


@pytest.mark.parametrize("pieces", [6, 7])
def test_each_piece_is_answered_once_by_one_process_or_the_other(monkeypatch, pieces):
    in_turn(monkeypatch)

    with shared_out(range(pieces), with_process) as results:
        answers = sorted(results)

    assert [piece for piece, _ in answers] == list(range(pieces))
    assert [piece for piece, process in answers if process != os.getpid()] == [0, 1, 2]


@pytest.mark.parametrize("failure", [partial(os._exit, 1), partial(int, "no luck")])
def test_caller_does_the_work_of_a_process_that_fails(monkeypatch, caplog, failure):
    in_turn(monkeypatch)

    with shared_out(range(5), with_process, prepare=[failure]) as results:
        assert sorted(results) == [(piece, os.getpid()) for piece in range(5)]

    assert "The second process failed" in caplog.text
