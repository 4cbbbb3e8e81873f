"""The ends that the deadline index must have once durations have changed."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import django

from units.domain.ends import HELD, Calendar
from units.domain.inheritance import DESTROY
from units.domain.terms import NO_TERMS, RuleFinder, ends_of_columns, terms_end
from units.domain.verdicts import listed_final_action
from units.models import Catalogue, State
from units.store.catalogue import catalogue_of
from units.store.tallies import TallyChange
from vitamadmin.core.apart import shared_out
from vitamadmin.storage.bulk import update_rows

# Fewer are dated in less time than it takes to start a second process.
MANY_UNITS = 300_000

# A state's key, agency and number of units; then its final action and two ends, as they are and as they must be.
Move = tuple[int, str, int, tuple[str, str, str], tuple[str, str, str]]


class _DatedState(NamedTuple):
    key: int
    agency: str
    unit_count: int
    appraisal: str
    access: str
    holds: str
    final_action: str
    appraisal_end: str
    access_end: str


class Redating:
    """For the rules that the catalogue says are stale."""

    def __init__(self, catalogue: Catalogue, calendar: Calendar) -> None:
        self._catalogue, self._calendar = catalogue, calendar
        self._stale = RuleFinder(catalogue.stale_rules)

    def moves(self, size: int, progress: Callable[[float], None]) -> Generator[Move, None, None]:
        """In no order. Keys are read `size` at a time, and the moves given so far may be written meanwhile."""
        first, last = self._catalogue.keys
        pieces = [(start, min(start + size - 1, last)) for start in range(first, last + 1, size)]
        shared = shared_out(pieces, self._moves_between, prepare=(django.setup, self._check_same_store))
        alone = nullcontext(map(self._moves_between, pieces))
        with shared if self._catalogue.unit_count > MANY_UNITS else alone as results:
            for done, moves in enumerate(results, 1):
                yield from moves
                progress(done / len(pieces))

    def concerned(self) -> Iterator[tuple[int, int]]:
        """The key and the number of units of each state whose DUA or access delay has such a rule."""
        for chunk in self._catalogue.states.row_batches(_DatedState):
            for state in chunk:
                if self._stale.is_in(state.appraisal + state.access):
                    yield state.key, state.unit_count

    def _check_same_store(self) -> None:
        """A second process that read another database would find nothing to move."""
        mine, stored = self._catalogue, catalogue_of(self._catalogue.tenant)
        if (stored.revision, stored.keys, stored.stale_rules) != (mine.revision, mine.keys, mine.stale_rules):
            raise RuntimeError("The second process does not see the same catalogue.")

    def _moves_between(self, keys: tuple[int, int]) -> list[Move]:
        chunk = State.objects.filter(key__range=keys).rows(_DatedState)
        # Neighbours share most of their terms.
        texts = {state.appraisal for state in chunk} | {state.access for state in chunk}
        ends = ends_of_columns(filter(self._stale.may_be_in, texts), self._calendar)
        moves = []
        for key, agency, unit_count, appraisal, access, holds, old_action, old_appraisal_end, old_access_end in chunk:
            appraisal_end = ends.get(appraisal, old_appraisal_end)
            access_end = ends.get(access, old_access_end)
            action = old_action
            if holds != NO_TERMS:
                declared = DESTROY if action == HELD else action
                action = listed_final_action(declared, appraisal_end, terms_end(holds, self._calendar))
            if appraisal_end != old_appraisal_end or access_end != old_access_end or action != old_action:
                old = old_action, old_appraisal_end, old_access_end
                moves.append((key, agency, unit_count, old, (action, appraisal_end, access_end)))
        return moves


def write_moves(tenant: int, moves: Sequence[Move]) -> None:
    """Inside a transaction."""
    tallies = TallyChange()
    appraisals, accesses = [], []
    for key, agency, unit_count, (old_action, old_appraisal_end, old_access_end), new in moves:
        action, appraisal_end, access_end = new
        if appraisal_end != old_appraisal_end or action != old_action:
            appraisals.append((action, appraisal_end, key))
        if access_end != old_access_end:
            accesses.append((access_end, key))
        tallies.add_ends(agency, old_action, old_appraisal_end, old_access_end, -unit_count)
        tallies.add_ends(agency, action, appraisal_end, access_end, unit_count)
    update_rows(State, ["final_action", "appraisal_end"], appraisals)
    update_rows(State, ["access_end"], accesses)
    tallies.apply(tenant)
