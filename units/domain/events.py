"""The dates of a unit's life that a rule can run from: its latest date, and the events in its SEDA `Event` list."""

import re
from calendar import monthrange
from typing import Any

from rules.domain.entries import Note, Trigger
from units.domain.description import Content
from vitamadmin.core.words import words

EVENT = "Event"
CLOSURE, BIRTH, DEATH = "Clôture", "Naissance", "Décès"
# SEDA's name for each field of an event, then Vitam's.
_TYPE, _DATE = ("EventType", "evType"), ("EventDateTime", "evDateTime")
_PERIOD = re.compile(r"(?!0000)(\d{4})(?:-(0[1-9]|1[0-2])(?:-(\d\d))?)?(?:$|[TZ+]|-\d\d:)", re.ASCII)


def last_day(descriptive_date: object) -> str:
    """The last day of the year, month or day that it names. Empty if it names none."""
    found = _PERIOD.match(descriptive_date) if isinstance(descriptive_date, str) else None
    if not found:
        return ""
    year, month = found[1], found[2] or "12"
    length = monthrange(int(year), int(month))[1]
    day = int(found[3] or length)
    return f"{year}-{month}-{day:02}" if 1 <= day <= length else ""


def latest_date(content: Content) -> str:
    """That of the unit's own `EndDate`."""
    return last_day(content.get("EndDate"))


def may_have_latest_date(content: str) -> bool:
    """From a description's JSON text, without parsing it."""
    return '"EndDate"' in content


def event_date(content: Content, name: str) -> str:
    """Of several events of that name the latest counts, and none if one of them has no usable date."""
    dates = [last_day(_field(event, _DATE)) for event in _listed(content) if _is_named(event, name)]
    return max(dates) if dates and all(dates) else ""


def with_event(content: Content, name: str, day: str) -> list[Any] | None:
    """The new value of `Event`, in which this event replaces those of its name. No day only removes them."""
    events = [event for event in _listed(content) if not _is_named(event, name)]
    if day:
        events.append({_TYPE[0]: name, _DATE[0]: day})
    return events or None


def awaited_event(note: Note) -> str:
    """The name of the event that a rule runs from. Empty if it has no trigger."""
    if note.trigger_kind in (Trigger.CLOSURE, Trigger.YEAR_END):
        return CLOSURE
    if note.trigger_kind == Trigger.BIRTH:
        return BIRTH
    if note.trigger_kind == Trigger.DEATH:
        return DEATH
    return note.event if note.trigger_kind == Trigger.EVENT else ""


def start_date(note: Note, content: Content) -> str:
    """The day from which a rule runs for this unit. Empty while it is unknown."""
    name = awaited_event(note)
    day = event_date(content, name) if name else ""
    if note.trigger_kind in (Trigger.CLOSURE, Trigger.YEAR_END):
        day = day or latest_date(content)
    if day and note.trigger_kind == Trigger.YEAR_END:
        return f"{day[:4]}-12-31"
    return day


def _listed(content: Content) -> list[Any]:
    events = content.get(EVENT, [])
    return events if isinstance(events, list) else [events]


def _field(event: object, names: tuple[str, ...]) -> object:
    return next((event[name] for name in names if name in event), None) if isinstance(event, dict) else None


def _is_named(event: object, name: str) -> bool:
    """Whatever the case and the accents."""
    given = _field(event, _TYPE)
    return isinstance(given, str) and (given == name or words(given) == words(name))
