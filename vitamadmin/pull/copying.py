"""One copy: everything is checked first, and then written by the ordinary operations, in the order that they need."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO

from rules.operations import apply
from units.copies.comparing import Comparison
from units.copies.following import divergences_of, follow_source
from units.copies.memory import COPIER, Seen, before_local_changes, copier_operations
from units.copies.merging import Divergence
from units.formats.options import LoadOptions
from units.mistakes.plan import Removal
from units.mistakes.removing import check_removal, remove
from units.operations.load_context import load_context
from units.operations.loading import faults_of, load_units
from units.planning.plan import ReferentialReader
from units.planning.planner import plan_load
from units.search.targets import of_keys
from units.store.catalogue import catalogue_of, names_of
from vitamadmin.core.french import counted, enumeration, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.core.xml_stream import Read
from vitamadmin.logbook.execution import Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.pull.download import Download
from vitamadmin.pull.referentials import AgenciesCopy, RulesCopy
from vitamadmin.referentials.domain.agencies import AGENCIES
from vitamadmin.referentials.operations import import_checked_file

Json = dict[str, Any]
_NAMED = 10


def error_document(message: str) -> Json:
    """In the form of a load's faults."""
    return {"code": "PULL_VITAM.KO", "message": message, "line": None, "title": None, "unit": None}


@dataclass(slots=True)
class Report:
    status: Status = Status.OK
    # The operation that closed the copy, or that stopped it.
    operation: str | None = None
    # All those that have succeeded.
    operations: list[str] = field(default_factory=list)
    # Of units: new, following Vitam, left as they were, and removed.
    count: int = 0
    updated: int = 0
    unchanged: int = 0
    removed: int = 0
    rules: Json = field(default_factory=dict)
    agencies: Json = field(default_factory=dict)
    errors: list[Json] = field(default_factory=list)
    kept: list[Divergence] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


class _WithAgencies:
    """The referentials, once the agencies are imported."""

    def __init__(self, stored: ReferentialReader, agencies: dict[str, Json]) -> None:
        self._stored, self._agencies = stored, agencies

    def has(self, kind: str) -> bool:
        return bool(self._agencies) if kind == AGENCIES.name else self._stored.has(kind)

    def records(self, kind: str, identifiers: Collection[str]) -> dict[str, Json]:
        if kind == AGENCIES.name:
            return {name: self._agencies[name] for name in identifiers if name in self._agencies}
        return dict(self._stored.records(kind, identifiers))

    def profile_faults(self, profile: Json, manifest: Read) -> list[tuple[int, str]]:
        return self._stored.profile_faults(profile, manifest)


class Copy:
    """`spare` is an empty temporary file. `check` writes nothing, and comes first."""

    def __init__(
        self, tenant: int, source: str, download: Download, seen: Seen, spare: BinaryIO, *, removes_vanished: bool
    ) -> None:
        self._tenant, self._source, self._download, self._seen = tenant, source, download, seen
        self._new_units, self._removes_vanished = spare, removes_vanished
        self._rules = RulesCopy(tenant, download.rules, seen)
        self._agencies = AgenciesCopy(tenant, download.agencies, seen)
        self._leaving: set[int] = set()

    def check(self, watcher: Watcher) -> Report:
        """What `write` would do."""
        rules, agencies, catalogue = self._rules.differences, self._agencies.differences, catalogue_of(self._tenant)
        if errors := agencies.errors + rules.errors:
            return Report(Status.KO, errors=[error_document(message) for message in errors])
        watcher("Comparaison des unités", 0)
        units = Comparison(catalogue, self._download.units, self._rules.rules, self._seen, loads_new=True)
        faults = list(units.faults)
        if units.new_lines and not faults:
            self._download.units.seek(0)
            lines = enumerate(self._download.units, 1)
            self._new_units.writelines(text for line, text in lines if line in units.new_lines)
            self._new_units.seek(0)
            stored = load_context(catalogue, "")
            referentials = _WithAgencies(stored.referentials, self._agencies.records)
            imported = replace(stored, rules=self._rules.rules, referentials=referentials)
            with plan_load(self._new_units, LoadOptions(), imported, watcher) as plan:
                faults = plan.faults
        if faults:
            # Nobody has the file whose lines they name.
            return Report(Status.KO, errors=[replace(fault, line=0).document() for fault in faults])
        self._leaving = units.removable() if self._removes_vanished else set()
        kept = [*rules.kept, *agencies.kept, *units.divergences]
        kept += units.of_vanished(set(units.vanished) - self._leaving)
        return Report(
            Status.WARNING if kept else Status.OK,
            count=len(units.new_lines),
            updated=len(units.revisions),
            unchanged=units.unchanged,
            removed=len(self._leaving),
            rules={"added": rules.added, "updated": rules.updated},
            agencies={"added": agencies.added, "updated": agencies.updated},
            kept=kept,
            notices=[*self._download.notices, *self._notices(units.released)],
        )

    def _notices(self, released: list[str]) -> Iterator[str]:
        for label, names in (
            ("Règles supprimées ici, que Vitam a toujours et qui reviennent", self._rules.differences.restored),
            ("Services supprimés ici, que Vitam a toujours et qui reviennent", self._agencies.differences.restored),
            ("Gels en usage dont la durée change, y compris là où ils ont été posés ici", self._rules.redated_holds),
            ("Unités qui perdent un gel, levé dans Vitam", released),
        ):
            if names:
                others = [counted(len(names) - _NAMED, "autre")] if names[_NAMED:] else []
                yield f"{label} : {enumeration([*map(shortened, names[:_NAMED]), *others])}."

    def write(self, checked: Report, reason: str, watcher: Watcher) -> Report:
        """Each operation is all or nothing. If one fails, those before it stay, and another copy does the rest."""
        done: list[str] = []
        for operation in self._operations(checked, reason, watcher):
            if not operation.outcome.succeeded:
                errors = list(faults_of(operation)) if "problems" in operation.result else []
                errors = errors or [error_document(operation.cause)]
                return Report(operation.outcome, operation.id, done, errors=errors)
            done.append(operation.id)
        counts = operation.result
        report = replace(checked, operation=operation.id, operations=done, kept=divergences_of(operation))
        report.updated, report.unchanged = counts["changed"], counts["unchanged"] - checked.count
        if self._leaving:
            self._remove_vanished(report, watcher)
        report.status = Status.WARNING if report.kept else Status.OK
        return report

    def _operations(self, checked: Report, reason: str, watcher: Watcher) -> Iterator[Operation]:
        tenant, rules, agencies, name = self._tenant, self._rules, self._agencies, f"Copie de {self._source}"
        if agencies.differences.taken:
            digest = str(agencies.digest)
            yield import_checked_file(
                COPIER, tenant, AGENCIES, agencies.file, filename="vitam.csv", reason=reason, previewed=digest
            )
        if rules.differences.taken:
            yield apply(COPIER, tenant, rules.proposal(rules.differences.taken, name), reason=reason, watcher=watcher)
        if checked.count:
            self._new_units.seek(0)
            yield load_units(COPIER, tenant, self._new_units, filename=name, reason=reason, watcher=watcher)
        seen, kept = Seen(self._source, rules.seen, agencies.seen), rules.differences.kept + agencies.differences.kept
        yield follow_source(tenant, self._download.units, seen, kept=kept, reason=reason, watcher=watcher)

    def _remove_vanished(self, report: Report, watcher: Watcher) -> None:
        """An ordinary removal, with all its refusals. The option stands for its express confirmation."""
        removal, guids = Removal(target=of_keys(self._leaving)), {u.guid for u in names_of(self._leaving).values()}
        plan = check_removal(COPIER, self._tenant, removal)
        cause, digest = " ".join(map(str, plan.refusals)), str(plan.digest)
        if before_local_changes(self._leaving, copier_operations(self._tenant)):
            cause = "Certaines ont été corrigées pendant la copie : relancez la commande."
        if not cause:
            reason = f"Unités que ne donne plus {self._source}"
            operation = remove(
                COPIER, self._tenant, removal, reason, confirmed=True, previewed=digest, subject=reason, watcher=watcher
            )
            if operation.outcome.succeeded:
                report.operations.append(operation.id)
                report.kept = [item for item in report.kept if item.kind != "unit" or item.id not in guids]
                return
            cause = operation.cause
        report.removed = 0
        report.notices.append(f"Les unités disparues de Vitam n’ont pas pu être retirées. {cause}")
