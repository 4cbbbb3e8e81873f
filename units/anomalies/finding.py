"""Which units have which anomaly. Nothing is stored, so a unit leaves a list as soon as it is mended."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import StrEnum
from functools import cached_property
from itertools import islice

from rules.domain.rule import Rule
from rules.models import referential
from units.domain.ends import CONFLICT, NO_RULE, NO_START, Calendar
from units.holds.declared import declaration_count, overdue_holds
from units.models import Catalogue
from units.search.criteria import Criteria, Span
from units.search.finder import select_units
from units.search.selection import Selection
from units.store.descent import rows_of
from units.store.judging import StateVerdicts
from units.store.keysets import KeySet
from units.store.staying import due_states, staying_children
from vitamadmin.core.batches import batches

# A kind that would take reading more units than this is counted only when its own list is opened.
QUICK = 20_000


class Anomaly(StrEnum):
    NO_DUA = "sans-dua"
    NO_START = "dua-sans-debut"
    NO_ACCESS_START = "delai-sans-debut"
    CONFLICT = "conflit"
    BLOCKING_CHILD = "contenu"
    OVERDUE_HOLD = "gel"


# Those that the deadline index answers alone.
INDEXED = {
    Anomaly.NO_DUA: Criteria(appraisal=Span(NO_RULE, NO_RULE), produced=True),
    Anomaly.NO_START: Criteria(appraisal=Span(NO_START, NO_START)),
    Anomaly.NO_ACCESS_START: Criteria(access=Span(NO_START, NO_START)),
    Anomaly.CONFLICT: Criteria(final_action=CONFLICT),
}


class KeyList:
    """A `KeySet` for a paginator."""

    def __init__(self, keys: KeySet) -> None:
        self._keys = keys

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[int]:
        return iter(self._keys)

    def __getitem__(self, page: slice) -> list[int]:
        return list(islice(self._keys, *page.indices(len(self))))


class Anomalies:
    """On one day, perhaps among the units of one agency, or of one load's range of keys."""

    def __init__(
        self, catalogue: Catalogue, day: str, agency: str | None = None, load: tuple[int, int] | None = None
    ) -> None:
        self.catalogue, self.day, self._agency = catalogue, day, agency
        # A load that is all of the tenant narrows nothing, and would keep the tallies from answering.
        self._load = None if load == catalogue.keys else load
        self._found: dict[Anomaly, Selection | KeyList] = {}

    @cached_property
    def rules(self) -> Mapping[str, Rule]:
        return referential(self.catalogue.tenant)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.rules)

    def units(self, kind: Anomaly) -> Selection | KeyList:
        if kind not in self._found:
            if kind in INDEXED:
                criteria = replace(INDEXED[kind], agency=self._agency, load=self._load)
                self._found[kind] = select_units(self.catalogue, criteria)
            else:
                found = self._blocking() if kind is Anomaly.BLOCKING_CHILD else self._overdue()
                self._found[kind] = KeyList(self._narrowed(found))
        return self._found[kind]

    def count(self, kind: Anomaly) -> int | None:
        """None if that would take long."""
        return len(self.units(kind)) if kind in self._found or self._cost(kind) <= QUICK else None

    def _cost(self, kind: Anomaly) -> int:
        if kind is Anomaly.OVERDUE_HOLD:
            return declaration_count(self.catalogue, self.rules)
        if kind is Anomaly.BLOCKING_CHILD:
            return self.catalogue.unit_count
        if self._load is None:
            return 0
        everywhere = select_units(self.catalogue, replace(INDEXED[kind], agency=self._agency))
        return min(self._load[1] - self._load[0], len(everywhere))

    def _blocking(self) -> KeySet:
        states = due_states(self.catalogue, StateVerdicts(self.calendar, self.day))
        return staying_children(self.catalogue, states)

    def _overdue(self) -> KeySet:
        found = KeySet(self.catalogue)
        found.update(overdue_holds(self.catalogue, self.rules, self.day))
        return found

    def _narrowed(self, keys: KeySet) -> KeySet:
        found, (first, last) = KeySet(self.catalogue), self._load or self.catalogue.keys
        for batch in batches(key for key in keys if first <= key <= last):
            if self._agency is None:
                found.update(batch)
            else:
                found.update(key for key, agency in rows_of(batch, ["key", "agency"]) if agency == self._agency)
        return found
