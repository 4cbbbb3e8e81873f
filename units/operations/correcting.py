"""Correcting one unit: its description, its parents, its rules."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from django.conf import settings
from django.utils import timezone

from rules.history import current_entries, latest_version
from rules.models import referential
from units.domain.checks import Finding, ManagementChecker
from units.domain.description import patched, text_of
from units.domain.ends import Calendar
from units.domain.faults import Problem
from units.domain.holds import lifted_holds
from units.domain.inheritance import Entry
from units.domain.lineage import Node, StoredNode
from units.domain.moves import MoveChecker
from units.domain.typologies import typology_id
from units.effects.graphs import CorrectionEffects
from units.effects.service import EffectsService
from units.models import Catalogue, Unit
from units.operations.committing import committed
from units.operations.indexing import finish_pending_work
from units.planning.corrections import (
    CHECK,
    UNIT_UPDATE,
    WRITE,
    check_description,
    difference,
    following_typology,
    replacing,
    revised_management,
    unknown_parents,
)
from units.search.reach import Reach
from units.store.catalogue import catalogue_of, find_unit, keys_by_guid, withdrawn_keys
from units.store.hierarchy import Hierarchy
from units.store.lineages import Lineages
from units.store.revisions import UnitRevision
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN, PlanDigest, digest_of
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

Json = dict[str, Any]
EDITED_MEANWHILE = (
    "Cette unité a été modifiée depuis que vous l’avez ouverte. Rechargez-la, puis refaites la correction."
)


@dataclass(frozen=True, slots=True)
class Correction:
    """Only what is named changes."""

    guid: str
    # The version that its author was looking at.
    version: int
    # New values by descriptive field, and by key of `#management`. None removes one.
    content: Json = field(default_factory=dict)
    management: Json = field(default_factory=dict)
    # The ids of all its parents.
    parents: list[str] | None = None


class TenantState(NamedTuple):
    """While it is the same, so are the plan and the effects of any correction."""

    rules_version: int
    units_revision: int
    day: str
    withdrawn: tuple[int, ...] = ()

    @classmethod
    def of(cls, catalogue: Catalogue) -> "TenantState":
        """Read it before planning, so that a change made meanwhile is not taken for one that the plan knows of."""
        withdrawn = tuple(sorted(withdrawn_keys(catalogue.tenant)))
        return cls(latest_version(catalogue.tenant), catalogue.revision, timezone.localdate().isoformat(), withdrawn)

    def digest_with(self, correction: object) -> str:
        return digest_of(correction, self.rules_version, self.units_revision, self.day, self.withdrawn)


@dataclass
class CorrectionPlan:
    """With any finding, nothing else in it means anything."""

    findings: list[Finding]
    correction: Correction = field(init=False)
    state: TenantState = field(init=False)
    service: EffectsService = field(init=False)
    unit: Unit = field(init=False)
    content: Json = field(init=False)
    parents: list[StoredNode] = field(init=False)
    # The unit as the engine resolves it now, and as it would.
    old: StoredNode = field(init=False)
    new: Node = field(init=False)
    lifted: list[Entry] = field(init=False)

    @property
    def revision(self) -> UnitRevision:
        before, after = difference(
            content=(self.unit.content, self.content),
            management=(self.old.management, self.new.management),
            parents=(_named(self.old.parents), _named(self.parents)),
        )
        return UnitRevision(self.unit.key, before, after)

    @cached_property
    def effects(self) -> CorrectionEffects | None:
        """None if only words of the description change."""
        revision = self.revision
        if not revision.has_effects:
            return None
        return self.service.of_correction([revision.key], lambda keys: [revision])

    @cached_property
    def digest(self) -> PlanDigest:
        def of_plan() -> str:
            effects = None if self.effects is None else self.effects.digest
            return digest_of(self.correction, self.revision.after, named_holds(self.lifted), effects)

        return PlanDigest(of_plan, lambda: self.state.digest_with(self.correction), digest_of(self.correction))


def named_holds(holds: Iterable[Entry]) -> list[tuple[str, str]]:
    """The rule and the origin of each, for a digest."""
    return sorted((hold.name, hold.origin) for hold in holds)


def _named(parents: Iterable[StoredNode]) -> list[list[str]]:
    return [[parent.id, parent.title] for parent in parents]


def check_correction(actor: Actor, tenant: int, correction: Correction) -> CorrectionPlan:
    """The plan that `correct_unit` would apply. Nothing is stored or logged."""
    actor.require(tenant, Role.ARCHIVIST)
    return _plan(catalogue_of(tenant), correction, actor.clearance(tenant))


def correct_unit(
    actor: Actor,
    tenant: int,
    correction: Correction,
    *,
    reason: str = "",
    lift_holds: bool = False,
    previewed: str | None = None,
    background: bool = False,
) -> Operation:
    """KO if it would lift a hold and `lift_holds` does not say so. After a KO, `result["errors"]` lists the causes."""
    parameters = {"correction": asdict(correction), "lift_holds": lift_holds}
    return submit(
        CORRECT,
        actor,
        tenant,
        parameters=parameters,
        previewed=previewed,
        subject=correction.guid,
        reason=reason,
        background=background,
    )


def would_lift(holds: Iterable[Entry]) -> str:
    names = enumeration([f"« {shortened(name)} »" for name in sorted({hold.name for hold in holds})])
    return f"Cette correction lèverait ou abrégerait un gel en cours ({names}) : il faut le confirmer expressément."


def _plan(catalogue: Catalogue, correction: Correction, clearance: Clearance) -> CorrectionPlan:
    state = TenantState.of(catalogue)
    unit = find_unit(catalogue, correction.guid)
    if unit is None:
        return CorrectionPlan([(Problem.INVALID_UNIT, f"L’unité « {shortened(correction.guid)} » n’existe pas.")])
    if unit.version != correction.version:
        return CorrectionPlan([(Problem.INVALID_UNIT, EDITED_MEANWHILE)])
    rules = referential(catalogue.tenant)
    checker = ManagementChecker(rules, settings.CLASSIFICATION_LEVELS)
    management, findings = revised_management(unit.management, correction.management, checker)
    content = patched(unit.content, correction.content)
    findings += check_description(content, management)
    if not findings and typology_id(content):
        content, management = following_typology(current_entries(catalogue.tenant), unit.content, content, management)
        management, findings = revised_management(unit.management, replacing(unit.management, management), checker)
    lineages, today = Lineages(), state.day
    plan = CorrectionPlan(findings)
    plan.correction = correction
    plan.state = state
    plan.service = EffectsService(catalogue, rules, today)
    plan.unit = unit
    plan.old = lineages.node(unit.key)
    plan.content = content
    plan.parents = list(plan.old.parents)
    if correction.parents is not None:
        keys = keys_by_guid(catalogue, correction.parents)
        plan.findings += [(Problem.PARENT_NOT_FOUND, message) for message in unknown_parents(correction.parents, keys)]
        plan.parents = list(lineages.nodes(keys[guid] for guid in correction.parents if guid in keys).values())
    plan.new = Node(unit.guid, unit.agency, management, plan.parents)
    if {parent.key for parent in plan.parents} != set(unit.parents):
        plan.findings += _check_move(catalogue, plan, checker.calendar, today)
    if refusal := Reach(catalogue, clearance).of_correction([unit.key], lambda keys: [plan.revision]):
        # The other findings could tell of hidden units.
        return CorrectionPlan([(Problem.INVALID_UNIT, refusal)])
    plan.lifted = [] if plan.findings else lifted_holds(plan.old, management, plan.parents, checker.calendar, today)
    return plan


def _check_move(catalogue: Catalogue, plan: CorrectionPlan, calendar: Calendar, today: str) -> Iterator[Finding]:
    def parents_of(node: StoredNode) -> list[int]:
        return [parent.key for parent in (plan.parents if node.key == plan.unit.key else node.parents)]

    checker = MoveChecker(plan.parents, parents_of, calendar, today, settings.LIMITS)
    yield from checker.check(plan.old, plan.parents)
    yield from checker.check_depth(Hierarchy(catalogue).height)


def _correct(execution: Execution) -> None:
    catalogue, correction = finish_pending_work(execution), Correction(**execution.parameters["correction"])
    execution.task = CHECK
    plan = _plan(catalogue, correction, execution.clearance)
    errors = [message for _, message in plan.findings]
    if not errors and execution.is_stale(plan.digest):
        errors = [STALE_PLAN]
    if not errors and plan.lifted and not execution.parameters["lift_holds"]:
        errors = [would_lift(plan.lifted)]
    if errors:
        execution.log(f"{CHECK}.KO", {"Errors": errors})
        execution.finish(Status.KO, result={"errors": errors, "cause": " ".join(errors)}, obId=correction.guid)
        return
    execution.log(f"{CHECK}.OK")
    execution.task = WRITE
    execution.operation.subject = shortened(text_of(plan.content, "Title"), 200)
    revision = plan.revision
    keys = [revision.key] if revision.after else []
    changed = [*revision.after.get("content", ()), *revision.after.get("management", ())]
    if revision.parent_ids is not None:
        changed.append("#unitups")
    with committed(execution, catalogue, keys, lambda keys: [revision], inherited=revision.changes_inheritance):
        execution.log(f"{WRITE}.OK", {"Changed": changed}, obId=correction.guid)
        execution.finish(Status.OK, result={"changed": changed}, obId=correction.guid)


CORRECT = Workflow(**vars(UNIT_UPDATE), perform=_correct, honours_contract=True)
