"""How many units reach the end of their DUA, or of their access delay, by period and by producer.

Units are counted by `verdicts.listed_final_action`, so an overdue Destroy is DESTROY by its own rules. What lies
below it is ignored.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from units.domain.description import FINAL_ACTIONS
from units.domain.ends import CONFLICT, HELD, NO_RULE, NO_START, NOT_DATED, OPEN_HOLD, UNLIMITED, end_label, is_date
from units.domain.inheritance import DESTROY, KEEP
from units.models import Catalogue, State, Tally
from units.search.criteria import FIRST_DAY, Span
from units.search.states import END_FIELDS
from units.store.tallies import TallyKind, read_tallies
from vitamadmin.core.french import day
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among

SINGLE_YEARS = 10
DECADES = 4
_FIRST_PROBE = 2000
REASONS = (NO_START, NOT_DATED, OPEN_HOLD, UNLIMITED, NO_RULE)


class Measure(NamedTuple):
    """A column of the schedule."""

    name: str
    label: str
    kind: TallyKind
    final_action: str | None = None


BY_ACTION = tuple(
    Measure(name, FINAL_ACTIONS[action], TallyKind.APPRAISAL, action)
    for name, action in (
        ("elimination", DESTROY),
        ("conservation", KEEP),
        ("gel", HELD),
        ("conflit", CONFLICT),
        ("non-declare", ""),
    )
)
ANY_ACTION = Measure("dua", "Tous sorts finaux", TallyKind.APPRAISAL)
OPENING = Measure("communicabilite", "Communicabilité", TallyKind.ACCESS)
MEASURES = (*BY_ACTION, ANY_ACTION, OPENING)


class Horizon(Enum):
    OVERDUE = auto()
    YEAR = auto()
    LATER = auto()
    UNDATED = auto()


@dataclass(frozen=True, slots=True)
class SchedulePeriod:
    label: str
    span: Span
    term: Horizon


def periods_from(as_of: date) -> list[SchedulePeriod]:
    """They cover every end exactly once. The day itself is overdue."""
    tomorrow = as_of + timedelta(days=1)
    periods = [
        SchedulePeriod(f"Échues au {day(as_of.isoformat())}", Span(FIRST_DAY, as_of.isoformat()), Horizon.OVERDUE)
    ]
    if tomorrow.year == as_of.year:
        periods.append(
            SchedulePeriod(f"Reste de {as_of.year}", Span(str(tomorrow), f"{as_of.year:04}-12-31"), Horizon.YEAR)
        )
    first = as_of.year + 1 + SINGLE_YEARS
    periods += [
        SchedulePeriod(str(year), years_span(year, year), Horizon.YEAR) for year in range(as_of.year + 1, first)
    ]
    for _ in range(DECADES):
        last = first // 10 * 10 + 9
        periods.append(
            SchedulePeriod(f"{first} à {last}" if first < last else str(last), years_span(first, last), Horizon.LATER)
        )
        first = last + 1
    periods.append(SchedulePeriod(f"{first} et après", Span(f"{first:04}-01-01"), Horizon.LATER))
    return periods + [SchedulePeriod(end_label(mark), Span(mark, mark), Horizon.UNDATED) for mark in REASONS]


def years_span(first: int, last: int) -> Span:
    return Span(f"{first:04}-01-01", f"{last:04}-12-31")


def year_counts(tenant: int, year: int) -> dict[Measure, int]:
    """What falls due from 1 January to 31 December."""
    tallies = Tally.objects.filter(Among("kind", END_FIELDS), tenant=tenant, year=f"{year:04}")
    rows = read_rows(tallies, ["kind", "final_action", "count"])
    return {
        measure: sum(n for kind, action, n in rows if kind == measure.kind and measure.final_action in (None, action))
        for measure in MEASURES
    }


class Schedule:
    """A few queries, whatever the size of the tenant: only the year that `as_of` cuts is read from the index."""

    def __init__(self, catalogue: Catalogue, as_of: date) -> None:
        self.periods = periods_from(as_of)
        # By agency (None for all), kind and final action (None for all): a count for each period.
        self._counts: dict[tuple[str | None, TallyKind, str | None], Counter[int]] = {}
        cells, places = Counter[tuple[str, str, str, int]](), dict[str, int]()
        for (kind, agency, action, year), count in read_tallies(catalogue.tenant, END_FIELDS).items():
            if year not in places:
                places[year] = self._place(f"{year}-12-31" if is_date(year) else year)
            cells[kind, agency, action, places[year]] += count
        if (rest := self.periods[1].span).first[:4] == f"{as_of.year:04}":
            parts = Span(f"{as_of.year:04}-01-01", as_of.isoformat()), rest
            for measured in END_FIELDS:
                _split_year(catalogue, measured, parts, cells)
        for (kind, agency, action, place), count in (+cells).items():
            for key in ((who, TallyKind(kind), what) for who in (agency, None) for what in (action, None)):
                if key not in self._counts:
                    self._counts[key] = Counter()
                self._counts[key][place] += count
        self.agencies = {agency for agency, _, _ in self._counts if agency is not None}

    def count(self, measure: Measure, span: Span, agency: str | None = None) -> int:
        """`span` is made of whole periods."""
        counts = self._counts.get((agency, measure.kind, measure.final_action), Counter())
        return sum(
            count for place, count in counts.items() if span.first <= self.periods[place].span.first <= span.last
        )

    def _place(self, end: str) -> int:
        return next(place for place, period in enumerate(self.periods) if end <= period.span.last)


def _split_year(
    catalogue: Catalogue, kind: TallyKind, parts: tuple[Span, Span], cells: Counter[tuple[str, str, str, int]]
) -> None:
    """The tallies put the whole year in period 1. Its lighter part is counted, and the other is what remains."""
    year = [cell for cell in cells if cell[0] == kind and cell[3] == 1]
    if not year:
        return
    states = [catalogue.states_by_end.filter(**{f"{END_FIELDS[kind]}__range": tuple(part)}) for part in parts]
    counted = _lighter(states)
    if counted == 1:
        for cell in year:
            cells[(*cell[:3], 0)] += cells.pop(cell)
    for agency, action, count in states[counted].values_list("agency", "final_action").annotate(Sum("unit_count")):
        name = kind.value, agency, action if kind is TallyKind.APPRAISAL else ""
        cells[(*name, counted)] += count
        cells[(*name, 1 - counted)] -= count


def _lighter(parts: Sequence[QuerySet[State]]) -> int:
    """Probes each in turn, ever further, so that a heavy part is never read much beyond the size of the light one."""
    size = _FIRST_PROBE
    while True:
        for place, states in enumerate(parts):
            if not list(states.values_list("key")[size : size + 1]):
                return place
        size *= 4
