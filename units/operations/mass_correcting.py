"""Correcting the rules or parents of many units in one operation. Placing or releasing a hold is such a correction."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property, partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any

import orjson

from units.effects.graphs import CorrectionEffects
from units.effects.service import EffectsService
from units.models import Catalogue
from units.operations.committing import committed
from units.operations.correcting import TenantState, named_holds, would_lift
from units.operations.indexing import finish_pending_work, undo_unfinished
from units.operations.mass_plan import MassCorrection, MassPlan
from units.operations.mass_planner import plan_mass_correction
from units.operations.mass_steps import RULE_STEPS, Steps
from units.planning import corrections
from units.planning.corrections import CHECK, WRITE
from units.search.reach import Reach
from units.store.catalogue import catalogue_of, names_of
from units.store.holds import NAMED
from units.store.keysets import KeySet
from units.store.register import Outflow
from units.store.revisions import UnitRevision
from vitamadmin.core.clearance import Clearance
from vitamadmin.logbook.events import OperationKind
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PREVIEWED, STALE_PLAN, PlanDigest, digest_of
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

REFUSED = "refused"


class MassAssessment:
    """The plan of a correction and its effects. Each is worked out only when it is asked for."""

    def __init__(
        self,
        catalogue: Catalogue,
        order: MassCorrection,
        clearance: Clearance,
        watcher: Watcher | None = None,
    ):
        self._catalogue, self._order, self._watcher = catalogue, order, watcher or (lambda step, share: None)
        self._revised = 0
        self._reach = Reach(catalogue, clearance)
        self._state = TenantState.of(catalogue)
        # Of what each unit declares before and after.
        self._revisions_digest = hashlib.sha256()
        self.digest = PlanDigest(
            self._plan_digest, inputs=lambda: self._state.digest_with(order), order=digest_of(order)
        )

    @cached_property
    def plan(self) -> MassPlan:
        watcher = partial(self._watcher, "Contrôle des unités")
        plan = plan_mass_correction(self._catalogue, self._order, self._state.day, watcher)
        if not plan.errors and (refusal := self._reach.of_correction(plan.changed, plan.revise)):
            return MassPlan(
                self._catalogue, plan.rules, KeySet(self._catalogue), errors=[refusal], is_out_of_reach=True
            )
        return plan

    @cached_property
    def changed_keys(self) -> list[int]:
        return [] if self.plan.errors else list(self.plan.changed)

    @cached_property
    def effects(self) -> CorrectionEffects:
        service = EffectsService(self._catalogue, self.plan.rules, self._state.day)
        return service.of_correction(self.changed_keys, self._revise)

    def _revise(self, keys: list[int]) -> list[UnitRevision]:
        """The effects ask for every revision once, in order. Digesting them on the way spares a second reading."""
        revisions = sorted(self.plan.revise(keys), key=attrgetter("key"))
        self._revisions_digest.update(orjson.dumps(revisions, default=tuple))
        self._revised += len(keys)
        if self._revised < len(self.changed_keys):
            self._watcher("Lecture des unités", self._revised / len(self.changed_keys))
        else:
            self._watcher("Calcul des effets", 0)
        return revisions

    def _plan_digest(self) -> str:
        plan, effects = self.plan, self.effects.digest
        refused = sorted((cause, sorted(keys)) for cause, keys in chain(plan.refused.items(), plan.questions.items()))
        revisions = self._revisions_digest.hexdigest()
        return digest_of(self._order, revisions, effects, plan.errors, refused, plan.stoppers, named_holds(plan.lifted))


def check_mass_correction(
    actor: Actor, tenant: int, order: MassCorrection, watcher: Watcher | None = None
) -> MassAssessment:
    """What `correct_units` would do. Nothing is stored or logged."""
    actor.require(tenant, Role.ARCHIVIST)
    return MassAssessment(catalogue_of(tenant), order, actor.clearance(tenant), watcher)


def correct_units(
    actor: Actor,
    tenant: int,
    order: MassCorrection,
    *,
    workflow: Workflow | None = None,
    previewed: str | None = None,
    lift_holds: bool = False,
    confirms_questions: bool = False,
    logs_steps: bool = False,
    subject: str = "",
    reason: str = "",
    background: bool = False,
) -> Operation:
    """KO if its plan is no longer the one `previewed`, or if it would lift a hold and `lift_holds` does not say so.

    Likewise if an edit raises a question, without `confirms_questions`. `logs_steps` adds Vitam's events, for the API.
    """
    options = {"lift_holds": lift_holds, "confirms_questions": confirms_questions, "logs_steps": logs_steps}
    return submit(
        workflow or (RECLASSIFY if order.moves else UPDATE_RULES),
        actor,
        tenant,
        parameters={"order": asdict(order), **options},
        previewed=previewed,
        subject=subject,
        reason=reason,
        background=background,
    )


def refusals_of(operation: Operation) -> Iterator[dict[str, str]]:
    """The id, title and message of each unit that could not be corrected."""
    if REFUSED in operation.files:
        with open_file(operation, REFUSED) as lines:
            yield from map(orjson.loads, lines)


def _apply(execution: Execution, steps: Steps | None) -> None:
    catalogue, parameters = finish_pending_work(execution), execution.parameters
    execution.task = CHECK
    steps = steps if parameters.get("logs_steps") else None
    order = MassCorrection(**parameters["order"])
    if "|" in (parameters.get(PREVIEWED) or ""):
        parameters[PREVIEWED] = _from_first_release(parameters[PREVIEWED], order)
    assessment = MassAssessment(catalogue, order, execution.clearance, execution.progress)
    if execution.is_stale(assessment.digest):
        execution.refuse(f"{STALE_PLAN} Refaites l’aperçu.")
        return
    plan = assessment.plan
    if plan.refused:
        _store_refusals(execution, plan)
    if plan.errors or (plan.lifted and not parameters["lift_holds"]):
        if steps:
            steps.log_refusal(execution, plan)
        execution.refuse(" ".join(plan.errors) or would_lift(plan.lifted), openly=plan.is_out_of_reach)
        return
    if plan.questions and not parameters.get("confirms_questions"):
        execution.refuse(" ".join([*plan.questions, "Il faut le confirmer expressément."]))
        return
    result = {"changed": len(plan.changed), "unchanged": plan.unchanged_count, "refused": plan.refused_count}
    status, data = corrections.mass_outcome(**result)
    coverage = _coverage(plan)
    if plan.stoppers:
        data["UncoveredUnits"] = [unit["guid"] for unit in coverage["uncovered"]["units"]]
    if plan.lifted:
        data["LiftedHolds"] = [{"Rule": hold.name, "UnitId": hold.origin} for hold in islice(plan.lifted, 100)]
    if plan.questions:
        data["Confirmed"] = list(plan.questions)
    if steps:
        status = steps.status(plan)
        result |= steps.keep_report(execution, plan)
        steps.log_preparation(execution, plan)
        if plan.followed:
            # The API has no preview, and its caller may not know that a date moves a deadline.
            data["RulesFollowed"] = result["followed"] = plan.followed
    execution.log(f"{CHECK}.{status}", {"Selected": plan.selected, "Causes": list(islice(plan.refused, 20))})
    remarks = [[text, len(keys)] for text, keys in islice(plan.remarks.items(), NAMED)]
    execution.task = WRITE
    outflows = {agency: Outflow.of(KeySet(catalogue, keys)) for agency, keys in plan.handed_over.items()}
    with committed(execution, catalogue, plan.changed, plan.revise):
        # Only now, so that the undoing of an interrupted correction finds the register as it was.
        for agency, outflow in outflows.items():
            outflow.hand_over(execution, agency)
        if steps:
            steps.log_update(execution, plan)
        execution.log(f"{WRITE}.OK")
        execution.finish(status, data, result=result | coverage | ({"remarks": remarks} if remarks else {}))


def _coverage(plan: MassPlan) -> dict[str, Any]:
    """For the report of a hold: how many units below carried it already, and those at which it stops."""
    coverage: dict[str, Any] = {"carriers": plan.carriers} if plan.carriers else {}
    if plan.stoppers:
        named = sorted(names_of(plan.stoppers[:NAMED]).values())
        units = [{"guid": unit.guid, "title": unit.title} for unit in named]
        coverage["uncovered"] = {"total": len(plan.stoppers), "units": units}
    return coverage


def _from_first_release(token: str, order: MassCorrection) -> str:
    """A correction that the first release queued knows only the tenant's state, and holds while that does."""
    rules_version, _, units_revision, day = token.split("|")
    state = TenantState(int(rules_version), int(units_revision), day)
    return str(PlanDigest(plan=lambda: "", inputs=lambda: state.digest_with(order)))


def _store_refusals(execution: Execution, plan: MassPlan) -> None:
    lines = ({"id": guid, "title": title, "message": cause} for guid, title, cause in plan.refusals())
    execution.store_lines(REFUSED, lines, f"{execution.operation.id}-refus.jsonl")


# The code of every workflow made below, whichever subject asked for it.
CORRECTION_CODES: set[str] = set()


def correction_workflow(kind: OperationKind, steps: Steps | None = None) -> Workflow:
    CORRECTION_CODES.add(kind.code)
    return Workflow(
        **vars(kind),
        perform=partial(_apply, steps=steps),
        after_crash=undo_unfinished,
        report_page="units:correction-report",
        honours_contract=True,
    )


UPDATE_RULES = correction_workflow(corrections.RULES_UPDATE, RULE_STEPS)
RECLASSIFY = correction_workflow(corrections.RECLASSIFICATION)
WORKFLOWS = {workflow.code: workflow for workflow in (UPDATE_RULES, RECLASSIFY)}
