"""In a history or a preview, the words for a unit's events, its typology, its Tri and its override."""

from typing import Any

from units.domain.description import FINAL_ACTIONS, RECORDS
from units.domain.inheritance import FINAL_ACTION
from units.domain.overrides import OVERRIDE
from units.domain.sorting import SORTING
from units.domain.typologies import TYPOLOGY
from units.ui.description import field_label, field_text
from units.ui.wording import Rules, rule_label
from vitamadmin.core.french import day

_LABELS = {TYPOLOGY: "Typologie", SORTING: "Décision de tri", OVERRIDE: "Passer outre"}


def changed_label(name: str) -> str:
    return _LABELS.get(name) or field_label(name)


def changed_text(name: str, value: Any, rules: Rules) -> str:
    if name not in RECORDS or not value:
        return field_text(name, value)
    if name == TYPOLOGY:
        # The rest of the record repeats the declarations, which have their own lines.
        return f"{rule_label(value['Rule'], rules)} – {value['Rule']}"
    if name == SORTING:
        return f"{FINAL_ACTIONS[value[FINAL_ACTION]]} : {value['Method']}"
    return f"{value['Reason']} ({value['Author']}, le {day(value['Date'])})"
