"""Disposal verdicts on stored units, from the deadline index. It must be up to date: operations `settle` first."""

from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain

from units.domain.ends import Calendar
from units.domain.staying import held_back
from units.domain.terms import read_disposal_facts
from units.domain.verdicts import GlobalStatus, Reason, Verdict, disposal_verdict
from units.models import Catalogue, State, Unit
from units.store.descent import child_rows
from units.store.keysets import KeySet
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.storage.graph import key_list_decoder
from vitamadmin.storage.lookups import Among

_BATCH = 20_000


class StateVerdicts:
    def __init__(self, calendar: Calendar, day: str) -> None:
        self.calendar, self.day = calendar, day
        self._verdict = lru_cache(_BATCH)(lambda *texts: disposal_verdict(read_disposal_facts(*texts), calendar, day))

    def verdicts(self, states: Iterable[int]) -> dict[int, Verdict]:
        """By key of state, in one query."""
        rows = read_rows(State.objects.filter(Among("key", states)), ["key", "agency", "appraisal", "actions", "holds"])
        return {row[0]: self._verdict(*row[1:]) for row in rows}

    def due(self, states: Iterable[int]) -> set[int]:
        """Those whose verdict is DESTROY."""
        return {key for key, verdict in self.verdicts(states).items() if verdict.status is GlobalStatus.DESTROY}


class SelectionVerdicts:
    """The verdict on each selected unit, and which of the destroyable ones must stay for their content.

    A child that is not selected stays, whatever its own rules. It takes a few bytes for each unit of the tenant.
    """

    def __init__(self, catalogue: Catalogue, judge: StateVerdicts) -> None:
        self.catalogue, self.judge, self.count = catalogue, judge, 0
        self._first, last = catalogue.keys
        size = last - self._first + 1
        # By key: 1 + the place of its verdict, or 0 if it is not selected; and its parents.
        self._places, self._parent, self._more_parents = (
            array("i", [0]) * size,
            array("q", [0]) * size,
            dict[int, list[int]](),
        )
        self._verdicts: list[Verdict] = []
        self._known: dict[Verdict, int] = {}
        self._due = KeySet(catalogue)
        self.blockers: dict[int, int] = {}

    @classmethod
    def of(
        cls,
        catalogue: Catalogue,
        judge: StateVerdicts,
        keys: Iterable[int],
        on_batch: Callable[[int], None] | None = None,
    ) -> "SelectionVerdicts":
        """Keys that are not those of visible units are left out. `on_batch` is told how many have been judged."""
        judgement = cls(catalogue, judge)
        for batch in batches(keys, _BATCH):
            judgement._add(batch)
            if on_batch:
                on_batch(judgement.count)
        judgement.blockers = held_back(judgement._staying(), judgement._due, judgement.parents)
        return judgement

    def verdict(self, key: int) -> Verdict:
        """Without its dates."""
        return self._verdicts[self._places[key - self._first] - 1]

    def reason(self, key: int) -> Reason:
        return Reason.CONTENT if key in self.blockers else self.verdict(key).reason

    def parents(self, key: int) -> Sequence[int]:
        parent = self._parent[key - self._first]
        return self._more_parents.get(key) or ((parent,) if parent else ())

    def selected(self) -> Iterator[int]:
        """The selected units, in order."""
        return (key for key, place in enumerate(self._places, self._first) if place)

    def destroyable(self) -> list[int]:
        """Every child of each of these is among them."""
        return [key for key in self._due if key not in self.blockers]

    def _add(self, keys: list[int]) -> None:
        first, decode = self._first, key_list_decoder()
        rows = self._rows(keys, ["key", "parents", "state"])
        places = {
            state: self._place(verdict) for state, verdict in self.judge.verdicts({row[2] for row in rows}).items()
        }
        due = {place for place in places.values() if self._verdicts[place - 1].status is GlobalStatus.DESTROY}
        for key, parents, state in rows:
            self.count += not self._places[key - first]
            self._places[key - first] = places[state]
            if above := decode(parents):
                self._parent[key - first] = above[0]
                if len(above) > 1:
                    self._more_parents[key] = above
        self._due.update([key for key, _, state in rows if places[state] in due])

    def _rows(self, keys: Collection[int], fields: Sequence[str]) -> list[Row]:
        first, last = self.catalogue.keys
        return read_rows(Unit.objects.filter(Among("key", (key for key in keys if first <= key <= last))), fields)

    def _place(self, verdict: Verdict) -> int:
        # Dates are left out, or there would be nearly as many verdicts to keep as states.
        undated = Verdict(*verdict[:4], "", "")
        if undated not in self._known:
            self._verdicts.append(undated)
            self._known[undated] = len(self._verdicts)
        return self._known[undated]

    def _staying(self) -> Iterator[tuple[int, Sequence[int]]]:
        first, due, decode = self._first, self._due, key_list_decoder()
        yield from ((key, self.parents(key)) for key in self.selected() if key not in due)
        # Those that are not selected are read whole, or as the children of the due ones: whichever are fewer.
        if self.catalogue.unit_count - self.count <= len(due):
            others = (key for key, place in enumerate(self._places, first) if not place)
            found = (self._rows(batch, ["key", "parents"]) for batch in batches(others, _BATCH))
        else:
            found = (child_rows(self.catalogue, batch, ["key", "parents"]) for batch in batches(due))
        for key, parents in chain.from_iterable(found):
            if not self._places[key - first]:
                yield key, decode(parents)
