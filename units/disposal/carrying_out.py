"""The last check of a visaed bordereau, and the record of a destruction that is exactly what the check showed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import orjson
from django.db.models import Q
from django.utils import timezone

from rules.models import referential
from units.disposal.agreement.reserved import OTHER_PRODUCER, reassigned_on, reserved_units
from units.disposal.analysing import ANALYSE, examine_units
from units.disposal.bordereaux import annex_rows, document_of
from units.disposal.content import AnnexRow
from units.disposal.contradicted import CONTAINS_CONTRADICTED, Grounds, contradicted_cause, grounds_of
from units.disposal.destroying import destruction
from units.disposal.elimination import ACTION
from units.disposal.paper import store_picking_list
from units.disposal.safeguards import DESTRUCTION, FailedRequests, failed_requests, last_destruction, waiting_refusal
from units.disposal.steps import STORAGE, StepRefused, step, store_rows, stored_rows
from units.disposal.visas import open_bordereau, save_stage, trace
from units.disposal.withdrawals import withdrawn_branches
from units.domain.description import cote_of
from units.domain.verdicts import Reason
from units.models import Bordereau, DestroyedUnit, Unit
from units.operations.indexing import finish_pending_work
from units.store.contradictions import StoredContradictions
from units.store.holds import frozen_folders_above
from units.store.rows import UnitName
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status
from vitamadmin.core.stamps import moment
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import digest_of
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import Actor

EXCLUSIONS = "dropped"
CHANGED = (
    "Les données ou le visa ont changé depuis ce contrôle : la liste n’est plus celle qui vous a été montrée. "
    "Rien n’a été éliminé. Refaites le contrôle."
)
FAILED_SINCE = (
    "Depuis ce contrôle, un gel, un retrait ou une autre demande qui pouvait garder des unités a échoué. "
    "Rien n’a été éliminé. Refaites le contrôle : il vous la montrera."
)


class ExcludedUnit(NamedTuple):
    """A unit of the bordereau that this destruction leaves out."""

    line: int
    guid: str
    cote: str
    title: str
    cause: str
    # The unit below it that must stay.
    blocker_guid: str
    blocker_title: str


class _DescribedUnit(NamedTuple):
    key: int
    guid: str
    title: str
    content: str


class _DescribedRecord(NamedTuple):
    unit: int
    guid: str
    title: str
    content: str


class DestructionPlan:
    """What the visa allows and today's verdicts still do. Every destruction in the browser starts from one."""

    def __init__(self, execution: Execution) -> None:
        self.bordereau = bordereau = open_bordereau(execution)
        if bordereau.stage != Bordereau.Stage.VISAED:
            raise StepRefused(f"Le bordereau n° {bordereau.number} n’a pas de visa : rien ne peut être éliminé.")
        self.catalogue = finish_pending_work(execution)
        self.day = timezone.localdate().isoformat()
        self._refused_lines = set(bordereau.visa["refused"])
        self._withdrawn = withdrawn_branches(self.catalogue).inside
        self._line_of = {key: number for number, keys in enumerate(bordereau.members, 1) for key in keys}
        allowed = [
            key for key, line in self._line_of.items() if line not in self._refused_lines and key not in self._withdrawn
        ]
        self.contradicted = StoredContradictions(bordereau.tenant).stopping(allowed)
        self._unprinted = self._decided_since(allowed)
        self._reassigned = reassigned_on(bordereau.tenant, bordereau.id)
        self._reserved = reserved_units(bordereau.tenant)
        stopped = {*self.contradicted, *self._unprinted, *self._reassigned, *self._reserved}
        allowed = [key for key in allowed if key not in stopped]
        self._verdicts = examine_units(execution, self.catalogue, allowed, self.day)
        self.keys = self._verdicts.destroyable()
        self.frozen_above = frozen_folders_above(self.catalogue, self.keys, referential(bordereau.tenant), self.day)
        self.digest = digest_of(bordereau.id, bordereau.visa, self.keys, *(item.guid for item in self.frozen_above))

    def failed_requests(self) -> FailedRequests:
        """Whoever confirmed a destruction since this bordereau was issued had that other list in mind, not this one."""
        bordereau = self.bordereau
        issued = Operation.objects.values_list("started", flat=True).get(id=bordereau.id)
        return failed_requests(bordereau.tenant, last_destruction(bordereau.tenant, before=issued), bordereau)

    def store_list(self, execution: Execution) -> None:
        execution.task = STORAGE
        store_picking_list(execution, self.catalogue, self.keys, f"bordereau-elimination-{self.bordereau.number}-liste")

    def exclusions(self) -> Iterator[ExcludedUnit]:
        destroyable = set(self.keys)
        blockers = self._verdicts.blockers
        for keys in batches(key for key in self._line_of if key not in destroyable):
            units = Unit.objects.by_key(keys, _DescribedUnit)
            records = DestroyedUnit.objects.of_units(set(keys) - units.keys()).rows(_DescribedRecord)
            destroyed = {record.unit: record for record in records}
            blocker_names = Unit.objects.by_key({blockers[key] for key in keys if key in blockers}, UnitName)
            for key in keys:
                unit = units[key] if key in units else destroyed[key]
                blocker = blocker_names.get(blockers.get(key, 0))
                yield ExcludedUnit(
                    line=self._line_of[key],
                    guid=unit.guid,
                    cote=cote_of(orjson.loads(unit.content)),
                    title=unit.title,
                    cause=self._cause(key) if key in units else "Déjà éliminée par l’API",
                    blocker_guid=blocker.guid if blocker else "",
                    blocker_title=blocker.title if blocker else "",
                )

    def _decided_since(self, keys: list[int]) -> set[int]:
        """Those that now rest on a Tri or an override that their line does not print: the visa was not given to it."""
        printed = {line.number: Grounds(line.sorting, line.override) for line in document_of(self.bordereau).lines}
        found = grounds_of(self.bordereau.tenant, keys)
        return {key for key, grounds in found.items() if not grounds.are_among(printed[self._line_of[key]])}

    def _cause(self, key: int) -> str:
        if self._line_of[key] in self._refused_lines:
            return "Ligne refusée par le visa"
        if key in self._withdrawn:
            return "Retrait par un archiviste"
        if key in self.contradicted:
            return contradicted_cause(self.contradicted[key])
        if key in self._unprinted:
            return "Décision de trier ou de passer outre que le bordereau ne mentionne pas"
        if key in self._reassigned:
            return OTHER_PRODUCER
        if key in self._reserved:
            return "Liée à des documents qu’un service producteur retient"
        reason = self._verdicts.reason(key)
        if reason is Reason.CONTENT:
            if self._verdicts.blockers[key] in self.contradicted:
                return CONTAINS_CONTRADICTED
            blocker_line = self._line_of.get(self._verdicts.blockers[key])
            if blocker_line is None:
                return "Contient une unité qui n’est pas sur le bordereau"
            if blocker_line in self._refused_lines:
                return "Contient une unité refusée par le visa"
        return reason.label


def excluded_units(check: Operation) -> Iterator[ExcludedUnit]:
    """Those that a check left out."""
    return map(ExcludedUnit._make, stored_rows(check, EXCLUSIONS))


def retained_units(check: Operation) -> Iterator[AnnexRow]:
    """Those that a check would destroy, as the annex describes them."""
    excluded = {unit.guid for unit in excluded_units(check)}
    issue = Operation.objects.get(id=check.result["bordereau"])
    return (row for row in annex_rows(issue) if row.guid not in excluded)


def current_check(bordereau: Bordereau) -> Operation | None:
    """Its last check, if it is of today and no other operation, done, failed or waiting, may have changed its list."""
    operations = Operation.objects.filter(tenant=bordereau.tenant).defer("events")
    checks = operations.filter(workflow=CHECK.code, subject=str(bordereau), status__in=[Status.OK, Status.WARNING])
    check = checks.order_by("-started").first()
    if check is None or timezone.localdate(moment(check.started)) != timezone.localdate():
        return None
    others = operations.exclude(workflow__in=[CHECK.code, ANALYSE.code])
    return None if others.filter(Q(updated__gt=check.started) | Q(status=Status.STARTED)).exists() else check


def failures_shown(check: Operation) -> FailedRequests:
    return FailedRequests(**check.result.get("failures", {}))


def check_bordereau(actor: Actor, bordereau: Bordereau, *, background: bool = False) -> Operation:
    """Changes nothing. `result` gives how many units would go, and counts by cause of those that would not."""
    parameters = {"bordereau": bordereau.id}
    return submit(CHECK, actor, bordereau.tenant, parameters=parameters, subject=str(bordereau), background=background)


def carry_out(actor: Actor, check: Operation, *, background: bool = False) -> Operation:
    """`check` is a check that succeeded. The caller has shown its list, and the failed requests that it found."""
    parameters = {
        "bordereau": check.result["bordereau"],
        "check": check.id,
        "digest": check.result["digest"],
        "failures": failures_shown(check).digest,
    }
    return submit(DESTROY, actor, check.tenant, parameters=parameters, subject=check.subject, background=background)


def _check(execution: Execution) -> None:
    plan = DestructionPlan(execution)
    causes = Counter[str]()

    def counting() -> Iterator[ExcludedUnit]:
        for unit in plan.exclusions():
            causes[unit.cause] += 1
            yield unit

    if plan.frozen_above:
        execution.operation.result["frozen_above"] = [folder._asdict() for folder in plan.frozen_above]
    execution.task = STORAGE
    store_rows(execution, EXCLUSIONS, f"bordereau-elimination-{plan.bordereau.number}-exclusions", counting())
    plan.store_list(execution)
    data = {"Bordereau": plan.bordereau.number, "Destroyable": len(plan.keys), "Dropped": causes.total()}
    result = {"count": len(plan.keys), "causes": causes.most_common(), "digest": plan.digest}
    if plan.contradicted:
        result["contradicted"] = len(plan.contradicted)
    failures = plan.failed_requests()
    if failures.total:
        data["FailedRequests"] = failures.named
        result["failures"] = failures._asdict()
    execution.finish(Status.WARNING if causes or failures.total else Status.OK, data, result=result)


def _destroy(execution: Execution) -> None:
    plan = DestructionPlan(execution)
    parameters = execution.parameters
    bordereau = plan.bordereau
    # Not `is_stale`, which lets through what had no preview: no destruction goes without its check.
    if plan.digest != parameters["digest"]:
        raise StepRefused(CHANGED)
    if refusal := waiting_refusal(execution.tenant, bordereau):
        raise StepRefused(refusal)
    if plan.failed_requests().digest != parameters.get("failures", ""):
        raise StepRefused(FAILED_SINCE)
    if not plan.keys:
        raise StepRefused("Aucune unité de ce bordereau ne peut plus être éliminée.")
    plan.store_list(execution)
    with destruction(execution, plan.catalogue, plan.keys, plan.day, bordereau.id) as (status, result):
        bordereau.stage = Bordereau.Stage.DONE
        bordereau.closing = trace(execution.operation) | {"check": parameters["check"], "count": result["count"]}
        save_stage(execution, bordereau, "closing")
        data = {"Bordereau": bordereau.number, "Visa": bordereau.visa["operation"], "Deleted": result["count"]}
        execution.finish(status, data, result=result)


_CHECK = step("DISPOSAL_CHECK", "Contrôle avant élimination", "du contrôle avant élimination", _check)
CHECK = replace(_CHECK, can_be_cancelled=True)
_DESTROY = step(DESTRUCTION, "Élimination sur bordereau visé", "de l’élimination", _destroy)
DESTROY = replace(_DESTROY, messages={**_DESTROY.messages, **ACTION.messages})
