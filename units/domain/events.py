"""The dates of a unit's life that a rule can run from: its latest date, and the events in its SEDA `Event` list."""

import re
from calendar import monthrange
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from rules.domain.entries import Note, Trigger
from units.domain.description import Content
from units.domain.physical import Physical
from vitamadmin.core.words import words

EVENT = "Event"
CLOSURE, BIRTH, DEATH = "Clôture", "Naissance", "Décès"
# SEDA's name for each field of an event, then Vitam's.
_TYPE, _DATE = ("EventType", "evType"), ("EventDateTime", "evDateTime")
# An earlier year is a slip, such as « 0087 ».
_FIRST_YEAR = "1000"
_LONGEST_LIFE = 110
# No more of a date than this tells its day.
_READ = 20
_PERIOD = re.compile(r"(?!0000)(\d{4})(?:-(0[1-9]|1[0-2])(?:-(\d\d))?)?(?:$|[TZ+]|-\d\d:)", re.ASCII)


def last_day(descriptive_date: object) -> str:
    """The last day of the year, month or day that it names. Empty if it names none."""
    return _last_day(descriptive_date[:_READ]) if isinstance(descriptive_date, str) else ""


@lru_cache(36_500)
def _last_day(text: str) -> str:
    found = _PERIOD.match(text)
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
    """Or a closure. From a description's JSON text, without parsing it."""
    return '"EndDate"' in content or '"Event"' in content


def event_date(content: Content, name: str) -> str:
    """Of several events of that name the latest counts, and none if one of them has no usable date."""
    if EVENT not in content:
        return ""
    dates = [last_day(_field(event, _DATE)) for event in _listed(content) if _is_named(event, name)]
    return max(dates) if dates and all(dates) else ""


def has_event(content: Content, name: str) -> bool:
    return any(_is_named(event, name) for event in _listed(content))


def with_event(content: Content, name: str, day: str) -> list[Any] | None:
    """The new value of `Event`, in which this event replaces those of its name. No day only removes them."""
    events = [event for event in _listed(content) if not _is_named(event, name)]
    if day:
        events.append({_TYPE[0]: name, _DATE[0]: day})
    return events or None


def has_several_articles(content: Content) -> bool:
    return (Physical.of(content).articles or 0) > 1


def refused_day(name: str, day: str, today: str) -> str:
    """Why no unit can have this event on this day, month or year. Empty if one can."""
    if not last_day(day) or day[:4] < _FIRST_YEAR:
        return "Saisissez une date qui existe, avec son année entière : JJ/MM/AAAA, MM/AAAA ou AAAA."
    if name in (CLOSURE, BIRTH, DEATH) and day[:10] > today:
        return "Cette date est à venir : une clôture, une naissance ou un décès s’enregistre après coup."
    return ""


def impossibility(content: Content, name: str) -> str:
    """Why this unit cannot have the event of that name which its description gives. Empty if it can."""
    if name in (BIRTH, DEATH) and _precedes(event_date(content, DEATH), _event_as_written(content, BIRTH)):
        return "Le décès précéderait la naissance."
    if name == CLOSURE and _precedes(event_date(content, CLOSURE), content.get("StartDate")):
        return "La clôture précéderait la date la plus ancienne de l’unité."
    return ""


def doubts_about(content: Content, name: str) -> Iterator[str]:
    """What looks like a slip, and would end a delay too soon."""
    day = event_date(content, name)
    if name == CLOSURE and _precedes(day, content.get("EndDate")):
        yield "La clôture précéderait la date la plus récente de l’unité. Le dossier était-il bien clos à cette date ?"
    if name == DEATH and _precedes(day, content.get("StartDate")):
        yield "Le décès précéderait la date la plus ancienne de l’unité. Son année est-elle la bonne ?"
    if name == BIRTH:
        last = event_date(content, DEATH) or latest_date(content)
        if last and int(last[:4]) - int(day[:4]) > _LONGEST_LIFE:
            yield f"Cette personne aurait vécu plus de {_LONGEST_LIFE} ans. L’année de naissance est-elle la bonne ?"


def _precedes(day: str, period: object) -> bool:
    """Whether the day comes before the whole of that year, month or day."""
    return bool(day and last_day(period)) and day < str(period)[:10]


def _event_as_written(content: Content, name: str) -> object:
    return next((_field(event, _DATE) for event in _listed(content) if _is_named(event, name)), None)


def name_and_date(event: object) -> tuple[str, str] | None:
    """None unless that is all the event says."""
    name, day = _field(event, _TYPE), _field(event, _DATE)
    says_no_more = isinstance(event, dict) and len(event) == 2
    return (name, day) if says_no_more and isinstance(name, str) and isinstance(day, str) else None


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
