"""The ends of the units that an access contract shows. The tallies count every unit, so they cannot answer."""

from collections import Counter
from typing import NamedTuple

from units.domain.tallies import TallyKind
from units.models import State, Unit
from units.search.visibility import Visibility
from units.store.rows import UnitState


class End(NamedTuple):
    kind: TallyKind
    agency: str
    # Empty for an access delay.
    final_action: str
    # A day, or the mark of its absence.
    end: str


class _StateEnds(NamedTuple):
    key: int
    agency: str
    final_action: str
    appraisal_end: str
    access_end: str


def shown_ends(visibility: Visibility) -> Counter[End]:
    return visibility.counted("ends", lambda: _ends(visibility))


def _ends(visibility: Visibility) -> Counter[End]:
    sizes = Counter(unit.state for unit in Unit.objects.read(visibility.keys, UnitState))
    ends = Counter[End]()
    for state in State.objects.read(sizes, _StateEnds):
        ends[End(TallyKind.APPRAISAL, state.agency, state.final_action, state.appraisal_end)] += sizes[state.key]
        ends[End(TallyKind.ACCESS, state.agency, "", state.access_end)] += sizes[state.key]
    return ends
