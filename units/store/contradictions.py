"""The contradictions of stored units, judged afresh from what applies to them, their description and the tableau.

What applies comes from the deadline index, which an operation first brings up to date.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import orjson

from rules.history import notes
from rules.models import rule_durations
from units.domain.contradictions import Contradiction, Contradictions
from units.domain.ends import Calendar
from units.domain.events import CLOSURE, event_date, latest_date, may_have_latest_date
from units.domain.overrides import Override, open_among, stopping
from units.domain.own_facts import JUDGED_FIELDS, NO_FACTS, OwnFacts
from units.domain.sorting import SORTING, sorted_rules
from units.domain.terms import plain_terms
from units.models import State, Unit
from units.store.lineages import read_management
from units.store.rows import UnitContent
from vitamadmin.core.batches import batches

_RECENT = 20_000


class ContradictedUnit(NamedTuple):
    key: int
    # For all time, overridden or not.
    contradictions: list[Contradiction]
    override: Override | None
    agency: str = ""

    @property
    def open(self) -> list[Contradiction]:
        return open_among(self.contradictions, self.override)

    @property
    def stopping(self) -> list[Contradiction]:
        """Those that keep it off a bordereau."""
        return stopping(self.contradictions, self.override)


class JudgedUnit(NamedTuple):
    key: int
    state: int
    content: str
    management: str


class _StateTerms(NamedTuple):
    key: int
    agency: str
    appraisal: str
    access: str
    final_action: str


def read_own_facts(keys: Iterable[int]) -> Iterator[tuple[int, OwnFacts]]:
    """Of those of these units that have any. The others are not even read."""
    distinct: dict[OwnFacts, OwnFacts] = {}
    for key, content in Unit.objects.with_text_in_description(*JUDGED_FIELDS).read(keys, UnitContent):
        if (facts := OwnFacts.of(orjson.loads(content))) != NO_FACTS:
            yield key, distinct.setdefault(facts, facts)


class StoredContradictions:
    """Under the referential of the moment: use one for a request or an operation."""

    def __init__(self, tenant: int) -> None:
        self._notes = notes(tenant)
        self._judge = Contradictions(self._notes, Calendar(rule_durations(tenant)))
        # With no sort final in the tableau, only a unit's own latest date can contradict anything.
        self.has_final_actions = any(note.final_action for note in self._notes.values())
        self._found = lru_cache(_RECENT)(self._of_terms)

    def among(self, keys: Iterable[int]) -> Iterator[ContradictedUnit]:
        """Those that have any, in order of key within each batch. The keys must come from visible rows."""
        for batch in batches(keys):
            yield from self.of_rows(sorted(Unit.objects.with_keys(batch).rows(JudgedUnit)))

    def of_rows(self, units: Sequence[JudgedUnit]) -> Iterator[ContradictedUnit]:
        """As `among`, for one batch that is already read, or that a load is writing."""
        if not self.has_final_actions:
            units = [unit for unit in units if may_have_latest_date(unit.content)]
        states = State.objects.by_key({unit.state for unit in units}, _StateTerms)
        for unit in units:
            # A reader that holds no lock may meet a state that has just been replaced. An operation never does.
            if (state := states.get(unit.state)) is None:
                continue
            has_a_say = may_have_latest_date(unit.content) or '"#' in unit.content
            content = orjson.loads(unit.content) if has_a_say else {}
            decided = sorted_rules(content, read_management(unit.management)) if SORTING in content else ()
            latest, closure = latest_date(content), event_date(content, CLOSURE)
            found = self._found(state.appraisal, state.access, state.final_action, latest, decided, closure)
            if found:
                yield ContradictedUnit(unit.key, found, Override.of(content), state.agency)

    def stopping(self, keys: Iterable[int]) -> dict[int, Contradiction]:
        """Those that an open contradiction keeps off a bordereau, each with the first that does."""
        return {unit.key: found[0] for unit in self.among(keys) if (found := unit.stopping)}

    def _of_terms(
        self, appraisal: str, access: str, final_action: str, latest: str, decided: tuple[str, ...], closure: str
    ) -> list[Contradiction]:
        return self._judge.of(plain_terms(appraisal), plain_terms(access), final_action, latest, decided, closure)
