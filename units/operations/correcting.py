"""Correcting one unit: its description, its parents, its rules. The checks are those of a load."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import count
from typing import Any

import orjson
from django.conf import settings
from django.utils import timezone

from rules.models import referential
from units.domain.checks import TOO_LARGE, UNIT_BYTES, Finding, ManagementChecker, check_content, check_filing
from units.domain.description import LEVELS, LISTED_TITLE, text_of, words_of
from units.domain.ends import Calendar
from units.domain.faults import Problem
from units.domain.inheritance import HOLD
from units.domain.lineage import Node, StoredNode
from units.domain.terms import declared_rules
from units.models import Catalogue, Change, Declaration, Link, Unit, base_key
from units.operations.indexing import REINDEX, reindex, settle
from units.readers.management import clean_management
from units.store.catalogue import catalogue_of, find_unit, keys_by_guid, next_key
from units.store.descent import has_more_below, height
from units.store.lineages import Lineages
from units.store.tallies import TallyChange
from vitamadmin.core.french import shortened
from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.storage.bulk import insert_rows
from vitamadmin.storage.text import index_words, unindex_words
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

Json = dict[str, Any]
# A branch up to this size is recomputed in the correction's own transaction; a larger one by a follow-on operation.
SMALL_BRANCH = {"count": 2000, "depth": 50}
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


@dataclass(slots=True)
class CorrectionPlan:
    """With any finding, nothing else in it means anything."""

    findings: list[Finding]
    unit: Unit = field(init=False)
    content: Json = field(init=False)
    parents: list[StoredNode] = field(init=False)
    # The unit as the engine resolves it now, and as it would.
    old: StoredNode = field(init=False)
    new: Node = field(init=False)

    def difference(self) -> tuple[Json, Json]:
        """Before and after, as in `Change`: {"content", "management", "parents": [[id, title]]}, each if it changed."""
        before: Json = {}
        after: Json = {}
        for part, old, new in (
            ("content", self.unit.content, self.content),
            ("management", self.old.management, self.new.management),
        ):
            if names := [name for name in {**old, **new} if old.get(name) != new.get(name)]:
                before[part], after[part] = ({name: side.get(name) for name in names} for side in (old, new))
        if self.unit.parents != [parent.key for parent in self.parents]:
            before["parents"], after["parents"] = (
                [[parent.id, parent.title] for parent in side] for side in (self.old.parents, self.parents)
            )
        return before, after


def check_correction(actor: Actor, tenant: int, correction: Correction) -> CorrectionPlan:
    """The plan that `correct_unit` would apply. Nothing is stored or logged."""
    actor.require(tenant, Role.ARCHIVIST)
    return _plan(catalogue_of(tenant), correction)


def correct_unit(actor: Actor, tenant: int, correction: Correction, *, reason: str = "") -> Operation:
    """After a KO, `result["errors"]` lists the causes."""
    return submit(CORRECT, actor, tenant, parameters=asdict(correction), subject=correction.guid, reason=reason)


def _patched(values: Json, changes: Json) -> Json:
    return {name: value for name, value in {**values, **changes}.items() if value is not None}


def _plan(catalogue: Catalogue, correction: Correction) -> CorrectionPlan:
    unit = find_unit(catalogue, correction.guid)
    if unit is None:
        return CorrectionPlan([(Problem.INVALID_UNIT, f"L’unité « {shortened(correction.guid)} » n’existe pas.")])
    if unit.version != correction.version:
        return CorrectionPlan([(Problem.INVALID_UNIT, EDITED_MEANWHILE)])
    plan, lineages, rules = CorrectionPlan([]), Lineages(), referential(catalogue.tenant)
    plan.unit, plan.old, plan.content = unit, lineages.node(unit.key), _patched(unit.content, correction.content)
    management, problems = clean_management(_patched(unit.management, correction.management))
    plan.findings += [(Problem.INVALID_UNIT, problem) for problem in problems]
    plan.findings += _check_description(plan.content, management)
    # A category that is left alone is not judged again: it may block a rule that has since been deleted.
    changed = {key: block for key, block in management.items() if block != unit.management.get(key)}
    plan.findings += ManagementChecker(rules, settings.CLASSIFICATION_LEVELS).check(changed)
    plan.parents = list(plan.old.parents)
    if correction.parents is not None:
        keys = keys_by_guid(catalogue, correction.parents)
        for guid in correction.parents:
            if guid not in keys:
                plan.findings.append((Problem.PARENT_NOT_FOUND, f"Le parent « {shortened(guid)} » n’existe pas."))
        plan.parents = list(lineages.nodes(keys[guid] for guid in correction.parents if guid in keys).values())
    plan.new = Node(unit.guid, unit.agency, management, plan.parents)
    if {parent.key for parent in plan.parents} != set(unit.parents):
        plan.findings += _check_move(catalogue, plan, Calendar.of(rules))
    return plan


def _check_description(content: Json, management: Json) -> list[Finding]:
    for name in ("Title", "Description", "DescriptionLevel", "StartDate", "EndDate"):
        if not isinstance(content.get(name, ""), str):
            return [(Problem.INVALID_UNIT, f"{name} doit être un texte.")]
    findings = check_content(content, text_of(content, "Title"))
    if (level := content.get("DescriptionLevel")) and level not in LEVELS:
        findings.append((Problem.INVALID_UNIT, f"Le niveau de description « {shortened(level)} » est inconnu."))
    if len(orjson.dumps([content, words_of(content), management])) > UNIT_BYTES:
        findings.append(TOO_LARGE)
    return findings


def _check_move(catalogue: Catalogue, plan: CorrectionPlan, calendar: Calendar) -> Iterator[Finding]:
    unit, limits, today = plan.unit, settings.LIMITS, timezone.localdate().isoformat()
    for parent in plan.parents:
        yield from check_filing(unit.unit_type, parent.unit_type, parent.title)
        if unit.guid in (parent.id, *parent.ancestor_ids()):
            loop = (
                f"L’unité ne peut pas être classée sous « {shortened(parent.title)} » : elle serait sa propre ancêtre."
            )
            yield Problem.CYCLE, loop
    if len(plan.parents) > limits.parents:
        yield Problem.MANIFEST_FAULT, limits.exceeded("parents", "Le nombre de parents")
    room = limits.hierarchy_depth - plan.new.max_depth
    if plan.new.max_depth > plan.old.max_depth and height(catalogue, unit.key, room) > room:
        yield Problem.MANIFEST_FAULT, limits.exceeded("hierarchy_depth", "La profondeur obtenue", "niveaux")
    for hold in plan.old.inherited[HOLD]:
        if dict(hold.value).get("PreventRearrangement") and calendar.entry_end(hold) > today:
            yield Problem.FORBIDDEN_PARENT, f"Le gel « {shortened(hold.name)} » interdit de reclasser cette unité."


def _correct(execution: Execution) -> None:
    catalogue, correction = settle(execution), Correction(**execution.parameters)
    execution.task = "CHECK_UNIT_UPDATE"
    plan = _plan(catalogue, correction)
    if plan.findings:
        errors = [message for _, message in plan.findings]
        execution.log("CHECK_UNIT_UPDATE.KO", {"Errors": errors})
        execution.finish(Status.KO, result={"errors": errors, "cause": " ".join(errors)}, obId=correction.guid)
        return
    execution.log("CHECK_UNIT_UPDATE.OK")
    execution.task, execution.operation.subject = "UNIT_METADATA_UPDATE", shortened(text_of(plan.content, "Title"), 200)
    before, after = plan.difference()
    inheritance_changes = "management" in after or "parents" in after
    is_large = inheritance_changes and has_more_below(catalogue, plan.unit.key, **SMALL_BRANCH)
    with execution.transaction():
        if inheritance_changes:
            catalogue.stale_units = [[plan.unit.key, plan.unit.state]]
            plan.unit.state = plan.unit.key
        if after:
            _write(execution, plan, before, after)
            catalogue.revision += 1
            catalogue.save()
        if is_large:
            execution.follow(REINDEX, {})
        elif inheritance_changes:
            reindex(execution, catalogue)
        changed = [*after.get("content", ()), *after.get("management", ()), *(["#unitups"] * ("parents" in after))]
        execution.log("UNIT_METADATA_UPDATE.OK", {"Changed": changed}, obId=correction.guid)
        execution.finish(Status.OK, result={"changed": changed}, obId=correction.guid)


def _write(execution: Execution, plan: CorrectionPlan, before: Json, after: Json) -> None:
    unit, operation = plan.unit, execution.operation
    if "management" in after:
        _write_declarations(plan)
    if "parents" in after:
        _write_parents(plan)
    unit.content, unit.management, unit.level = plan.content, plan.new.management, plan.content["DescriptionLevel"]
    unit.title, unit.words = text_of(plan.content, "Title")[:LISTED_TITLE], words_of(plan.content)
    unit.version, unit.later_operations = unit.version + 1, [*unit.later_operations, operation.id]
    unindex_words(Unit, [unit.key])
    unit.save(force_update=True)
    index_words(Unit, [unit.key])
    Change.objects.create(
        id=new_guid(Kind.EVENT, unit.tenant),
        unit=unit.key,
        version=unit.version,
        operation_id=operation.id,
        date=stamp(),
        author=operation.author,
        reason=operation.reason,
        before=before,
        after=after,
    )


def _write_declarations(plan: CorrectionPlan) -> None:
    unit, tallies = plan.unit, TallyChange()
    old, new = dict(declared_rules(plan.old.management)), dict(declared_rules(plan.new.management))
    Declaration.objects.filter(rule__in=list(old), unit=unit.key).delete()
    serials = count(next_key(Declaration, unit.tenant))
    rows = [(next(serials), rule_id, unit.key, start) for rule_id, start in new.items()]
    insert_rows(Declaration, ["key", "rule", "unit", "start"], rows)
    tallies.declaring.update(list(new))
    tallies.declaring.subtract(list(old))
    tallies.apply(unit.tenant)


def _write_parents(plan: CorrectionPlan) -> None:
    unit = plan.unit
    Link.objects.filter(parent__in=unit.parents[1:], unit=unit.key).delete()
    unit.parents = [parent.key for parent in plan.parents]
    unit.parent = unit.parents[0] if unit.parents else base_key(unit.tenant)
    serials = count(next_key(Link, unit.tenant))
    insert_rows(Link, ["key", "parent", "unit"], [(next(serials), parent, unit.key) for parent in unit.parents[1:]])


CORRECT = Workflow(
    code="STP_UPDATE_UNIT",
    family="UPDATE",
    label="Correction d’une unité",
    messages=messages("STP_UPDATE_UNIT", "de la correction de l’unité archivistique")
    | messages("CHECK_UNIT_UPDATE", "du contrôle de la correction")
    | messages("UNIT_METADATA_UPDATE", "de l’enregistrement de la correction"),
    perform=_correct,
)
