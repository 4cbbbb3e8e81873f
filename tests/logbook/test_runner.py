import dataclasses
import io
import subprocess
import sys
import threading
import time

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from tests.product import wait_for
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook import leases, queue, runner
from vitamadmin.logbook.events import document
from vitamadmin.logbook.models import Lock, Operation, Run
from vitamadmin.logbook.workflows import WORKFLOWS, Workflow, register
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant


@pytest.fixture
def workflow(store, monkeypatch):
    def make(perform):
        made = Workflow(
            "TRY", "UPDATE", "Essai", messages("TRY", "de l’essai") | messages("TASK", "de la tâche"), perform
        )
        monkeypatch.setitem(WORKFLOWS, made.code, made)
        return made

    return make


def rename(execution):
    execution.task = "TASK"
    with execution.transaction():
        Tenant.objects.filter(number=0).update(name=execution.upload.read().decode() if execution.upload else "Renommé")
        execution.log("TASK.OK")
        execution.finish(Status.OK, {"FileName": "a.csv"})


def codes(operation):
    return [event["outDetail"] for event in document(Operation.objects.get(id=operation.id))["events"]]


def name():
    return Tenant.objects.get(number=0).name


def test_operation_has_the_form_of_vitams_logbook(workflow, archivist):
    operation = runner.submit(workflow(rename), archivist, 0)

    logged = document(Operation.objects.get())
    assert (logged["_id"], logged["evId"], logged["evIdProc"], logged["evIdReq"]) == (operation.id,) * 4
    assert (logged["outcome"], logged["outDetail"], logged["agIdPers"]) == ("STARTED", "TRY.STARTED", "archiviste")
    assert (logged["evDetData"], logged["_v"]) == ('{"FileName":"a.csv"}', 2)
    assert codes(operation) == ["TASK.OK", "TRY.OK"]
    assert not Run.objects.exists()
    assert not Lock.objects.exists()


def test_actor_without_the_role_leaves_no_trace(workflow, archivist):
    with pytest.raises(PermissionDenied):
        runner.submit(workflow(rename), archivist, 2)

    assert not Operation.objects.exists()


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_crash_after_the_closing_event_but_before_the_commit_reads_fatal(workflow, archivist, error):
    def crash(execution):
        execution.task = "TASK"
        with execution.transaction():
            rename(execution)
            execution.follow(execution.workflow, {})
            raise error

    try:
        runner.submit(workflow(crash), archivist, 0)
    except KeyboardInterrupt:
        assert error is KeyboardInterrupt

    assert codes(Operation.objects.get()) == ["TASK.OK", "TASK.FATAL", "TRY.FATAL"]
    assert (name(), Lock.objects.count(), Run.objects.count()) == ("", 0, 0)


def test_holder_that_lost_its_lease_cannot_publish(workflow, archivist, monkeypatch):
    monkeypatch.setattr(leases, "BEAT_SECONDS", 3600)

    def slow(execution):
        Run.objects.update(lease_end="2000-01-01T00:00:00.000")
        assert leases.close_abandoned() == 1
        rename(execution)

    operation = runner.submit(workflow(slow), archivist, 0)

    assert (operation.status, codes(operation), name()) == ("FATAL", ["TRY.FATAL"], "")


def held_by(holder, workflow, archivist, settings):
    settings.BACKGROUND_WORKER = True
    operation = runner.submit(workflow(rename), archivist, 0, background=True)
    Run.objects.update(**leases.holding() | {"holder": f"{holder}|gone"})
    Lock.objects.create(name="write:0", operation_id=operation.id)
    return operation


def test_lock_of_a_dead_local_process_is_taken_over_at_once(workflow, archivist, settings):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        dead = held_by(leases._identity(process.pid), workflow, archivist, settings)
        assert leases.close_abandoned() == 0
        process.kill()

    assert runner.submit(workflow(rename), archivist, 0).status == "OK"
    assert codes(dead) == ["TRY.FATAL"]


def test_lock_of_another_machine_is_respected_until_its_lease_ends(workflow, archivist, settings, monkeypatch):
    monkeypatch.setattr(runner, "PATIENCE_SECONDS", 0.1)
    remote = held_by("elsewhere|1|0.0", workflow, archivist, settings)

    assert runner.submit(workflow(rename), archivist, 0).result == {"cause": runner.BUSY}
    assert runner.submit(workflow(lambda execution: execution.finish(Status.OK)), archivist, 1).status == "OK"
    Run.objects.update(lease_end="2000-01-01T00:00:00.000")
    assert runner.submit(workflow(rename), archivist, 0).status == "OK"
    assert codes(remote) == ["TRY.FATAL"]


def test_lease_and_progress_are_kept_up_while_the_work_goes_on(workflow, archivist, monkeypatch):
    monkeypatch.setattr(leases, "BEAT_SECONDS", 0.01)

    def long(execution):
        first = Run.objects.get().lease_end
        execution.progress("Lecture", 0.5)
        wait_for(lambda: Run.objects.filter(step="Lecture", percent=50, lease_end__gt=first).exists())
        execution.finish(Status.OK)

    assert runner.submit(workflow(long), archivist, 0).status == "OK"


def test_queued_operations_run_once_each_however_many_workers_there_are(workflow, archivist, settings):
    settings.BACKGROUND_WORKER, done = True, []

    def note(execution):
        done.append(execution.upload.read())
        execution.finish(Status.OK)

    def work():
        while runner.run_next():
            pass
        connection.close()

    uploads = [b"%d" % number for number in range(10)]
    for upload in uploads:
        assert not runner.submit(workflow(note), archivist, 0, upload=io.BytesIO(upload), background=True).ended
    workers = [threading.Thread(target=work) for _ in range(3)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()

    assert sorted(done) == uploads
    assert [(operation.status, operation.files) for operation in Operation.objects.all()] == [("OK", {})] * 10


def test_two_workflows_cannot_share_a_code_as_the_worker_would_run_one_for_the_other(workflow):
    taken = workflow(rename)

    with pytest.raises(ValueError, match="TRY"):
        register(dataclasses.replace(taken, perform=print))


def noting(done):
    def note(execution):
        done.append(execution.operation.subject)
        execution.finish(Status.OK)

    return note


def queue_up(workflow, actor, *subjects):
    """A subject starts with its tenant."""
    for subject in subjects:
        # The queue's order is by the millisecond.
        time.sleep(0.002)
        runner.submit(workflow, actor, int(subject[0]), subject=subject, background=True)


def test_tenants_take_turns_and_each_keeps_its_order(workflow, settings, monkeypatch):
    monkeypatch.setattr(queue, "_served", {})
    settings.BACKGROUND_WORKER, done = True, []
    queue_up(workflow(noting(done)), OPERATOR, "0a", "0b", "0c", "1a", "1b")

    while runner.run_next():
        pass

    assert done == ["0a", "1a", "0b", "1b", "0c"]


def test_a_worker_does_not_wait_behind_a_tenant_that_is_at_work(workflow, settings):
    settings.BACKGROUND_WORKER, done = True, []
    queue_up(workflow(noting(done)), OPERATOR, "0long", "0next", "1small")
    long = Run.objects.filter(operation_id=Operation.objects.get(subject="0long").id)
    long.update(**leases.holding() | {"holder": "elsewhere|1|0.0|other"})

    while runner.run_next():
        pass

    assert done == ["1small"]


def test_an_account_queues_a_bounded_number_of_operations(workflow, archivist, settings):
    settings.BACKGROUND_WORKER = True
    settings.LIMITS = dataclasses.replace(settings.LIMITS, queued_operations=2)
    noted = workflow(noting([]))
    queue_up(noted, archivist, "0a", "0b")

    with pytest.raises(PermissionDenied, match="VITAMADMIN_LIMIT_QUEUED_OPERATIONS"):
        queue_up(noted, archivist, "0refused")
    queue_up(noted, OPERATOR, "0other")
    queue_up(noted, dataclasses.replace(archivist, name="jeton", context="CT-000001"), "0api", "0api", "0api")
    runner.run_next()
    queue_up(noted, archivist, "0c")

    assert sorted(set(Operation.objects.values_list("subject", flat=True))) == ["0a", "0api", "0b", "0c", "0other"]
