"""One scenario, run once undisturbed, and then judged after each fault."""

import hashlib
from pathlib import Path

from django.conf import settings
from django.db import connection

from tests.faults.scenarios import SCENARIOS
from tests.faults.snapshots import Snapshot, visible
from tests.faults.steps import WRITE, intercepted
from tests.units.audit import assert_index_is_true
from units.models import AnalysisBlock, DestroyedUnit, RemovedUnit, Unit
from units.operations.indexing import REINDEX
from units.store.catalogue import catalogue_of
from vitamadmin.logbook import runner
from vitamadmin.logbook.models import Lock, Operation, Run, Seal
from vitamadmin.tenants.actors import SYSTEM


def end_leases():
    Run.objects.update(lease_end="2000-01-01T00:00:00.000")


def next_operation():
    """Any operation on units would do. This one changes none."""
    assert runner.submit(REINDEX, SYSTEM, 0).status == "OK"


def assert_nothing_is_left():
    operations = list(Operation.objects.all())
    assert (Run.objects.count(), Lock.objects.count()) == (0, 0)
    assert all(operation.ended for operation in operations)
    assert set(Seal.objects.values_list("operation_id", flat=True)) == {operation.id for operation in operations}
    for operation in operations:
        folder = Path(settings.HOME, "files", str(operation.tenant), operation.started[:7], operation.id)
        found = {path.name: hashlib.sha512(path.read_bytes()).hexdigest() for path in folder.glob("*")}
        assert found == {Path(file["path"]).name: file["digest"] for file in operation.files.values()}
    assert_index_is_true()
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for index in (f"{model._meta.db_table}_text" for model in (Unit, DestroyedUnit, RemovedUnit)):
                cursor.execute(f"INSERT INTO {index}({index}, rank) VALUES ('integrity-check', 1)")


class Trial:
    def __init__(self, name):
        self.scenario = SCENARIOS[name]
        self.act = self.scenario.prepare()
        self._earlier = set(Operation.objects.values_list("id", flat=True))
        self._snapshot, self.before = Snapshot(), visible()
        # The kind of each step, and the number of the one that commits.
        self.steps, self.decisive = [], None
        with intercepted(self._note):
            self.act()
        self.after = visible()
        done = [(operation.workflow, operation.outcome.succeeded) for operation in self._operations()]
        assert sorted(done) == sorted((code, True) for code in self.scenario.workflows)
        assert (self.after != self.before) == self.scenario.changes_data
        self.reset()

    def _note(self, number, kind, perform):
        result = perform()
        self.steps.append(kind)
        if self.decisive is None and kind == WRITE and self._has_succeeded():
            self.decisive = number
        return result

    def _operations(self):
        return Operation.objects.exclude(id__in=self._earlier).exclude(author=SYSTEM.name).order_by("started")

    def operation(self):
        """None if the fault came before it was opened."""
        return self._operations().filter(workflow__in=self.scenario.workflows[:1]).first()

    def _has_succeeded(self):
        if not self.scenario.workflows:
            return visible() != self.before
        return (operation := self.operation()) is not None and operation.outcome.succeeded

    def earlier_writes(self):
        """The steps that write to the database before the one that commits."""
        return [number for number, kind in enumerate(self.steps[: self.decisive]) if kind == WRITE]

    def reset(self):
        self._snapshot.restore()

    def assert_recovers(self):
        """Ends with the action done, exactly once."""
        catalogue = catalogue_of(0)
        if catalogue.is_half_written:
            # Only a chunked correction or removal shows half done, and then every list says so.
            assert catalogue.is_stale
        else:
            assert visible() == (self.after if self._has_succeeded() else self.before)
        if not (catalogue.is_stale or catalogue.unfinished_load):
            assert_index_is_true()
        while runner.run_next():
            pass

        next_operation()

        assert all(item.status == "FATAL" or item.outcome.succeeded for item in self._operations())
        if not self._has_succeeded():
            assert visible() == self.before
            again = self.act()
            assert again is None or again.outcome.succeeded, again.events[-2:]
        self.assert_done()

    def assert_done(self):
        assert visible() == self.after
        assert_nothing_is_left()
        analyses = set(AnalysisBlock.objects.values_list("operation_id", flat=True))
        assert not Operation.objects.filter(id__in=analyses, status="FATAL").exists()
