"""Who is taken for dead, who is not, and who repairs what the dead leave."""

import threading
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import call_command
from django.db.models import QuerySet

from tests.faults.processes import FORK, die, freeze
from tests.faults.scenarios import rules_import
from tests.faults.snapshots import visible
from tests.faults.steps import interrupted
from tests.faults.trials import Trial, assert_nothing_is_left, end_leases, next_operation
from tests.product import wait_for
from tests.units.builders import RULES, try_load, unit
from units.operations import indexing
from units.store.catalogue import catalogue_of
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook import leases, runner, worker
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.workflows import WORKFLOWS, Workflow
from vitamadmin.tenants.actors import OPERATOR, SYSTEM

pytestmark = pytest.mark.usefixtures("small_chunks")


def test_dead_remote_holder_is_waited_for_until_its_lease_ends(spawn, no_renewal, settings, monkeypatch):
    def elsewhere():
        leases._machine = lambda: "another-server"
        interrupted(trial.act, die, lambda step: step == trial.decisive)

    trial = Trial("transfer")
    spawn(elsewhere).wait_for_death()

    monkeypatch.setattr(runner, "PATIENCE_SECONDS", 0.1)
    settings.BACKGROUND_WORKER = True
    assert runner.submit(indexing.REINDEX, SYSTEM, 0).result == {"cause": runner.BUSY}
    assert trial.operation().status == "STARTED"

    settings.BACKGROUND_WORKER = False
    Run.objects.update(lease_end=(end := stamp(datetime.now(UTC) + timedelta(seconds=0.3))))
    next_operation()
    assert (trial.operation().status, trial.operation().updated >= end) == ("FATAL", True)
    assert visible() == trial.before
    assert_nothing_is_left()


def test_frozen_holder_loses_its_lease_by_the_clock_alone(spawn, monkeypatch):
    def work():
        # Not while the lease's thread writes: on SQLite, a frozen writer would lock the whole database.
        quiet, update = threading.RLock(), QuerySet.update

        def guarded(*arguments, **values):
            # Not for the main thread: it could hold SQLite's lock, for which the lease's thread waits in here.
            with quiet if threading.current_thread().name == "lease" else nullcontext():
                return update(*arguments, **values)

        def renew_then_freeze():
            first = Run.objects.get().lease_end
            wait_for(lambda: Run.objects.filter(lease_end__gt=first).exists())
            with quiet:
                freeze()

        QuerySet.update, leases.BEAT_SECONDS, leases.LEASE = guarded, 0.02, short
        # On a busy machine, it must not take itself for dead.
        leases.close_abandoned = lambda: 0
        return interrupted(trial.act, renew_then_freeze, lambda step: step == trial.earlier_writes()[-2], after=True)

    trial, short = Trial("chunked_mass_correction"), timedelta(seconds=0.5)
    child = spawn(work)
    child.wait_until_frozen()
    with monkeypatch.context() as patch:
        patch.setattr(leases, "LEASE", short)
        wait_for(leases.close_abandoned)
    trial.assert_recovers()
    child.thaw()

    assert child.result().status == "FATAL"
    trial.assert_done()


@pytest.mark.mongodb
@pytest.mark.parametrize("name", ["rules", "transfer", "chunked_mass_correction", "destruction"])
def test_holder_frozen_on_the_brink_of_its_commit_cannot_publish(name, spawn, no_renewal):
    trial = Trial(name)
    child = spawn(lambda: interrupted(trial.act, freeze, lambda step: step == trial.decisive))
    child.wait_until_frozen()
    end_leases()
    trial.assert_recovers()
    child.thaw()

    assert child.result().status == "FATAL"
    trial.assert_done()


@pytest.fixture
def submit(monkeypatch):
    def run(perform):
        return runner.submit(Workflow("TRY", "UPDATE", "Essai", messages("TRY", "de l’essai"), perform), OPERATOR, 0)

    monkeypatch.setitem(WORKFLOWS, "TRY", Workflow("TRY", "UPDATE", "Essai", messages("TRY", "de l’essai"), print))
    monkeypatch.setattr(leases, "BEAT_SECONDS", 0.02)
    return run


def test_transaction_that_outlasts_the_lease_does_not_lose_it(spawn, submit):
    def long(execution):
        # From now on, each renewal has run out by the time it is stored.
        leases.LEASE = timedelta(0)
        execution.progress("Écriture", 0)
        wait_for(lambda: Run.objects.get().lease_end < stamp())
        with execution.transaction():
            writing.set()
            assert judged.wait(120)
            execution.finish(Status.OK)

    writing, judged = FORK.Event(), FORK.Event()
    child = spawn(lambda: submit(long))
    assert writing.wait(120)

    assert Run.objects.get().lease_end < stamp()
    assert leases.close_abandoned() == 0
    judged.set()
    assert child.result().status == "OK"


def test_lease_is_renewed_during_a_long_wait_for_the_lock(spawn, submit, monkeypatch):
    def hold(execution):
        holding.set()
        assert seen.wait(120)
        execution.finish(Status.OK)

    monkeypatch.setattr(leases, "LEASE", timedelta(seconds=9))
    holding, seen = FORK.Event(), FORK.Event()
    first = spawn(lambda: submit(hold))
    assert holding.wait(120)
    second = spawn(lambda: try_load([unit("a")]))

    waiting = Run.objects.filter(step__startswith="En attente")
    first_end = wait_for(waiting.first).lease_end
    wait_for(waiting.filter(lease_end__gt=first_end).exists)
    seen.set()
    assert first.result().status == "OK"
    assert second.result().outcome.succeeded


def test_worker_repairs_what_a_crash_left_even_if_it_saw_no_crash(spawn, monkeypatch):
    trial, idle = Trial("rules"), FORK.Event()
    monkeypatch.setattr(worker, "CHORES", [*worker.CHORES, idle.set])
    spawn(worker.work)
    assert idle.wait(120)

    with monkeypatch.context() as patch:
        patch.setattr(indexing, "_redate", lambda *_: 1 / 0)
        assert trial.act().outcome.succeeded
    assert Operation.objects.get(workflow=indexing.REDATE.code).status == "FATAL"

    wait_for(lambda: not catalogue_of(0).is_stale and not Run.objects.exists())
    trial.assert_done()


def test_export_undoes_a_half_written_correction_before_it_reads(spawn, no_renewal, capsysbinary):
    def export():
        call_command("export_units")
        return capsysbinary.readouterr().out

    trial, before = Trial("chunked_mass_correction"), export()
    spawn(lambda: interrupted(trial.act, die, lambda step: step == trial.earlier_writes()[-1])).wait_for_death()
    assert visible() not in (trial.before, trial.after)

    assert export() == before


def test_repair_that_keeps_failing_does_not_flood_the_logbook(monkeypatch):
    Trial("rules")
    monkeypatch.setattr(indexing, "_redate", lambda *_: 1 / 0)
    rules_import(RULES | {"APP-5": "6 YEAR"})
    repairs = Operation.objects.filter(author=SYSTEM.name)

    for _ in range(5):
        indexing.resume_unfinished()
    assert repairs.count() == 3

    monkeypatch.undo()
    monkeypatch.setattr(indexing, "ATTEMPTS_PERIOD", timedelta(seconds=-1))
    indexing.resume_unfinished()
    assert_nothing_is_left()
