"""A disk that is really full, and a database that really does not answer."""

import errno
import io
import resource
import sqlite3
from contextlib import closing, suppress

import pytest
from django.db import connection

from rules.operations import import_rules
from tests.faults.processes import reconnect
from tests.faults.relay import Relay
from tests.faults.scenarios import fonds
from tests.faults.snapshots import visible
from tests.faults.steps import error_of, intercepted, interrupted
from tests.faults.trials import Trial, assert_nothing_is_left
from tests.product import wait_for
from tests.units.builders import RULES, exported, rules_file, try_load, unit
from units.planning import planner
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.transactions import atomic, client_name, database_errors
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant

pytestmark = pytest.mark.usefixtures("small_chunks", "no_renewal")
CHUNKED = pytest.mark.parametrize("name", ["transfer", "chunked_mass_correction", "destruction"])


@pytest.mark.sqlite
def test_database_that_can_grow_no_more(monkeypatch):
    monkeypatch.setattr(planner, "CHUNK_ROWS", 10)
    fonds()
    before, units = visible(), [unit(f"u{number}", fields={"Description": "mot " * 2000}) for number in range(60)]
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        [pages] = cursor.execute("PRAGMA page_count").fetchone()
        cursor.execute(f"PRAGMA max_page_count={pages + 60}")
    try:
        operation = try_load(units)
    finally:
        connection.close()

    assert (operation.status, operation.result["cause"]) == ("FATAL", "Le disque est plein.")
    assert visible() == before
    assert_nothing_is_left()
    assert try_load(units).outcome.succeeded
    assert len(exported()) == len(before["Unit"]) + 60


def test_file_that_the_system_refuses_to_write_whole(spawn, caplog):
    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(file) - 1,) * 2)
        operation = import_rules(OPERATOR, 0, io.BytesIO(file))
        return operation, caplog.records[0].exc_info[1].errno

    fonds()
    before, padding = visible(), b"x" * 90_000
    # Larger than the database's own files, which the limit must spare.
    file = rules_file(RULES) + b"".join(b"ACC-L%d,AccessRule,Longue,%b,1,YEAR\r\n" % (n, padding) for n in range(60))

    operation, number = spawn(limited).result()

    assert (operation.status, operation.files, number) == ("FATAL", {}, errno.EFBIG)
    assert visible() == before
    assert_nothing_is_left()
    assert import_rules(OPERATOR, 0, io.BytesIO(file)).status == "OK"


@pytest.mark.sqlite
@CHUNKED
def test_database_locked_by_another_program(name):
    trial = Trial(name)
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as other:
        connection.cursor().execute("PRAGMA busy_timeout=10")
        try:
            with pytest.raises(database_errors(), match="locked"):
                interrupted(trial.act, lambda: other.execute("BEGIN IMMEDIATE"), lambda step: step >= 2, after=True)
        finally:
            connection.close()

    assert trial.operation().status == "STARTED"
    trial.assert_recovers()
    assert trial.operation().status == "FATAL"


@pytest.mark.mongodb
@CHUNKED
def test_network_cut_during_the_commit_then_the_same_process_carries_on(name, spawn):
    def answers():
        with suppress(*database_errors()):
            return Operation.objects.exists()

    def work():
        relay = Relay(port)
        connection.settings_dict["OPTIONS"]["serverSelectionTimeoutMS"] = 2000
        # Without this, the next operation could also succeed by waiting until MongoDB drops the lost transaction.
        connection.settings_dict["OPTIONS"]["socketTimeoutMS"] = 30_000
        reconnect(client_name(), HOST=f"mongodb://127.0.0.1:{relay.port}/?directConnection=true")
        wait_for(answers)
        with pytest.raises(database_errors()):
            interrupted(trial.act, relay.cut, lambda step: step == trial.decisive)
        relay.mend()
        wait_for(answers)
        trial.assert_recovers()

    trial, (_, port) = Trial(name), connection.connection.address
    spawn(work).result()

    assert trial.operation().status == "FATAL"


def test_transaction_after_a_failed_commit_is_still_all_or_nothing():
    def fail(number, kind, perform):
        perform()
        raise error_of(kind)

    with pytest.raises(database_errors()), intercepted(fail), atomic():
        Tenant.objects.filter(number=0).update(name="Premier")
    with pytest.raises(ZeroDivisionError), atomic():
        Tenant.objects.filter(number=1).update(name="Second")
        raise ZeroDivisionError

    assert list(Tenant.objects.values_list("name", flat=True)) == ["Premier", ""]


def test_upload_that_cannot_be_queued_is_not_kept(settings):
    def fail(number, kind, perform):
        if number == 2:
            assert list(folder.rglob("pending")) != earlier
            raise error_of(kind)
        return perform()

    settings.BACKGROUND_WORKER, folder = True, settings.HOME / "files"
    earlier = list(folder.rglob("pending"))

    with pytest.raises(database_errors()), intercepted(fail):
        try_load([unit("a")], background=True)

    assert list(folder.rglob("pending")) == earlier
