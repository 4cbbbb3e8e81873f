"""The timeline: one bar a rule. Positions are percentages of its width, so that it fits any screen."""

from dataclasses import dataclass
from datetime import date
from math import ceil, floor

from units.domain.ends import is_date
from units.views.presenters.provisions import Provision, Sheet

_STEPS = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000, 2000)
_MOST_INTERVALS = 6
# Room for the first and last labels, and for the arrow of a bar that has no end.
_LEFT, _RIGHT, _EDGE = 5, 92, 97


@dataclass(frozen=True, slots=True)
class Bar:
    provision: Provision
    start: str
    # Where the part that has already run stops.
    elapsed: str
    end: str
    has_start: bool
    has_end: bool


@dataclass(frozen=True, slots=True)
class Timeline:
    ticks: list[tuple[int, str]]
    today: str
    bars: list[Bar]


def timeline(sheet: Sheet) -> Timeline | None:
    rules = [item for item in sheet.applied if item.entry.is_rule]
    if not rules:
        return None
    days = [sheet.today, *(day for item in rules for day in (item.entry.start, item.end) if day and is_date(day))]
    low, high = _year(min(days)), _year(max(days))
    step = next(step for step in _STEPS if ceil(high / step) - floor(low / step) <= _MOST_INTERVALS)
    first = floor(low / step) * step
    last = max(ceil(high / step) * step, first + step)

    def place(year: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (year - first) / (last - first)

    today, bars = place(_year(sheet.today)), []
    for item in rules:
        has_start, has_end = bool(item.entry.start), is_date(item.end)
        start = place(_year(item.entry.start)) if has_start else 1
        end = place(_year(item.end)) if has_end else _EDGE
        elapsed = min(max(today, start), end)
        bars.append(Bar(item, _percent(start), _percent(elapsed), _percent(end), has_start, has_end))
    return Timeline([(year, _percent(place(year))) for year in range(first, last + 1, step)], _percent(today), bars)


def _year(iso: str) -> float:
    day = date.fromisoformat(iso)
    return day.year + (day.timetuple().tm_yday - 1) / 366


def _percent(share: float) -> str:
    return f"{share:.2f}%"
