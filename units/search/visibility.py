"""Which of a tenant's units an access contract lets through.

A few units are judged by the engine, over their ancestors. A list needs them all: that set is worked out from the
indexes, and kept until a unit, a duration, the contract or the day changes.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, TypeVar

from django.utils import timezone

from rules.domain.rule import Rule
from rules.models import referential
from units.domain.ends import Calendar, latest
from units.domain.lineage import StoredNode
from units.domain.masking import Mask, N, anonymous
from units.domain.terms import plain_terms
from units.models import Catalogue, Unit, base_key
from units.search.filters import SCANNED, Filter, OnColumns
from units.search.states import Sizes, StatesWhere, of_agencies, terms_column, units_in
from units.store.catalogue import find_unit, gone_among, keys_by_guid, last_gone
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.lineages import Lineages
from units.store.rows import UnitAgency, UnitParents
from vitamadmin.core.batches import batches
from vitamadmin.core.clearance import UNBOUND, Clearance
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import scan

FEW = 1000
# At one byte a unit.
_KEPT_SETS = 32
_sets: dict[tuple[object, ...], Any] = {}
_KEPT_SUMMARIES = 5000
_summaries: dict[tuple[object, ...], Any] = {}
T = TypeVar("T")


def _stored(store: dict[tuple[object, ...], Any], most: int, name: tuple[object, ...], compute: Callable[[], T]) -> T:
    found: T | None = store.get(name)
    if found is None:
        if len(store) >= most:
            store.clear()
        found = store[name] = compute()
    return found


class Visibility:
    """For one request or one operation. Where the contract hides nothing, `among`, `find` and `masked` cost nothing."""

    def __init__(self, catalogue: Catalogue, clearance: Clearance = UNBOUND, today: date | None = None) -> None:
        self.catalogue = catalogue
        self.clearance = clearance
        # Units that only await their deletion are hidden from everyone.
        self.hides = clearance.hides or catalogue.pending_removals > 0
        self.day = today or timezone.localdate()
        self.today = self.day.isoformat()

    def among(self, keys: Collection[int]) -> Collection[int]:
        """Those that are visible, in the same order. The keys must be the tenant's."""
        if not self.hides:
            return keys
        if len(keys) <= FEW and self._name("all") not in _sets:
            return list(self._judged(keys))
        return list(filter(self.keys.__contains__, keys))

    def find(self, guid: str) -> Unit | None:
        unit = find_unit(self.catalogue, guid)
        return unit if unit and self.among([unit.key]) else None

    def shown_ids(self, guids: Collection[str]) -> set[str]:
        """A unit that no longer exists cannot be judged, so a contract that hides any unit hides it."""
        if not self.clearance.hides:
            return set(guids)
        keys = keys_by_guid(self.catalogue, guids)
        shown = set(self.among(keys.values()))
        return {guid for guid, key in keys.items() if key in shown}

    def masked(self, node: N) -> N:
        return self._mask.applied(node) if self.clearance.hides else node

    def lineages(self) -> Lineages:
        """Its nodes are masked, and a hidden unit comes with no name, no parent and no rule."""
        return _MaskedLineages(self._mask) if self.clearance.hides else Lineages()

    @property
    def count(self) -> int:
        return len(self.keys) if self.hides else self.catalogue.unit_count

    @cached_property
    def keys(self) -> KeySet:
        """Shared between requests: never change it."""
        return self.kept("all", self._computed)

    @cached_property
    def tops(self) -> KeySet:
        """The visible units that have no visible parent."""
        return self.kept("tops", lambda: KeySet(self.catalogue, self._tops(None)))

    @cached_property
    def path_starts(self) -> KeySet:
        """The visible units whose first parent is not."""
        return self.kept("starts", lambda: KeySet(self.catalogue, self._tops(1)))

    @property
    def agencies(self) -> set[str]:
        """The producers of the visible units."""
        return self.kept("agencies", self._agencies)

    def kept(self, kind: Hashable, compute: Callable[[], T]) -> T:
        """A set that follows from which units are visible. It may be large, so few are kept."""
        return _stored(_sets, _KEPT_SETS, self._name(kind), compute)

    def remembered(self, kind: Hashable, compute: Callable[[], T]) -> T:
        """Something small that follows from which units are visible. It is shared: never change it."""
        name = (self._name(kind), self.catalogue.last_destroyed)
        return _stored(_summaries, _KEPT_SUMMARIES, name, compute)

    def counted(self, kind: Hashable, compute: Callable[[], T]) -> T:
        """As `remembered`, for what is also read from the indexes, which any operation may rewrite."""
        return self.remembered((kind, self._last_operation, self.catalogue.is_stale), compute)

    @cached_property
    def _last_operation(self) -> object:
        operations = Operation.objects.filter(tenant=self.catalogue.tenant).order_by("-started")
        return operations.values_list("id", "status").first()

    def _agencies(self) -> set[str]:
        """A state has the key of its first unit, which is visible if any of the others is, unless one is a root."""
        states = chain.from_iterable(self.catalogue.states.row_batches(UnitAgency, SCANNED))
        roots = Unit.objects.read(keys_by_guid(self.catalogue, self.clearance.roots).values(), UnitAgency)
        return {unit.agency for unit in chain(states, roots) if unit.key in self.keys}

    @cached_property
    def _rules(self) -> dict[str, Rule]:
        return referential(self.catalogue.tenant) if self.clearance.expired else {}

    @cached_property
    def _mask(self) -> Mask:
        return Mask(self.clearance, Calendar.of(self._rules), self.today)

    def _name(self, kind: Hashable) -> tuple[object, ...]:
        durations = tuple((rule.id, rule.duration) for rule in self._rules.values())
        return kind, self.catalogue.keys, self.catalogue.revision, self.clearance, self.today, durations

    def _judged(self, keys: Iterable[int]) -> Iterator[int]:
        lineages = Lineages()
        for batch in batches(keys):
            gone, nodes = gone_among(self.catalogue, batch), lineages.nodes(batch)
            yield from (key for key, node in nodes.items() if key not in gone and self._mask.shows(node))

    def _computed(self) -> KeySet:
        catalogue, clearance = self.catalogue, self.clearance
        parts = [self._branches(clearance.roots)] if clearance.roots else []
        if clearance.agencies is not None:
            produced = Hierarchy(catalogue).branches(StatesWhere(catalogue, of_agencies(clearance.agencies)).listed)
            produced.update(StatesWhere(catalogue, of_agencies([""])).keys())
            parts.append(produced)
        for category in clearance.expired:
            parts.append(KeySet(catalogue, units_in(catalogue, self._expired_states(category))))
        if not parts:
            parts = [OnColumns(catalogue).listed]
        found = parts[0]
        for part in parts[1:]:
            found.keep(part)
        found.drop(self._branches(clearance.excluded))
        found.drop(KeySet(catalogue, last_gone(catalogue)))
        # Until they are indexed again, these may point to the wrong state.
        stale = Hierarchy(catalogue).branches([key for key, _ in catalogue.stale_units])
        found.drop(stale)
        found.update(self._judged(stale))
        return found

    def _branches(self, guids: Iterable[str]) -> KeySet:
        return Hierarchy(self.catalogue).branches(keys_by_guid(self.catalogue, guids).values())

    def _expired_states(self, category: str) -> Sizes:
        """Ends are computed afresh, since a change of duration may have yet to reach the index."""
        calendar = Calendar.of(self._rules)
        alone = Mask(Clearance(expired=frozenset([category])), calendar, self.today)
        own = {rule.id for rule in self._rules.values() if rule.category == category}

        @lru_cache(SCANNED)
        def has_expired(text: str) -> bool | None:
            ends = []
            for term in plain_terms(text):
                rule_id, _, _, agency = term
                # The rules of a holding unit are not checked, so their ids do not tell their category.
                if not agency:
                    return None
                if rule_id in own:
                    ends.append(calendar.end(term))
            return latest(ends) < self.today

        for rows in scan(self.catalogue.states, ["key", "unit_count", terms_column(category)]):
            yield from ((state, count) for state, count, text in rows if has_expired(text))
            doubtful = {state: count for state, count, text in rows if has_expired(text) is None}
            nodes = Lineages().nodes(doubtful)
            yield from ((state, doubtful[state]) for state, node in nodes.items() if alone.shows(node))

    def _tops(self, counted_parents: int | None) -> Iterator[int]:
        catalogue, shown = self.catalogue, self.keys
        candidates: Iterable[int] = shown
        # Where most units are visible, it is quicker to look under the others.
        if 2 * len(shown) > catalogue.unit_count:
            outside = (key for key in range(base_key(catalogue.tenant), catalogue.last_key + 1) if key not in shown)
            candidates = (key for key in Hierarchy(catalogue).child_keys(outside) if key in shown)
        units = Unit.objects.read(candidates, UnitParents)
        return (unit.key for unit in units if not any(parent in shown for parent in unit.parents[:counted_parents]))


@dataclass(eq=False)
class Visible(Filter):
    """The filter of a contract that hides some units."""

    visibility: Visibility

    def keys(self) -> Iterable[int]:
        return self.visibility.keys

    def keep(self, keys: list[int]) -> Iterable[int]:
        return self.visibility.among(keys)


class _MaskedLineages(Lineages):
    def __init__(self, mask: Mask) -> None:
        super().__init__()
        self._mask = mask

    def nodes(self, keys: Iterable[int]) -> dict[int, StoredNode]:
        mask, nodes = self._mask, super().nodes(keys)
        return {key: mask.applied(node) if mask.shows(node) else anonymous() for key, node in nodes.items()}
