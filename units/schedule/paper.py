"""The paper behind the schedule's counts of DUA."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from units.domain.physical import PaperTotal
from units.models import State
from units.schedule.counts import Measure, Schedule
from units.search.criteria import Span
from units.search.visibility import Visibility
from units.store.paper import kept, kept_shelves


class _DueState(NamedTuple):
    key: int
    agency: str
    final_action: str
    appraisal_end: str


class SchedulePaper:
    def __init__(self, visibility: Visibility, schedule: Schedule) -> None:
        self._schedule = schedule
        variant = (schedule.periods[0].span, visibility.clearance, visibility.day)
        self._cells = kept(visibility.catalogue, "schedule", lambda: _cells(visibility, schedule), variant)

    def total(self, measure: Measure, span: Span, agency: str | None = None) -> PaperTotal:
        """As `Schedule.count`, for a measure of the DUA."""
        periods = self._schedule.periods
        return PaperTotal.sum(
            total
            for (action, place), total in self._cells.get(agency, {}).items()
            if measure.final_action in (None, action) and span.first <= periods[place].span.first <= span.last
        )


def _cells(visibility: Visibility, schedule: Schedule) -> dict[str | None, dict[tuple[str, int], PaperTotal]]:
    """By producer, None being all of them; then by final action and place of the period."""
    shelves, place_of = kept_shelves(visibility.catalogue), cache(schedule.place)
    keys = visibility.among(shelves.units) if visibility.clearance.hides else shelves.units
    units = [shelves.units[key] for key in keys]
    states = State.objects.read({unit.state for unit in units}, _DueState)
    cell_of = {state.key: (state.agency, state.final_action, place_of(state.appraisal_end)) for state in states}
    parts = {unit.key: cell_of[unit.state] for unit in units if unit.state in cell_of}
    cells: dict[str | None, dict[tuple[str, int], PaperTotal]] = defaultdict(dict)
    for (agency, action, place), total in shelves.totals(parts, schedule.appraisal_cells()).items():
        cells[agency][action, place] = total
        cells[None][action, place] = PaperTotal.sum([cells[None].get((action, place), PaperTotal()), total])
    return dict(cells)
