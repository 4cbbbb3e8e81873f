"""What a correction would do, shown before it is saved."""

import hashlib
from dataclasses import dataclass

from rules.domain.rule import Category
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import NO_RULE, Calendar, final_action
from units.domain.inheritance import ACCESS, APPRAISAL, CATEGORIES, DESTROY, GLOBAL
from units.operations.correcting import Correction, CorrectionPlan
from units.ui.differences import Difference, differences
from units.ui.wording import ORDER, Deadline, Rules, hold_label

_BROUGHT_FORWARD = {
    APPRAISAL: "La DUA serait échue dès aujourd’hui.",
    ACCESS: "Le délai de communicabilité serait échu dès aujourd’hui.",
}


@dataclass(frozen=True, slots=True)
class Preview:
    differences: list[Difference]
    # For each category that has a rule before or after: its label, and its old and new deadlines.
    deadlines: list[tuple[str, Deadline, Deadline]]
    final_actions: tuple[str, str]
    warnings: list[str]
    # The holds that it would lift or shorten.
    lifted: list[str]
    reaches_below: bool
    # Saving sends it back, which proves that this very correction, with these very dates, was on screen.
    seal: str


def preview(correction: Correction, plan: CorrectionPlan, rules: Rules, today: str) -> Preview:
    calendar, nodes, deadlines, warnings = Calendar.of(rules), (plan.old, plan.new), [], []
    for slot in ORDER:
        old, new = (Deadline(calendar.category_end(node.inherited[slot]), today) for node in nodes)
        if slot == GLOBAL or (old.end == new.end == NO_RULE and slot not in _BROUGHT_FORWARD):
            continue
        deadlines.append((Category(CATEGORIES[slot]).label, old, new))
        if slot in _BROUGHT_FORWARD and new.is_reached and not old.is_reached:
            warnings.append(_BROUGHT_FORWARD[slot])
    old_action, new_action = (final_action(node.inherited[APPRAISAL]) for node in nodes)
    if new_action == DESTROY != old_action:
        warnings.append("Le sort final deviendrait l’élimination.")
    shown = repr((correction, old_action, new_action, deadlines, plan.lifted))
    return Preview(
        differences=differences(*plan.difference(), rules),
        deadlines=deadlines,
        final_actions=(FINAL_ACTIONS[old_action], FINAL_ACTIONS[new_action]),
        warnings=warnings,
        lifted=[hold_label(hold, rules) for hold in plan.lifted],
        reaches_below=bool(correction.management) or correction.parents is not None,
        seal=hashlib.sha256(shown.encode()).hexdigest(),
    )
