"""A unit's history, in the words of its page."""

from dataclasses import dataclass

from units.formats.life_cycle import LifeCycleEvent
from units.models import Unit
from units.search.history import life_cycle_events
from units.search.visibility import Visibility
from units.ui.differences import Difference, differences
from units.ui.wording import Rules
from units.views.corrections.report import REPORTED_WORKFLOWS
from units.views.presenters.provisions import Sheet


@dataclass(frozen=True, slots=True)
class Event:
    date: str
    author: str
    label: str
    operation_id: str
    reason: str
    differences: list[Difference]
    source: str


def unit_history(unit: Unit, sheet: Sheet, visibility: Visibility) -> list[Event]:
    """Latest first."""
    return [_event(happening, sheet.rules) for happening in reversed(life_cycle_events(unit, sheet.node, visibility))]


def _event(happening: LifeCycleEvent, rules: Rules) -> Event:
    operation_id, kind, date, author, reason, before, after, source = happening
    if durations := after.get("durations"):
        names = {
            name: f"{rules[name].category.short_label} · {rules[name].title}" for name in durations if name in rules
        }
        found = [Difference(names.get(name, name), before["durations"][name], new) for name, new in durations.items()]
        return Event(date, author, "Durée modifiée", operation_id, reason, found, source)
    label = kind.label if kind.code in REPORTED_WORKFLOWS else "Correction" if after else "Chargement"
    return Event(date, author, label, operation_id, reason, differences(before, after, rules), source)
