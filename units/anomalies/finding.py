"""Which units have which anomaly. The indexes follow each change, so a unit leaves a list as soon as it is mended."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from rules.domain.rule import Rule
from rules.models import referential
from units.anomalies.blocking import Blocking
from units.domain.ends import CONFLICT, NO_RULE, NO_START, Calendar
from units.domain.flags import FLAG_RANKS, FlagKind
from units.holds.declared import declaration_count, overdue_holds
from units.models import Catalogue, Load
from units.search.criteria import Criteria, Span
from units.search.filters import Filter, Listed, OnColumns
from units.search.finder import select_units
from units.search.selection import Selection
from units.search.visibility import Visibility
from units.store.cotes import stored_cotes
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.core.clearance import UNBOUND, Clearance
from vitamadmin.logbook.models import Operation

# A kind that would take reading more units than this is counted only when its own list is opened.
QUICK = 20_000


class Anomaly(StrEnum):
    """In the order of the page: what could destroy or open a record comes first."""

    FINAL_ACTION = FlagKind.FINAL_ACTION.value
    EARLY_DUA = FlagKind.EARLY_DUA.value
    EARLY_ACCESS = FlagKind.EARLY_ACCESS.value
    TO_SORT = FlagKind.TO_SORT.value
    SHARED_COTE = FlagKind.SHARED_COTE.value
    NO_DUA = "sans-dua"
    NO_START = "dua-sans-debut"
    NO_ACCESS_START = "delai-sans-debut"
    CONFLICT = "conflit"
    BLOCKING_CHILD = "contenu"
    OVERDUE_HOLD = "gel"
    # No longer an anomaly, but it stays in sight.
    OVERRIDDEN = FlagKind.OVERRIDDEN.value


# Those that the deadline index answers alone.
INDEXED = {
    Anomaly.NO_DUA: Criteria(appraisal=Span(NO_RULE, NO_RULE), produced=True),
    Anomaly.NO_START: Criteria(appraisal=Span(NO_START, NO_START)),
    Anomaly.NO_ACCESS_START: Criteria(access=Span(NO_START, NO_START)),
    Anomaly.CONFLICT: Criteria(final_action=CONFLICT),
}


class Anomalies:
    """On one day, perhaps among the units of one agency, or of one load's range of keys."""

    def __init__(
        self,
        catalogue: Catalogue,
        day: str,
        agency: str | None = None,
        load: tuple[int, int] | None = None,
        clearance: Clearance = UNBOUND,
    ) -> None:
        self.catalogue = catalogue
        self.visibility = Visibility(catalogue, clearance)
        self._is_limited = clearance.hides
        self.day = day
        self._agency = agency
        # A load that is all of the tenant narrows nothing, and would keep the tallies from answering.
        self._load = None if load == catalogue.keys else load
        self._found: dict[Anomaly, Selection] = {}

    @cached_property
    def rules(self) -> Mapping[str, Rule]:
        return referential(self.catalogue.tenant)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.rules)

    def criteria(self, kind: Anomaly) -> Criteria | None:
        """The search that gives its list. None for the kinds that no index answers."""
        if kind is Anomaly.SHARED_COTE and self._is_limited:
            return None
        criteria = Criteria(flagged=(kind.value, self.day)) if kind in FLAG_RANKS else INDEXED.get(kind)
        return criteria and replace(criteria, agency=self._agency, load=self._load)

    def units(self, kind: Anomaly) -> Selection:
        if kind not in self._found:
            if criteria := self.criteria(kind):
                self._found[kind] = select_units(self.catalogue, criteria, visibility=self.visibility)
            else:
                narrowing = OnColumns(self.catalogue, agency=self._agency, load=self._load)
                self._found[kind] = Selection(self.visibility, [self._unindexed(kind), narrowing])
        return self._found[kind]

    def count(self, kind: Anomaly) -> int | None:
        """None if that would take long."""
        if self._cost(kind) <= QUICK:
            if self._is_limited:
                name = (kind, self.day, self._agency, self._load)
                return self.visibility.counted(name, lambda: len(self.units(kind)))
            return len(self.units(kind))
        opened = self._found[kind].quick_count if kind in self._found else None
        return opened.number if opened and opened.is_exact else None

    def _cost(self, kind: Anomaly) -> int:
        if self._is_limited:
            # Those counts are kept, and the size of the tenant must not show through.
            return self.visibility.count if kind is Anomaly.BLOCKING_CHILD else 0
        if kind is Anomaly.OVERDUE_HOLD:
            return declaration_count(self.catalogue, self.rules)
        if kind is Anomaly.BLOCKING_CHILD:
            return self.catalogue.unit_count
        if self._load is None or kind in FLAG_RANKS:
            return 0
        everywhere = select_units(self.catalogue, replace(INDEXED[kind], agency=self._agency))
        first, last = self._load
        return min(last - first, len(everywhere))

    def _unindexed(self, kind: Anomaly) -> Filter:
        if kind is Anomaly.OVERDUE_HOLD:
            return Listed(self.catalogue, lambda: overdue_holds(self.visibility, self.rules, self.day))
        if kind is Anomaly.SHARED_COTE:
            return Listed(self.catalogue, self._sharing_with_shown)
        blocking = Blocking(self.catalogue, StateVerdicts(self.calendar, self.day))
        return Listed(self.catalogue, lambda: self._blocking_shown(blocking)) if self._is_limited else blocking

    def _sharing_with_shown(self) -> list[int]:
        """That a unit shares its cote with a hidden one would tell of it."""
        flagged = Criteria(flagged=(Anomaly.SHARED_COTE.value, self.day))
        cotes = stored_cotes(select_units(self.catalogue, flagged, visibility=self.visibility).matches)
        holders = Counter(cote for own in cotes.values() for cote in set(own))
        return [key for key, own in cotes.items() if any(holders[cote] > 1 for cote in own)]

    def _blocking_shown(self, blocking: Blocking) -> Iterator[int]:
        """Likewise, that it holds back a hidden parent."""
        shown = self.visibility.keys
        for keys in batches(shown):
            yield from blocking.holding_back(keys, shown)


class LoadChoice(NamedTuple):
    operation_id: str
    started: str
    subject: str


def load_count(tenant: int) -> int:
    return Load.objects.filter(tenant=tenant).count()


def load_choices(tenant: int, only: str | None = None) -> list[LoadChoice]:
    """The loads to which the lists can be narrowed, the latest first."""
    loads = Load.objects.filter(tenant=tenant)
    ids = (loads if only is None else loads.filter(operation_id=only)).values_list("operation_id", flat=True)
    found: list[LoadChoice] = []
    for batch in batches(ids):
        found += map(LoadChoice._make, Operation.objects.filter(id__in=batch).values_list("id", "started", "subject"))
    return sorted(found, key=lambda load: (load.started, load.operation_id), reverse=True)
