"""On MongoDB, a load inserts its units in two transactions at once."""

import threading

import pytest
from django.db import connection

from tests.units.audit import assert_index_is_true
from tests.units.builders import exported, given_rules, load, try_load, unit
from units.domain.description import COTE
from units.domain.flags import FlagKind
from units.models import Flag, Unit
from units.operations import load_writer
from units.planning import planner
from vitamadmin.logbook import lanes
from vitamadmin.logbook.execution import LeaseLost
from vitamadmin.logbook.models import Lock

pytestmark = pytest.mark.mongodb
UNITS = [unit(f"u{number}", fields={COTE: f"1 W {number % 7}"}) for number in range(9)]


@pytest.fixture(autouse=True)
def small_chunks(store, monkeypatch):
    given_rules()
    monkeypatch.setattr(planner, "CHUNK_ROWS", 3)


def test_failure_in_the_second_lane_leaves_nothing(monkeypatch):
    calls, insert_rows = [], lanes.insert_rows

    def fail_once(*arguments):
        calls.append(insert_rows(*arguments))
        if len(calls) == 2:
            raise RuntimeError("no luck")

    monkeypatch.setattr(lanes, "insert_rows", fail_once)

    assert (try_load(UNITS).status, Unit.objects.count()) == ("FATAL", 0)
    load(*UNITS)
    assert len(exported()) == 9


def test_cote_that_the_lane_stored_ahead_is_flagged_once(monkeypatch):
    insert = lanes.SecondLane.insert
    monkeypatch.setattr(lanes.SecondLane, "insert", lambda *given: (future := insert(*given)).result() or future)
    monkeypatch.setattr(load_writer, "SECOND_LANE_SHARE", 1)

    load(*UNITS)

    flagged = Flag.objects.filter(kind=FlagKind.SHARED_COTE).values_list("unit", flat=True)
    assert sorted(Unit.objects.get(key=key).guid for key in flagged) == ["u0", "u1", "u7", "u8"]
    assert_index_is_true()


def test_lane_writes_nothing_once_its_lock_is_gone():
    Lock.objects.create(name="units-0", operation_id="another")

    with lanes.SecondLane("dead") as lane, pytest.raises(LeaseLost):
        lane.insert(Lock, ["name", "operation_id"], [("written", "dead")]).result()

    assert list(Lock.objects.values_list("operation_id", flat=True)) == ["another"]


def test_interruption_waits_for_the_lane(monkeypatch):
    Lock.objects.create(name="units-0", operation_id="slow")
    waits, wait, may_commit = [], lanes.SecondLane._wait, threading.Event()

    def interrupted_once(lane):
        waits.append(lane)
        if len(waits) == 1:
            raise KeyboardInterrupt
        may_commit.set()
        wait(lane)

    monkeypatch.setattr(lanes, "insert_rows", lambda *_: may_commit.wait(60))
    monkeypatch.setattr(lanes.SecondLane, "_wait", interrupted_once)

    with pytest.raises(KeyboardInterrupt), lanes.SecondLane("slow") as lane:
        inserted = lane.insert(Unit, [], [])

    assert inserted.done()


def test_lock_cannot_be_freed_while_the_lane_writes(monkeypatch):
    from pymongo.errors import ExecutionTimeout

    Lock.objects.create(name="units-0", operation_id="slow")
    writing, may_commit = threading.Event(), threading.Event()
    monkeypatch.setattr(lanes, "insert_rows", lambda *_: (writing.set(), may_commit.wait(60)))

    with lanes.SecondLane("slow") as lane:
        inserted = lane.insert(Unit, [], [])
        assert writing.wait(60)
        with pytest.raises(ExecutionTimeout):
            connection.database.command("findAndModify", Lock._meta.db_table, remove=True, maxTimeMS=200)
        may_commit.set()
        inserted.result()

    assert Lock.objects.get().operation_id == "slow"
