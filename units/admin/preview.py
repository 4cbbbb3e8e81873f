"""What a correction would do, shown before it is saved."""

from collections.abc import Iterator
from dataclasses import dataclass

from rules.domain.rule import Category
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import NO_RULE
from units.domain.inheritance import ACCESS, APPRAISAL, CATEGORIES, DESTROY, GLOBAL
from units.effects.effect import Effect
from units.operations.correcting import CorrectionPlan
from units.search.cotes import sharing_cote
from units.search.finder import children_for
from units.search.visibility import Visibility
from units.store.rows import UnitName
from units.ui.differences import Difference, differences
from units.ui.effects import ShownEffects
from units.ui.wording import ORDER, Deadline, Rules, hold_label

_CHILDREN_SEEN = 100


@dataclass(frozen=True, slots=True)
class UnitPreview:
    differences: list[Difference]
    # For each category that has a rule before or after: its label, and its old and new deadlines.
    deadlines: list[tuple[str, Deadline, Deadline]]
    final_actions: tuple[str, str]
    warnings: list[str]
    # The holds that it would lift or shorten.
    lifted: list[str]
    # Other units that have the cote that it would have.
    sharing_cote: list[UnitName]
    # The titles of the pieces under which it would newly lie, though it is not one.
    items_above: list[str]
    # It would become a piece, though it holds more than pieces.
    becomes_item_above: bool
    # None if only words of the description change.
    effects: ShownEffects | None


def preview(plan: CorrectionPlan, rules: Rules, visibility: Visibility) -> UnitPreview:
    today, revision, effects = plan.state.day, plan.revision, plan.effects
    own = Effect(plan.service.situation(plan.old), plan.service.situation(plan.new))
    return UnitPreview(
        differences=differences(revision.before, revision.after, rules),
        deadlines=list(_deadlines(own, today)),
        final_actions=(FINAL_ACTIONS[own.before.final_action], FINAL_ACTIONS[own.after.final_action]),
        warnings=list(_warnings(own)),
        lifted=[hold_label(hold, rules) for hold in plan.lifted],
        sharing_cote=sharing_cote(visibility, plan.unit.key, plan.content),
        items_above=_items_above(plan, visibility),
        becomes_item_above=_becomes_item_above(plan, visibility),
        effects=None if effects is None else ShownEffects(effects, rules, visibility),
    )


def _items_above(plan: CorrectionPlan, visibility: Visibility) -> list[str]:
    if plan.content["DescriptionLevel"] == "Item":
        return []
    known = () if plan.unit.level == "Item" else plan.unit.parents
    items = {parent.key: parent.title for parent in plan.parents if parent.level == "Item" and parent.key not in known}
    return [items[key] for key in visibility.among(list(items))]


def _becomes_item_above(plan: CorrectionPlan, visibility: Visibility) -> bool:
    if plan.content["DescriptionLevel"] != "Item" or plan.unit.level == "Item":
        return False
    return any(child.level != "Item" for child in children_for(visibility, plan.unit.key)[:_CHILDREN_SEEN])


def _deadlines(effect: Effect, today: str) -> Iterator[tuple[str, Deadline, Deadline]]:
    for slot in ORDER:
        if slot == GLOBAL:
            continue
        old, new = effect.before.ends[slot], effect.after.ends[slot]
        if slot in (APPRAISAL, ACCESS) or old != NO_RULE or new != NO_RULE:
            yield Category(CATEGORIES[slot]).label, Deadline(old, today), Deadline(new, today)


def _warnings(effect: Effect) -> Iterator[str]:
    if effect.dua_ended:
        yield "La DUA serait échue dès aujourd’hui."
    if effect.opened:
        yield "Le délai de communicabilité serait échu dès aujourd’hui."
    if effect.after.final_action == DESTROY and effect.before.final_action != DESTROY:
        yield "Le sort final deviendrait l’élimination."
