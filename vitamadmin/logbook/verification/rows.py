"""Sealed tables against the fingerprints that operations kept; and the sealing of what an earlier release stored."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook import files
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.fingerprints import NO_ROW, TABLES, Key, SealedTable, WrittenBatch, written_batches
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.sealing import successes
from vitamadmin.logbook.verification.checks import LISTED, Check, Findings
from vitamadmin.logbook.verification.expected import ExpectedRows
from vitamadmin.logbook.workflows import WORKFLOWS, Workflow
from vitamadmin.storage.snapshots import snapshot
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.actors import SYSTEM
from vitamadmin.tenants.models import Tenant

NOT_SEALED_YET = "Les données d’avant la mise à niveau ne sont pas encore scellées : redémarrez vitamadmin."
HALF_WRITTEN = "Une correction est en cours d’enregistrement : ses unités n’ont pas été comparées à leurs empreintes."
# What takes back or finishes an interrupted operation, so that only settled rows are sealed.
BEFORE_SEALING: list[Callable[[Execution], object]] = []


def _written(tenant: int) -> Iterator[tuple[str, WrittenBatch]]:
    """With the id of its operation, in the order of their commits."""
    for operation in successes(tenant, list(WORKFLOWS)):
        if files.FINGERPRINTS in operation.files:
            with files.open_file(operation, files.FINGERPRINTS) as file:
                yield from ((operation.id, batch) for batch in written_batches(file))


class _Comparison:
    def __init__(self, tenant: int, findings: Findings) -> None:
        self._tenant, self._findings = tenant, findings
        # By table: the fingerprint that each row should now have.
        self._expected: dict[str, ExpectedRows] = defaultdict(ExpectedRows)
        # The first few rows that differ, with what is wrong. Their last operation is sought afterwards.
        self._to_report: dict[tuple[str, Key], str] = {}

    def run(self) -> None:
        self._replay()
        if not self._expected and Tenant.objects.filter(number=self._tenant, awaits_sealing=True).exists():
            self._findings.postponed = NOT_SEALED_YET
            return
        for table in TABLES.values():
            self._compare(table)
        self._report()

    def _replay(self) -> None:
        for operation_id, batch in _written(self._tenant):
            expected = self._expected[batch.table]
            for key, before, after in zip(batch.keys, batch.before, batch.after, strict=True):
                if (expected.pop(key) or NO_ROW) != before:
                    fault = f"ses données avaient été altérées avant l’opération {operation_id}"
                    self._blame(TABLES[batch.table], key, fault, operation_id)
                if after != NO_ROW:
                    expected[key] = after

    def _compare(self, table: SealedTable) -> None:
        expected = self._expected.pop(table.name, ExpectedRows())
        half_written = set(table.half_written(self._tenant))
        if half_written:
            self._findings.postponed = HALF_WRITTEN
        for keys in batches(table.committed_keys(self._tenant), table.rows_at_once):
            self._findings.checked += len(keys)
            for key, fingerprint in sorted(table.stored(keys).items()):
                wanted = expected.pop(key)
                if key in half_written:
                    continue
                if wanted is None:
                    self._blame(table, key, "aucune opération du journal n’a enregistré ces données")
                elif wanted != fingerprint:
                    self._note(table, key, "ses données diffèrent de celles qu’a enregistrées l’opération")
        for key in expected:
            self._note(table, key, "il manque des données qu’a enregistrées l’opération")

    def _note(self, table: SealedTable, key: Key, fault: str) -> None:
        if len(self._to_report) < LISTED:
            self._to_report[table.name, key] = fault
        else:
            self._findings.fault_count += 1

    def _report(self) -> None:
        if not self._to_report:
            return
        writers = {}
        for operation_id, batch in _written(self._tenant):
            writers.update(
                {(batch.table, key): operation_id for key in batch.keys if (batch.table, key) in self._to_report}
            )
        for (name, key), fault in self._to_report.items():
            self._blame(TABLES[name], key, f"{fault} {writers[name, key]}", writers[name, key])

    def _blame(self, table: SealedTable, key: Key, fault: str, operation_id: str = "") -> None:
        is_listed = len(self._findings.faults) < LISTED
        row = table.committed(self._tenant).filter(pk=key).first() if is_listed else None
        name = f"{table.label} (enregistrement {key})" if row is None else table.name_of(row)
        links = {} if row is None else dict(table.about(row))
        if operation_id:
            links["operation"] = operation_id
        self._findings.add(f"{name}\N{NO-BREAK SPACE}: {fault}.", **links)


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        _Comparison(tenant, findings).run()


ROWS = Check(
    "rows",
    "Unités, historiques, éliminations, registre et versions, d’après leurs empreintes",
    ("enregistrement", "enregistrements"),
    _check,
    45,
)


def seal_upgraded_tenants() -> None:
    """If it fails, the tenant still awaits its sealing: verification says so, and the next command tries again."""
    waiting = Tenant.objects.filter(awaits_sealing=True)
    if waiting.exists():
        with exclusively("sealing"):
            for number in list(waiting.values_list("number", flat=True)):
                submit(SEAL_EXISTING, SYSTEM, number, subject="Mise à niveau")


def _seal_existing(execution: Execution) -> None:
    for settle in BEFORE_SEALING:
        settle(execution)
    counts = {}
    # A store that was migrated back and forth has its fingerprints. New ones would vouch for any alteration since.
    is_sealed = next(_written(execution.tenant), None) is not None
    for place, table in enumerate([] if is_sealed else TABLES.values()):
        execution.progress("Calcul des empreintes", place / len(TABLES))
        execution.fingerprints.added(table, table.committed_keys(execution.tenant))
        counts[table.name] = table.committed(execution.tenant).count()
    with execution.transaction():
        Tenant.objects.filter(number=execution.tenant).update(awaits_sealing=False)
        execution.finish(Status.OK, {"Rows": counts})


SEAL_EXISTING = Workflow(
    code="SEAL_EXISTING_DATA",
    family="AUDIT",
    label="Scellement des données existantes",
    messages=messages("SEAL_EXISTING_DATA", "du scellement des données existantes"),
    perform=_seal_existing,
)
