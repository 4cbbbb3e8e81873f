"""What a change of rules does to units, as the pages show it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import groupby, islice
from typing import Any, NamedTuple

from django.http import HttpResponseBase

from rules.domain.entries import FINAL_ACTIONS
from rules.domain.faults import DELETE_USED_RULES
from rules.domain.rule import Category, Rule
from rules.history import current_entries
from rules.operations import Assessment
from rules.usage import Shift, Usage, rule_users
from vitamadmin.core.french import day
from vitamadmin.core.tables.layout import Cells
from vitamadmin.web.downloads import table_download

# Few enough to leave the changes, and the confirmation, within reach.
_UNITS_SHOWN = 15
_ACTIONS = FINAL_ACTIONS | {"Conflict": "Conflit"}
_REFUSALS = {
    "deleted": "Suppression",
    "retyped": "Changement de type",
    "mode_changed": "Ajout ou retrait de la durée d’un gel",
}


def used_context(tenant: int, used: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """For parts/used.html, from `Consequences.ids`. Rules and counts are those of today."""
    users, refused = rule_users(), [(rule_id, why) for key, why in _REFUSALS.items() for rule_id in used.get(key, ())]
    entries, usage = (current_entries(tenant), users.usage(tenant)) if refused else ({}, {})
    return {
        "refused": [
            {
                "id": rule_id,
                "entry": entries.get(rule_id),
                "why": why,
                "declaring": usage.get(rule_id, Usage()).declaring,
                "url": users.list_url(rule_id, declaring=True),
            }
            for rule_id, why in refused
        ],
        "vitam_message": DELETE_USED_RULES if used.get("deleted") or used.get("retyped") else "",
        "used_updated": set(used.get("updated", ())),
    }


class _ListedUnit(NamedTuple):
    """One line of the page, and one row of the export, whatever the number of the unit's rules that change."""

    # That of the rule that matters most, then the others.
    shift: Shift
    # None for a unit that only inherits a sort final.
    rule: Rule | None
    others: list[Shift]
    effects: list[str]


def _listed(shifts: Iterable[Shift], assessment: Assessment) -> Iterator[_ListedUnit]:
    for _, group in groupby(shifts, lambda shift: shift.unit_id):
        first, *others = group
        entry = assessment.plan.entries.get(first.rule_id)
        yield _ListedUnit(first, entry.rule if entry else None, others, _effects([first, *others]))


def impact_context(assessment: Assessment) -> dict[str, Any]:
    impact = assessment.impact()
    listed = list(islice(_listed(impact.sample, assessment), _UNITS_SHOWN))
    return {"impact": impact, "listed": listed, "following": assessment.following}


def impact_download(format: str, assessment: Assessment) -> HttpResponseBase:
    header = (
        *("Unité", "Identifiant", "Règle", "Intitulé", "Échéance actuelle", "Nouvelle échéance", "Dès aujourd’hui"),
        "Autres règles modifiées",
    )
    rows = map(_row, _listed(assessment.shifts(), assessment))
    return table_download(format, header, rows, name="unites-touchees", title="Unités touchées")


def _row(unit: _ListedUnit) -> Cells:
    shift, title = unit.shift, unit.rule.title if unit.rule else ""
    others = (f"{other.rule_id} : {day(other.before)} → {day(other.after)}" for other in unit.others)
    return (
        *(shift.title, shift.unit_id, shift.rule_id, title, _cell(shift.before), _cell(shift.after)),
        " ; ".join([*unit.effects, *shift.others]),
        " ; ".join(others),
    )


def _effects(shifts: list[Shift]) -> list[str]:
    """What would become of a unit today."""
    first, falling_due = shifts[0], {shift.falls_due for shift in shifts}
    effects = []
    if first.destroyable:
        effects.append("Devient éliminable")
    elif Category.APPRAISAL in falling_due:
        action = _ACTIONS.get(first.final_action)
        effects.append(f"DUA échue, sort final : {action}" if action else "DUA échue")
    if first.retained:
        effects.append("Cesse d’être éliminable")
    if Category.ACCESS in falling_due:
        effects.append("Devient communicable")
    return effects + [f"Perd « {label} »" for label in first.lost] + list(first.allowed)


def _cell(end: str) -> date | str:
    with suppress(ValueError):
        return date.fromisoformat(end)
    return end
