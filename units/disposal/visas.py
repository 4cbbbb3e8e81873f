"""What becomes of a bordereau that was sent: its visa, or its cancellation."""

from collections.abc import Collection
from datetime import date

from django.utils import timezone

from units.disposal.steps import StepRefused, step
from units.models import Bordereau
from units.store.sealed_tables import BORDEREAUX
from vitamadmin.core.french import counted, day
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN, PlanDigest
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import Actor


def visa_digest(bordereau: Bordereau) -> PlanDigest:
    """What the forms of a visa and of a cancellation were opened on."""
    return PlanDigest.of(bordereau.stage, bordereau.visa)


def record_visa(
    actor: Actor,
    bordereau: Bordereau,
    signed: date,
    signatory: str,
    refused: Collection[int] = (),
    remarks: str = "",
    *,
    previewed: str | None = None,
) -> Operation:
    """`refused` holds line numbers. A second visa corrects the first, and both stay in the logbook."""
    visa = {"date": signed.isoformat(), "signatory": signatory, "refused": sorted(set(refused))}
    parameters = {"bordereau": bordereau.id, "visa": visa}
    tenant, subject = bordereau.tenant, str(bordereau)
    return submit(VISA, actor, tenant, parameters=parameters, previewed=previewed, subject=subject, reason=remarks)


def cancel_bordereau(actor: Actor, bordereau: Bordereau, reason: str, *, previewed: str | None = None) -> Operation:
    parameters = {"bordereau": bordereau.id}
    tenant, subject = bordereau.tenant, str(bordereau)
    return submit(CANCEL, actor, tenant, parameters=parameters, previewed=previewed, subject=subject, reason=reason)


def _unchanged_bordereau(execution: Execution) -> Bordereau:
    bordereau = open_bordereau(execution)
    if execution.is_stale(visa_digest(bordereau)):
        raise StepRefused(STALE_PLAN)
    return bordereau


def open_bordereau(execution: Execution) -> Bordereau:
    """The operation's bordereau as it now stands, under the lock."""
    bordereau = Bordereau.objects.get(id=execution.parameters["bordereau"], tenant=execution.tenant)
    execution.operation.result["bordereau"] = bordereau.id
    if not bordereau.is_open:
        raise StepRefused(f"Le bordereau n° {bordereau.number} est clos ({bordereau.get_stage_display().lower()}).")
    return bordereau


def save_stage(execution: Execution, bordereau: Bordereau, trace_field: str) -> None:
    """Stores its new stage, with the field that tells of the step: `visa` or `closing`."""
    with execution.fingerprints.changing(BORDEREAUX, [bordereau.id]):
        bordereau.save(update_fields=["stage", trace_field])


def trace(operation: Operation) -> dict[str, str]:
    """Who recorded a step, when and why."""
    return {"operation": operation.id, "author": operation.author, "at": operation.started, "reason": operation.reason}


def date_fault(bordereau: Bordereau, signed: str) -> str:
    if signed > timezone.localdate().isoformat():
        return "La date du visa ne peut pas être à venir."
    if signed < bordereau.date:
        return f"Le visa ne peut pas précéder le bordereau, daté du {day(bordereau.date)}."
    return ""


def lines_fault(bordereau: Bordereau, refused: Collection[int]) -> str:
    count = len(bordereau.lines)
    if unknown := [number for number in refused if not 1 <= number <= count]:
        return f"La ligne {unknown[0]} n’existe pas : le bordereau a {counted(count, 'ligne')}."
    if len(set(refused)) == count:
        return "Un visa qui refuse toutes les lignes n’autorise rien : annulez le bordereau, avec ce refus pour motif."
    return ""


def _record(execution: Execution) -> None:
    bordereau = _unchanged_bordereau(execution)
    visa = execution.parameters["visa"]
    if not visa["signatory"].strip():
        raise StepRefused("Un visa demande le nom de son signataire.")
    if fault := date_fault(bordereau, visa["date"]) or lines_fault(bordereau, visa["refused"]):
        raise StepRefused(fault)
    bordereau.stage = Bordereau.Stage.VISAED
    bordereau.visa = visa | trace(execution.operation)
    with execution.transaction():
        save_stage(execution, bordereau, "visa")
        data = {"Date": visa["date"], "Signatory": visa["signatory"], "RefusedLines": visa["refused"]}
        execution.finish(Status.OK, {"Bordereau": bordereau.number, **data})


def _cancel(execution: Execution) -> None:
    bordereau = _unchanged_bordereau(execution)
    if not execution.operation.reason.strip():
        raise StepRefused("Une annulation demande un motif.")
    bordereau.stage = Bordereau.Stage.CANCELLED
    bordereau.closing = trace(execution.operation)
    with execution.transaction():
        save_stage(execution, bordereau, "closing")
        execution.finish(Status.OK, {"Bordereau": bordereau.number})


VISA = step("DISPOSAL_VISA", "Visa d’un bordereau d’élimination", "de l’enregistrement du visa", _record)
CANCEL = step(
    "DISPOSAL_CANCELLATION", "Annulation d’un bordereau d’élimination", "de l’annulation du bordereau", _cancel
)
