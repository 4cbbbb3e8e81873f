"""Cancelling a load, and removing units that were entered by mistake. Both are all or nothing."""

from typing import Any

from units.mistakes.plan import Removal, RemovalPlan
from units.mistakes.traces import write_traces
from units.models import Change
from units.operations.committing import commit_removal
from units.operations.indexing import finish_pending_work
from units.planning.outcome import ADDED_OBJECTS
from units.store import cancellations
from units.store.catalogue import catalogue_of
from units.store.register import Outflow, strike_out
from units.store.sealed_tables import UNITS
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

CHECK, REMOVE = "CHECK_REMOVAL", "REMOVE_MISTAKEN_UNITS"
# In the result of a removal that only lacked its express confirmation.
UNCONFIRMED = "unconfirmed"
_RULES_STAY = "Le référentiel ne change pas : les règles que ce chargement a pu créer y restent."


def check_removal(actor: Actor, tenant: int, removal: Removal) -> RemovalPlan:
    """What `remove` would do. Nothing is stored or logged."""
    actor.require(tenant, Role.ARCHIVIST)
    return RemovalPlan(catalogue_of(tenant), removal)


def remove(
    actor: Actor,
    tenant: int,
    removal: Removal,
    reason: str,
    *,
    confirmed: bool = False,
    previewed: str | None = None,
    subject: str = "",
    background: bool = False,
    watcher: Watcher | None = None,
) -> Operation:
    """KO if its plan has refusals, is no longer the one `previewed`, or has doubts that are not `confirmed`."""
    if removal.load:
        load = Operation.objects.filter(tenant=tenant, id=removal.load).only("subject").first()
        subject = (load and load.subject) or shortened(removal.load)
    return submit(
        CANCEL_LOAD if removal.load else REMOVE_UNITS,
        actor,
        tenant,
        parameters={"removal": removal._asdict(), "confirmed": confirmed},
        previewed=previewed,
        subject=subject,
        reason=reason,
        background=background,
        watcher=watcher,
    )


def what_stays(removal: Removal) -> list[str]:
    """What a cancellation does not take back."""
    if not removal.load:
        return []
    notices = [_RULES_STAY]
    if updated := Change.objects.filter(operation_id=removal.load).count():
        units = counted(updated, "unité déjà enregistrée", "unités déjà enregistrées")
        notices.append(f"Ce chargement a aussi corrigé {units} : ces corrections restent, et sont à l’historique.")
    load = Operation.objects.filter(id=removal.load).only("result").first()
    if load and load.result.get(ADDED_OBJECTS):
        notices.append("Les objets que ce chargement a ajoutés à des unités déjà enregistrées y restent.")
    return notices


def _remove(execution: Execution) -> None:
    catalogue, removal = finish_pending_work(execution), Removal(**execution.parameters["removal"])
    execution.task = CHECK
    if not execution.operation.reason.strip():
        execution.refuse("Il faut un motif, qui reste au journal avec la trace des unités.")
        return
    execution.progress("Contrôle des unités", 0)
    plan = RemovalPlan(catalogue, removal)
    if _is_refused(execution, plan):
        return
    count, emptied = len(plan.keys), plan.emptied_loads()
    data: dict[str, Any] = {"Removed": count, "CancelledLoads": emptied}
    if plan.doubts:
        data["Confirmed"] = [doubt.text for doubt in plan.doubts]
    result = {"count": count, "load": removal.load, cancellations.EMPTIED: emptied, "notices": _notices(plan)}
    execution.log(f"{CHECK}.OK")

    execution.task = REMOVE
    write_traces(execution, catalogue, plan.branch)
    volumes = Outflow.of(plan.keys).volumes(execution.tenant)
    execution.fingerprints.deleted(UNITS, plan.keys)
    with execution.transaction():
        strike_out(execution, volumes)
        catalogue.last_removed += count
        commit_removal(execution, catalogue, plan.branch.keys)
        execution.log(f"{REMOVE}.OK")
        execution.finish(Status.OK, data, result=result)


def _is_refused(execution: Execution, plan: RemovalPlan) -> bool:
    if plan.refusals:
        causes = [str(refusal) for refusal in plan.refusals]
    elif execution.is_stale(plan.digest):
        causes = [f"{STALE_PLAN} Refaites l’aperçu."]
    elif plan.doubts and not execution.parameters["confirmed"]:
        causes = [*map(str, plan.doubts), "Il faut confirmer expressément qu’il s’agit d’une erreur de saisie."]
        execution.operation.result[UNCONFIRMED] = True
    else:
        return False
    execution.operation.result |= {"causes": causes, "load": plan.removal.load}
    execution.refuse(" ".join(causes))
    return True


def _notices(plan: RemovalPlan) -> list[str]:
    notices = what_stays(plan.removal)
    totals = plan.effects.totals
    if freed := totals.freed - totals.freed_but_barred + totals.unbarred:
        folders = counted(freed, "unité que ce contenu retenait devient", "unités que ce contenu retenait deviennent")
        notices.append(f"{folders} éliminable{'s' if freed > 1 else ''}.")
    return notices


def _workflow(code: str, label: str, subject: str) -> Workflow:
    return Workflow(
        code=code,
        family="UPDATE",
        label=label,
        messages=messages(code, subject)
        | messages(CHECK, "du contrôle de la suppression")
        | messages(REMOVE, "de la suppression des unités saisies par erreur"),
        perform=_remove,
        report_page="units:removal-report",
    )


CANCEL_LOAD = _workflow(cancellations.CANCEL_LOAD, "Annulation d’un chargement", "de l’annulation du chargement")
REMOVE_UNITS = _workflow(
    cancellations.REMOVE_UNITS, "Suppression d’unités saisies par erreur", "de la suppression des erreurs de saisie"
)
REMOVAL_CODES = (CANCEL_LOAD.code, REMOVE_UNITS.code)
