"""What a change of rules does to units, as the pages show it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from django.http import HttpResponseBase

from rules.domain.entries import FINAL_ACTIONS
from rules.domain.faults import DELETE_USED_RULES
from rules.domain.rule import Category
from rules.history import current_entries
from rules.operations import Assessment
from rules.usage import Shift, Usage, rule_users
from vitamadmin.web.downloads import table_download

# Few enough to leave the changes, and the confirmation, within reach.
_SHIFTS_SHOWN = 15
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


def impact_context(assessment: Assessment) -> dict[str, Any]:
    impact, entries = assessment.impact(), assessment.plan.entries
    shifts = [(shift, entries[shift.rule_id].rule, _effect(shift)) for shift in impact.sample[:_SHIFTS_SHOWN]]
    return {"impact": impact, "shifts": shifts}


def impact_download(format: str, assessment: Assessment) -> HttpResponseBase:
    entries = assessment.plan.entries
    rows = (
        (
            shift.title,
            shift.unit_id,
            shift.rule_id,
            entries[shift.rule_id].rule.title,
            _cell(shift.before),
            _cell(shift.after),
            _effect(shift),
        )
        for shift in assessment.shifts()
    )
    header = ("Unité", "Identifiant", "Règle", "Intitulé", "Échéance actuelle", "Nouvelle échéance", "Dès aujourd’hui")
    return table_download(format, header, rows, name="unites-touchees", title="Unités touchées")


def _effect(shift: Shift) -> str:
    if shift.destroyable:
        return "Devient éliminable et communicable" if shift.falls_due == Category.ACCESS else "Devient éliminable"
    if shift.falls_due == Category.APPRAISAL:
        action = _ACTIONS.get(shift.final_action)
        return f"DUA échue, sort final : {action}" if action else "DUA échue"
    return "Devient communicable" if shift.falls_due else ""


def _cell(end: str) -> date | str:
    with suppress(ValueError):
        return date.fromisoformat(end)
    return end
