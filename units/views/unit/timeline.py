"""The timeline: one bar a rule. Positions are percentages of its width, so that it fits any screen."""

from dataclasses import dataclass
from datetime import date
from math import ceil, floor

from units.domain.ends import is_date
from units.views.unit.rules import RuleLine, UnitRules

_STEPS = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000, 2000)
_MOST_INTERVALS = 6
# Room for the first and last labels, and for the arrow of a bar that has no end.
_LEFT, _RIGHT, _EDGE = 5, 92, 97


@dataclass(frozen=True, slots=True)
class TimelineBar:
    line: RuleLine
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
    bars: list[TimelineBar]


def timeline(unit_rules: UnitRules) -> Timeline | None:
    rules = [line for line in unit_rules.applied if line.entry.is_rule]
    if not rules:
        return None
    days = [unit_rules.today, *(day for line in rules for day in (line.entry.start, line.end) if day and is_date(day))]
    low, high = _year(min(days)), _year(max(days))
    step = next(step for step in _STEPS if ceil(high / step) - floor(low / step) <= _MOST_INTERVALS)
    first = floor(low / step) * step
    last = max(ceil(high / step) * step, first + step)

    def place(year: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (year - first) / (last - first)

    today = place(_year(unit_rules.today))
    bars = []
    for line in rules:
        has_start = bool(line.entry.start)
        has_end = is_date(line.end)
        start = place(_year(line.entry.start)) if has_start else 1
        end = place(_year(line.end)) if has_end else _EDGE
        elapsed = min(max(today, start), end)
        bars.append(TimelineBar(line, _percent(start), _percent(elapsed), _percent(end), has_start, has_end))
    return Timeline([(year, _percent(place(year))) for year in range(first, last + 1, step)], _percent(today), bars)


def _year(iso: str) -> float:
    day = date.fromisoformat(iso)
    return day.year + (day.timetuple().tm_yday - 1) / 366


def _percent(share: float) -> str:
    return f"{share:.2f}%"
