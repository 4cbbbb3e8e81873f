"""Disposal verdicts on stored units, from the deadline index, which an operation first brings up to date."""

from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from units.domain.ends import Calendar
from units.domain.staying import held_back
from units.domain.terms import read_disposal_facts
from units.domain.verdicts import GlobalStatus, Reason, Verdict, disposal_verdict
from units.models import Catalogue, State, Unit
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.rows import UnitParents, UnitPlace
from vitamadmin.core.batches import batches

_BATCH = 20_000


class _StateFacts(NamedTuple):
    key: int
    agency: str
    appraisal: str
    actions: str
    holds: str
    final_action: str


class StateVerdicts:
    def __init__(self, calendar: Calendar, day: str) -> None:
        self.calendar, self.day = calendar, day
        self._verdict = lru_cache(_BATCH)(lambda *texts: disposal_verdict(read_disposal_facts(*texts), calendar, day))

    def verdicts(self, states: Iterable[int]) -> dict[int, Verdict]:
        """By key of state, in one query."""
        found = State.objects.with_keys(states).rows(_StateFacts)
        return {key: self._verdict(*texts) for key, *texts in found}

    def due(self, states: Iterable[int], *, archives_only: bool = False) -> set[int]:
        """Those whose verdict is DESTROY. With `archives_only`, not those of holding units."""
        reasons = (Reason.DUE,) if archives_only else (Reason.DUE, Reason.HOLDING)
        return {key for key, verdict in self.verdicts(states).items() if verdict.reason in reasons}

    def not_due(self, states: Collection[int]) -> set[int]:
        """A state that is missing has just been replaced: in doubt, its units stay."""
        return set(states) - self.due(states)


class SelectionVerdicts:
    """The verdict on each selected unit, and which of the due ones their content holds back.

    A child that is not selected stays, whatever its own rules. It takes a few bytes for each unit of the tenant.
    """

    def __init__(self, catalogue: Catalogue, states: StateVerdicts) -> None:
        self.catalogue, self._states = catalogue, states
        self.calendar, self.day = states.calendar, states.day
        self.count = 0
        self.blockers: dict[int, int] = {}
        self._first, self._last = catalogue.keys
        size = self._last - self._first + 1
        # The distinct verdicts, and the number of each, from 1.
        self._verdicts: list[Verdict] = []
        self._numbers: dict[Verdict, int] = {}
        # For each key from the first: the number of its verdict, or 0 if it is not selected; and its first parent.
        self._number_of = array("i", [0]) * size
        self._first_parent = array("q", [0]) * size
        self._several_parents: dict[int, list[int]] = {}
        self._due = KeySet(catalogue)

    @classmethod
    def of(
        cls,
        catalogue: Catalogue,
        states: StateVerdicts,
        keys: Iterable[int],
        on_batch: Callable[[int], None] | None = None,
    ) -> "SelectionVerdicts":
        """Keys that are not those of visible units are left out. `on_batch` is told how many have been judged."""
        verdicts = cls(catalogue, states)
        for batch in batches(keys, _BATCH):
            verdicts._add(batch)
            if on_batch:
                on_batch(verdicts.count)
        verdicts.blockers = held_back(verdicts._staying(), verdicts._due, verdicts.parents)
        return verdicts

    def verdict(self, key: int) -> Verdict:
        """Without its dates."""
        return self._verdicts[self._number_of[key - self._first] - 1]

    def reason(self, key: int) -> Reason:
        return Reason.CONTENT if key in self.blockers else self.verdict(key).reason

    def parents(self, key: int) -> Sequence[int]:
        if key in self._several_parents:
            return self._several_parents[key]
        parent = self._first_parent[key - self._first]
        return (parent,) if parent else ()

    def selected(self) -> Iterator[int]:
        """The selected units, in order."""
        return (key for key, number in enumerate(self._number_of, self._first) if number)

    def destroyable(self) -> list[int]:
        """Every child of each of these is among them."""
        return [key for key in self._due if key not in self.blockers]

    def _add(self, keys: list[int]) -> None:
        units = Unit.objects.with_keys(key for key in keys if self._first <= key <= self._last).rows(UnitPlace)
        verdicts = self._states.verdicts({unit.state for unit in units})
        numbers = {state: self._number(verdict) for state, verdict in verdicts.items()}
        for key, parents, state in units:
            place = key - self._first
            if not self._number_of[place]:
                self.count += 1
            self._number_of[place] = numbers[state]
            if len(parents) > 1:
                self._several_parents[key] = parents
            elif parents:
                self._first_parent[place] = parents[0]
        due = {state for state, verdict in verdicts.items() if verdict.status is GlobalStatus.DESTROY}
        self._due.update([unit.key for unit in units if unit.state in due])

    def _number(self, verdict: Verdict) -> int:
        # Dates are left out, or there would be nearly as many verdicts to keep as states.
        undated = Verdict(verdict.status, verdict.reason, verdict.agencies, verdict.holds, end="", destroyable_from="")
        if undated not in self._numbers:
            self._verdicts.append(undated)
            self._numbers[undated] = len(self._verdicts)
        return self._numbers[undated]

    def _staying(self) -> Iterator[tuple[int, Sequence[int]]]:
        yield from ((key, self.parents(key)) for key in self.selected() if key not in self._due)
        # Those that are not selected are read whole, or as the children of the due ones: whichever are fewer.
        if self.catalogue.unit_count - self.count <= len(self._due):
            others = (key for key, number in enumerate(self._number_of, self._first) if not number)
            yield from Unit.objects.read(others, UnitParents)
        else:
            hierarchy = Hierarchy(self.catalogue)
            children = chain.from_iterable(
                sorted(hierarchy.children(batch, UnitParents)) for batch in batches(self._due)
            )
            yield from (child for child in children if not self._number_of[child.key - self._first])
