"""All that has happened to a unit: its load, its corrections, and the changes of duration of its rules."""

from dataclasses import dataclass

from rules.history import history_of
from units.models import Change, Unit
from units.views.presenters.changes import Difference, differences
from units.views.presenters.provisions import Sheet
from vitamadmin.logbook.models import Operation


@dataclass(frozen=True, slots=True)
class Event:
    date: str
    author: str
    label: str
    operation_id: str
    reason: str
    differences: list[Difference]
    source: str = ""


def unit_history(unit: Unit, sheet: Sheet) -> list[Event]:
    """Latest first."""
    events = [
        Event(
            change.date,
            change.author,
            "Correction",
            change.operation_id,
            change.reason,
            differences(change.before, change.after, sheet.rules),
        )
        for change in Change.objects.filter(unit=unit.key).order_by("-version")
    ]
    load = Operation.objects.defer("events", "result", "files").get(id=unit.load, tenant=unit.tenant)
    events += _changes_of_duration(unit.tenant, sheet, since=load.updated)
    events.append(Event(load.updated, load.author, "Chargement", load.id, load.reason, [], load.subject))
    return sorted(events, key=lambda event: event.date, reverse=True)


def _changes_of_duration(tenant: int, sheet: Sheet, since: str) -> list[Event]:
    rule_ids = {entry.name for entries in sheet.node.inherited for entry in entries if entry.is_rule}
    events: dict[int, Event] = {}
    for episode in history_of(tenant, rule_ids):
        version, before, after = episode.version, episode.before, episode.after
        if before and after and before.rule.duration != after.rule.duration and version.created >= since:
            event = Event(version.created, version.author, "Durée modifiée", version.operation_id, version.reason, [])
            label = f"{after.rule.category.short_label} · {after.rule.title}"
            difference = Difference(label, before.rule.duration_label, after.rule.duration_label)
            events.setdefault(version.number, event).differences.append(difference)
    return list(events.values())
