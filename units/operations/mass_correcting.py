"""Correcting the rules or parents of many units in one operation. Placing or releasing a hold is such a correction."""

import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from typing import BinaryIO, cast

import orjson
from django.conf import settings
from django.utils import timezone

from rules.operations.checking import Basis
from units.operations.committing import committed
from units.operations.correcting import would_lift
from units.operations.indexing import finish_pending_work, undo_unfinished
from units.operations.mass_plan import MassCorrection, MassPlan, plan_mass_correction
from units.planning import corrections
from units.planning.corrections import CHECK, WRITE
from units.store.catalogue import catalogue_of
from vitamadmin.logbook.events import OperationKind
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

REFUSED = "refused"


def check_mass_correction(actor: Actor, tenant: int, order: MassCorrection) -> tuple[MassPlan, str]:
    """The plan that `apply_order` would apply, and what to give it as `previewed`. Nothing is stored or logged."""
    actor.require(tenant, Role.ARCHIVIST)
    # Read first: whatever changes while the plan is made then makes it out of date.
    basis = Basis.of(tenant)
    return plan_mass_correction(catalogue_of(tenant), order, basis.day.isoformat()), basis.token


def correct_units(
    actor: Actor,
    tenant: int,
    order: MassCorrection,
    *,
    workflow: Workflow | None = None,
    previewed: str | None = None,
    lift_holds: bool = False,
    subject: str = "",
    reason: str = "",
    background: bool = False,
) -> Operation:
    """KO if anything changed since `previewed`, or if it would lift a hold and `lift_holds` does not say so."""
    return submit(
        workflow or (RECLASSIFY if order.moves else UPDATE_RULES),
        actor,
        tenant,
        parameters={"order": asdict(order), "previewed": previewed, "lift_holds": lift_holds},
        subject=subject,
        reason=reason,
        background=background,
    )


def refusals_of(operation: Operation) -> Iterator[dict[str, str]]:
    """The id, title and message of each unit that could not be corrected."""
    if REFUSED in operation.files:
        with open_file(operation, REFUSED) as lines:
            yield from map(orjson.loads, lines)


def _apply(execution: Execution) -> None:
    catalogue, parameters = finish_pending_work(execution), execution.parameters
    execution.task = CHECK
    if parameters["previewed"] is not None and (
        causes := Basis.of(execution.tenant).changes_since(parameters["previewed"])
    ):
        execution.refuse(" ".join([*causes, "Refaites l’aperçu."]))
        return
    order, today = MassCorrection(**parameters["order"]), timezone.localdate().isoformat()
    plan = plan_mass_correction(catalogue, order, today, lambda share: execution.progress("Contrôle des unités", share))
    if plan.refused:
        _store_refusals(execution, plan)
    if plan.errors or (plan.lifted and not parameters["lift_holds"]):
        execution.refuse(" ".join(plan.errors) or would_lift(plan.lifted))
        return
    result = {"changed": len(plan.changed), "unchanged": plan.unchanged_count, "refused": plan.refused_count}
    status, data = corrections.mass_outcome(**result)
    if plan.lifted:
        data["LiftedHolds"] = [{"Rule": hold.name, "UnitId": hold.origin} for hold in islice(plan.lifted, 100)]
    execution.log(f"{CHECK}.{status}", {"Selected": plan.selected, "Causes": list(islice(plan.refused, 20))})
    execution.task = WRITE
    with committed(execution, catalogue, plan.changed, plan.revise):
        execution.log(f"{WRITE}.OK")
        execution.finish(status, data, result=result)


def _store_refusals(execution: Execution, plan: MassPlan) -> None:
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as lines:
        for guid, title, cause in plan.refusals():
            lines.write(orjson.dumps({"id": guid, "title": title, "message": cause}, option=orjson.OPT_APPEND_NEWLINE))
        execution.store(REFUSED, cast("BinaryIO", lines), f"{execution.operation.id}-refus.jsonl")


def correction_workflow(kind: OperationKind) -> Workflow:
    return Workflow(**vars(kind), perform=_apply, after_crash=undo_unfinished, report_page="units:correction-report")


UPDATE_RULES = correction_workflow(corrections.RULES_UPDATE)
RECLASSIFY = correction_workflow(corrections.RECLASSIFICATION)
WORKFLOWS = {workflow.code: workflow for workflow in (UPDATE_RULES, RECLASSIFY)}
