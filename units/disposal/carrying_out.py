"""The last check of a visaed bordereau, and the record of a destruction that is exactly what the check showed."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import orjson
from django.utils import timezone

from units.disposal.analysing import judge
from units.disposal.destroying import destruction
from units.disposal.elimination import ACTION
from units.disposal.rowfiles import store_rows
from units.disposal.steps import STORAGE, StepRefused, step
from units.disposal.visas import open_bordereau, trace
from units.disposal.withdrawals import withheld
from units.domain.description import cote_of
from units.domain.verdicts import Reason
from units.models import Bordereau, DestroyedUnit, Unit
from units.operations.indexing import finish_pending_work
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among
from vitamadmin.tenants.actors import Actor

DROPPED = "dropped"
CHANGED = (
    "Les données ou le visa ont changé depuis ce contrôle : la liste n’est plus celle qui vous a été montrée. "
    "Rien n’a été éliminé. Refaites le contrôle."
)
_REFUSED, _WITHDRAWN, _GONE = "Ligne refusée par le visa", "Retrait par un archiviste", "Déjà éliminée par l’API"


class Dropout(NamedTuple):
    """A unit of the bordereau that this destruction leaves out."""

    line: int
    guid: str
    cote: str
    title: str
    cause: str
    # The unit below it that must stay.
    blocker_guid: str
    blocker_title: str


class _Plan:
    """What the visa allows and today's verdicts still do. Every destruction in the browser starts from one."""

    def __init__(self, execution: Execution) -> None:
        self.bordereau = bordereau = open_bordereau(execution)
        if bordereau.stage != Bordereau.Stage.VISAED:
            raise StepRefused(f"Le bordereau n° {bordereau.number} n’a pas de visa : rien ne peut être éliminé.")
        self.catalogue, self.day = finish_pending_work(execution), timezone.localdate().isoformat()
        self._refused, self._withdrawn = set(bordereau.visa["refused"]), withheld(self.catalogue).inside
        self._lines = {key: number for number, keys in enumerate(bordereau.members, 1) for key in keys}
        allowed = [key for key, line in self._lines.items() if line not in self._refused and key not in self._withdrawn]
        self._judgement = judge(execution, self.catalogue, allowed, self.day)
        self.keys = self._judgement.destroyable()
        self.digest = hashlib.sha256(orjson.dumps([bordereau.id, bordereau.visa, self.keys])).hexdigest()

    def dropouts(self) -> Iterator[Dropout]:
        doomed, blockers, fields = set(self.keys), self._judgement.blockers, ["guid", "title", "content"]
        for batch in batches(key for key in self._lines if key not in doomed):
            wanted = {*batch, *(blockers[key] for key in batch if key in blockers)}
            units = {row[0]: row[1:] for row in read_rows(Unit.objects.filter(Among("key", wanted)), ["key", *fields])}
            records = DestroyedUnit.objects.filter(Among("unit", wanted - units.keys()))
            gone = {row[0]: row[1:] for row in read_rows(records, ["unit", *fields])}
            for key in batch:
                guid, title, content = units.get(key) or gone[key]
                cause, blocker = _GONE if key in gone else self._cause(key), units.get(blockers.get(key, 0), ("", ""))
                yield Dropout(self._lines[key], guid, cote_of(orjson.loads(content)), title, cause, *blocker[:2])

    def _cause(self, key: int) -> str:
        if self._lines[key] in self._refused:
            return _REFUSED
        if key in self._withdrawn:
            return _WITHDRAWN
        if (reason := self._judgement.reason(key)) is not Reason.CONTENT:
            return reason.label
        line = self._lines.get(self._judgement.blockers[key])
        if line is None:
            return "Contient une unité qui n’est pas sur le bordereau"
        return "Contient une unité refusée par le visa" if line in self._refused else reason.label


def check_bordereau(actor: Actor, bordereau: Bordereau, *, background: bool = False) -> Operation:
    """Changes nothing. `result` gives how many units would go, and counts by cause of those that would not."""
    parameters, subject = {"bordereau": bordereau.id}, str(bordereau)
    return submit(CHECK, actor, bordereau.tenant, parameters=parameters, subject=subject, background=background)


def carry_out(actor: Actor, check: Operation, *, background: bool = False) -> Operation:
    """`check` is a check that succeeded."""
    parameters = {"bordereau": check.result["bordereau"], "check": check.id, "digest": check.result["digest"]}
    return submit(DESTROY, actor, check.tenant, parameters=parameters, subject=check.subject, background=background)


def _check(execution: Execution) -> None:
    plan, causes = _Plan(execution), Counter[str]()

    def counting() -> Iterator[Dropout]:
        for dropout in plan.dropouts():
            causes[dropout.cause] += 1
            yield dropout

    execution.task = STORAGE
    store_rows(execution, DROPPED, f"bordereau-elimination-{plan.bordereau.number}-exclusions", counting())
    data = {"Bordereau": plan.bordereau.number, "Destroyable": len(plan.keys), "Dropped": causes.total()}
    result = {"count": len(plan.keys), "causes": causes.most_common(), "digest": plan.digest}
    execution.finish(Status.WARNING if causes else Status.OK, data, result=result)


def _destroy(execution: Execution) -> None:
    plan, parameters = _Plan(execution), execution.parameters
    bordereau = plan.bordereau
    if plan.digest != parameters["digest"]:
        raise StepRefused(CHANGED)
    if not plan.keys:
        raise StepRefused("Aucune unité de ce bordereau ne peut plus être éliminée.")
    with destruction(execution, plan.catalogue, plan.keys, plan.day, bordereau.id) as (status, result):
        bordereau.stage = Bordereau.Stage.DONE
        bordereau.closing = trace(execution.operation) | {"check": parameters["check"], "count": result["count"]}
        bordereau.save(update_fields=["stage", "closing"])
        data = {"Bordereau": bordereau.number, "Visa": bordereau.visa["operation"], "Deleted": result["count"]}
        execution.finish(status, data, result=result)


CHECK = step("DISPOSAL_CHECK", "Contrôle avant élimination", "du contrôle avant élimination", _check)
_DESTROY = step("DISPOSAL_DESTRUCTION", "Élimination sur bordereau visé", "de l’élimination", _destroy)
DESTROY = replace(_DESTROY, messages={**_DESTROY.messages, **ACTION.messages})
