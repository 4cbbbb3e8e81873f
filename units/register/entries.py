"""The date, status and mode of an entry, the type and activities of its producer, and the correction of both."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date

from django.utils import timezone

from units.domain.entries import EntryFacts, ProducerProfile
from units.domain.register import ENTRY
from units.models import Accession, Load
from units.store.sealed_tables import ACCESSIONS
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.core.stamps import moment
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN, PlanDigest
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor

_TASK = "REGISTER_CONTROL"
# What the entries of one load usually have in common.
_OF_THE_LOAD = ("date", "status", "mode")


def local_day(stamp: str) -> date:
    return timezone.localtime(moment(stamp)).date()


def facts_of(accessions: Sequence[Accession]) -> dict[str, EntryFacts]:
    """By the id of each."""
    headers = {
        load.operation_id: load.header
        for ids in batches({accession.load for accession in accessions})
        for load in Load.objects.of_operations(ids)
    }
    return {
        accession.id: EntryFacts.of(
            accession.description.get(ENTRY, {}), headers.get(accession.load, {}), str(local_day(accession.created))
        )
        for accession in accessions
    }


def entries_of_load(accession: Accession) -> list[Accession]:
    """This one among them."""
    return list(Accession.objects.filter(tenant=accession.tenant, load=accession.load).oldest_first())


def entry_digest(accession: Accession) -> PlanDigest:
    return PlanDigest.of([(entry.id, entry.description.get(ENTRY)) for entry in entries_of_load(accession)])


def correct_entry(
    actor: Actor,
    accession: Accession,
    facts: Mapping[str, str],
    *,
    whole_load: bool = False,
    reason: str = "",
    previewed: str | None = None,
) -> Operation:
    """`facts` are some of the `EntryFacts`. With `whole_load`, its other entries get the date, status and mode."""
    parameters = {"entry": accession.id, "facts": dict(facts), "whole_load": whole_load}
    tenant, subject = accession.tenant, f"Entrée de {accession.agency}"
    return submit(
        CORRECT_ENTRY, actor, tenant, parameters=parameters, previewed=previewed, subject=subject, reason=reason
    )


def _correct_entry(execution: Execution) -> None:
    execution.task, given = _TASK, execution.parameters["facts"]
    accession = Accession.objects.get(tenant=execution.tenant, id=execution.parameters["entry"])
    if execution.is_stale(entry_digest(accession)):
        execution.refuse(STALE_PLAN)
        return
    if fault := EntryFacts(**given).fault(str(timezone.localdate())):
        execution.refuse(fault)
        return
    entries = entries_of_load(accession) if execution.parameters["whole_load"] else [accession]
    before = facts_of(entries)
    shared = {name: value for name, value in given.items() if name in _OF_THE_LOAD}
    changes = []
    with execution.transaction():
        for entry in entries:
            stated, former = given if entry.id == accession.id else shared, before[entry.id]._asdict()
            if new := {name: value for name, value in stated.items() if value != former[name]}:
                entry.description[ENTRY] = entry.description.get(ENTRY, {}) | new
                with execution.fingerprints.changing(ACCESSIONS, [entry.id]):
                    entry.save(update_fields=["description"])
                changes.append({"Entry": entry.id, "Before": {name: former[name] for name in new}, "After": new})
        execution.finish(Status.OK, {"Load": accession.load, "Changes": changes})


def producer_profiles(tenant: int) -> dict[str, ProducerProfile]:
    """The sealed logbook is their store: no import of agencies touches it, and a producer needs no record there."""
    operations = Operation.objects.filter(tenant=tenant, workflow=DESCRIBE_PRODUCER.code, status=Status.OK)
    results = sorted((item.result for item in operations.defer("events", "files")), key=lambda found: found["version"])
    return {
        found["agency"]: ProducerProfile(found["kind"], tuple(found["activities"]), found["version"])
        for found in results
    }


def describe_producer(
    actor: Actor, tenant: int, agency: str, kind: str, activities: Iterable[str], *, previewed: str | None = None
) -> Operation:
    parameters = {"agency": agency, "kind": kind, "activities": list(activities)}
    return submit(DESCRIBE_PRODUCER, actor, tenant, parameters=parameters, previewed=previewed, subject=agency)


def _describe_producer(execution: Execution) -> None:
    execution.task, given = _TASK, execution.parameters
    former = producer_profiles(execution.tenant).get(given["agency"], ProducerProfile())
    profile = ProducerProfile(given["kind"], tuple(given["activities"]), former.version + 1)
    if fault := STALE_PLAN if execution.is_stale(PlanDigest.of_version(former.version)) else profile.fault:
        execution.refuse(fault)
        return
    before, after = ({"Type": item.kind, "Activities": list(item.activities)} for item in (former, profile))
    result = {name: given[name] for name in ("agency", "kind", "activities")} | {"version": profile.version}
    with execution.transaction():
        execution.finish(Status.OK, {"Agency": given["agency"], "Before": before, "After": after}, result=result)


def _workflow(code: str, label: str, subject: str, perform: Callable[[Execution], None]) -> Workflow:
    texts = messages(code, subject) | messages(_TASK, "du contrôle de la demande")
    return Workflow(code=code, family="UPDATE", label=label, messages=texts, perform=perform)


CORRECT_ENTRY = _workflow(
    "CORRECT_ENTRY", "Correction d’une entrée du registre", "de la correction de l’entrée", _correct_entry
)
DESCRIBE_PRODUCER = _workflow(
    "DESCRIBE_PRODUCER", "Type et activité d’un producteur", "de la description du producteur", _describe_producer
)
