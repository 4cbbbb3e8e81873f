"""How many units reach the end of their DUA, or of their access delay, by period and by producer.

Units are counted by `verdicts.listed_final_action`, so an overdue Destroy is DESTROY by its own rules. What lies
below it is ignored.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto
from functools import cache
from itertools import product
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from units.domain.description import FINAL_ACTIONS
from units.domain.ends import CONFLICT, HELD, NO_RULE, NO_START, NOT_DATED, OPEN_HOLD, UNLIMITED, end_label, is_date
from units.domain.inheritance import DESTROY, KEEP
from units.domain.tallies import TallyKind
from units.models import Catalogue, State, Tally
from units.schedule.shown import shown_ends
from units.search.criteria import FIRST_DAY, Criteria, Span
from units.search.finder import select_units
from units.search.states import END_FIELDS
from units.search.visibility import Visibility
from units.store.tallies import read_tallies
from vitamadmin.core.french import day

SINGLE_YEARS = 10
DECADES = 4
# The tallies count by year. Cutting one at a given day sums its part of the index, if no more units end in it.
MOST_SUMMED = 50_000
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
    horizon: Horizon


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


class _ActionCount(NamedTuple):
    kind: str
    final_action: str
    count: int  # type: ignore[assignment]


def year_counts(visibility: Visibility, year: int) -> dict[Measure, int]:
    """What falls due from 1 January to 31 December."""
    if visibility.clearance.hides:
        tallies = _shown_within(visibility, years_span(year, year))
    else:
        of_tenant = Tally.objects.of_kinds(END_FIELDS).filter(tenant=visibility.catalogue.tenant)
        tallies = of_tenant.filter(year=f"{year:04}").rows(_ActionCount)
    counts = dict.fromkeys(MEASURES, 0)
    for tally in tallies:
        for measure in MEASURES:
            if tally.kind == measure.kind and measure.final_action in (None, tally.final_action):
                counts[measure] += tally.count
    return counts


def _shown_within(visibility: Visibility, span: Span) -> list[_ActionCount]:
    return [
        _ActionCount(kind, final_action, count)
        for (kind, _, final_action, end), count in shown_ends(visibility).items()
        if span.first <= end <= span.last
    ]


class DueUnits(NamedTuple):
    total: int
    span: Span
    # False if the whole of the current year is counted.
    stops_today: bool


def due_units(visibility: Visibility, today: date, final_action: str) -> DueUnits:
    """The units whose DUA has ended, with this final action."""
    if visibility.clearance.hides:
        span = Span(last=today.isoformat())
        ended = (item for item in _shown_within(visibility, span) if item.kind is TallyKind.APPRAISAL)
        return DueUnits(sum(item.count for item in ended if item.final_action == final_action), span, stops_today=True)
    catalogue = visibility.catalogue
    stops_today = year_counts(visibility, today.year)[ANY_ACTION] <= MOST_SUMMED
    span = Span(last=today.isoformat() if stops_today else f"{today.year}-12-31")
    return DueUnits(
        len(select_units(catalogue, Criteria(final_action=final_action, appraisal=span))), span, stops_today
    )


class _Subject(NamedTuple):
    """What is counted. None stands for every agency, or every final action."""

    kind: TallyKind
    agency: str | None
    final_action: str | None


# By subject, a count for each place in the list of periods.
_Counts = defaultdict[_Subject, Counter[int]]
# The places of the first two periods, which share the year of the schedule's day.
_OVERDUE, _REST_OF_YEAR = 0, 1


class Schedule:
    """A few queries, whatever the size of the tenant: only the year that `as_of` cuts is read from the index."""

    def __init__(self, visibility: Visibility, as_of: date) -> None:
        self.periods = periods_from(as_of)
        counts = self._shown(visibility) if visibility.clearance.hides else self._whole(visibility.catalogue, as_of)
        self._counts = _with_totals(counts)
        self.agencies = {subject.agency for subject in self._counts if subject.agency is not None}

    def count(self, measure: Measure, span: Span, agency: str | None = None) -> int:
        """`span` is made of whole periods."""
        counts = self._counts.get(_Subject(measure.kind, agency, measure.final_action), Counter())
        return sum(
            count for place, count in counts.items() if span.first <= self.periods[place].span.first <= span.last
        )

    def appraisal_cells(self) -> dict[tuple[str, str, int], int]:
        """The ends of DUA, by producer, final action and place of the period."""
        return {
            (agency, action, place): count
            for (kind, agency, action), counts in self._counts.items()
            if kind is TallyKind.APPRAISAL and agency is not None and action is not None
            for place, count in counts.items()
        }

    def _shown(self, visibility: Visibility) -> _Counts:
        counts: _Counts = defaultdict(Counter)
        place_of = cache(self.place)
        for (kind, agency, action, end), count in shown_ends(visibility).items():
            counts[_Subject(kind, agency, action)][place_of(end)] += count
        return counts

    def _whole(self, catalogue: Catalogue, as_of: date) -> _Counts:
        counts = self._tallied(catalogue.tenant)
        if (as_of.month, as_of.day) != (12, 31):
            elapsed = Span(f"{as_of.year:04}-01-01", as_of.isoformat())
            for kind in END_FIELDS:
                _split_year(catalogue, kind, elapsed, self.periods[_REST_OF_YEAR].span, counts)
        return counts

    def _tallied(self, tenant: int) -> _Counts:
        """Each year is counted in the period of its last day."""
        counts: _Counts = defaultdict(Counter)
        places: dict[str, int] = {}
        for (kind, agency, action, year), count in read_tallies(tenant, END_FIELDS).items():
            if year not in places:
                places[year] = self.place(f"{year}-12-31" if is_date(year) else year)
            counts[_Subject(TallyKind(kind), agency, action)][places[year]] += count
        return counts

    def place(self, end: str) -> int:
        """That of its period."""
        return next(place for place, period in enumerate(self.periods) if end <= period.span.last)


def _split_year(catalogue: Catalogue, kind: TallyKind, elapsed: Span, rest: Span, counts: _Counts) -> None:
    """The tallies put the whole year in its rest. Its lighter part is counted, and the other is what remains."""
    in_year = [by_place for subject, by_place in counts.items() if subject.kind is kind and _REST_OF_YEAR in by_place]
    if not in_year:
        return
    parts = [catalogue.states_by_end.filter(**{f"{END_FIELDS[kind]}__range": tuple(span)}) for span in (elapsed, rest)]
    if _lighter(parts) == _OVERDUE:
        counted, other = _OVERDUE, _REST_OF_YEAR
    else:
        counted, other = _REST_OF_YEAR, _OVERDUE
        for by_place in in_year:
            by_place[_OVERDUE] += by_place.pop(_REST_OF_YEAR)
    for agency, action, count in parts[counted].values_list("agency", "final_action").annotate(Sum("unit_count")):
        by_place = counts[_Subject(kind, agency, action if kind is TallyKind.APPRAISAL else "")]
        by_place[counted] += count
        by_place[other] -= count


def _with_totals(counts: _Counts) -> _Counts:
    totals: _Counts = defaultdict(Counter)
    for subject, by_place in counts.items():
        if positive := {place: count for place, count in by_place.items() if count > 0}:
            for agency, action in product((subject.agency, None), (subject.final_action, None)):
                totals[_Subject(subject.kind, agency, action)].update(positive)
    return totals


def _lighter(parts: Sequence[QuerySet[State]]) -> int:
    """Probes each in turn, ever further, so that a heavy part is never read much beyond the size of the light one."""
    size = _FIRST_PROBE
    while True:
        for place, states in enumerate(parts):
            if not list(states.values_list("key")[size : size + 1]):
                return place
        size *= 4
