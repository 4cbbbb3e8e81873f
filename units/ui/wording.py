"""The French words for what a unit declares."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from rules.domain.rule import Rule
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import end_label, has_ended, is_date
from units.domain.inheritance import (
    ACCESS,
    APPRAISAL,
    FINAL_ACTION,
    GLOBAL,
    HOLD,
    NEED_AUTHORIZATION,
    Entry,
)
from vitamadmin.core.french import day, shortened
from vitamadmin.core.tables.layout import Cell

Rules = Mapping[str, Rule]

LABELS = {
    FINAL_ACTION: "Sort final",
    NEED_AUTHORIZATION: "Autorisation requise",
    "ClassificationLevel": "Niveau de classification",
    "ClassificationOwner": "Service émetteur",
    "ClassificationAudience": "Champ de diffusion",
    "ClassificationReassessingDate": "Date de réévaluation",
    "NeedReassessingAuthorization": "Réévaluation soumise à autorisation",
    "HoldReason": "Motif du gel",
    "HoldOwner": "Propriétaire",
    "HoldEndDate": "Date de fin de gel",
    "HoldReassessingDate": "Date de réévaluation",
    "PreventRearrangement": "Blocage de reclassement",
}
DATES_HEADER = ("Date de début", "Date de fin")
VERDICT_HEADER = ("Verdict d’élimination", "Motif du verdict", "Verdict de communicabilité")
CATEGORY_BLOCKED = "Héritage de la catégorie bloqué"


@dataclass(frozen=True, slots=True)
class Deadline:
    """An end of `domain.ends`, as of a day."""

    end: str
    today: str

    @property
    def label(self) -> str:
        return end_label(self.end)

    @property
    def is_dated(self) -> bool:
        return is_date(self.end)

    @property
    def is_reached(self) -> bool:
        return has_ended(self.end, self.today)


def value_label(name: str, value: object) -> str:
    if isinstance(value, bool):
        return "Oui" if value else "Non"
    if name == FINAL_ACTION:
        return FINAL_ACTIONS[str(value)]
    return day(str(value)) if name.endswith("Date") else str(value)


def rule_label(rule_id: str, rules: Rules) -> str:
    """Never a bare code, unless the referential no longer has the rule."""
    rule = rules.get(rule_id)
    if rule is None:
        return f"{shortened(rule_id)} (absente du référentiel)"
    return f"{shortened(rule.title, 120)} ({rule.duration_label.lower()})"


def hold_label(hold: Entry, rules: Rules) -> str:
    reason = dict(hold.value).get("HoldReason")
    return rule_label(hold.name, rules) + (f" : {shortened(reason, 200)}" if reason else "")


# The categories that an archivist asks about come first.
ORDER = tuple(dict.fromkeys((APPRAISAL, ACCESS, HOLD, *range(GLOBAL + 1))))


def date_cell(iso: str) -> Cell:
    """In an export: a true date. A year or a month alone stays as it is, since no day may be made up."""
    try:
        return date.fromisoformat(iso[:10]) if iso[4:5] == iso[7:8] == "-" else iso
    except ValueError:
        return iso


def end_cell(end: str) -> Cell:
    """In an export: a true date, or why there is none."""
    return date.fromisoformat(end) if is_date(end) else end_label(end)
