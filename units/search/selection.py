"""The units that meet some criteria. No query joins two tables.

Criteria that one table answers are left to its indexes. Others are matched once, from the most selective of them,
into a `KeySet`.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice

from django.db.models import Q, QuerySet

from units.models import Catalogue, Declaration, Unit, base_key
from units.search.criteria import Criteria, Ordering, Sort, natural_order
from units.search.sorting import sorted_keys, sorted_page
from units.search.states import WALKED_SORTS, StateSearch
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.tallies import TallyKind, tallied
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import read_rows, scan
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.text import with_words

# With so few candidates, testing each costs less than looking for a better place to start.
FEW = 5000
# The text index is searched afresh for each batch, so its batches are large.
_SCANNED = 100_000
_BY_KEY = Ordering(Sort.KEY)


class Selection:
    """Also a sequence of keys for a paginator. It remembers what it has counted: make a new one after any change."""

    def __init__(self, catalogue: Catalogue, criteria: Criteria, order: Ordering | None = None) -> None:
        self.catalogue, self.criteria, self.order = catalogue, criteria, order or natural_order(criteria)
        self._states = StateSearch(catalogue, criteria)
        first, last = criteria.load or catalogue.keys
        self._range = max(first, catalogue.keys[0]), min(last, catalogue.keys[1])
        self._columns_suffice = not (criteria.on_states or criteria.on_relations)
        self._carriers_suffice = criteria.carried_rule is not None and criteria == Criteria(
            carried_rule=criteria.carried_rule
        )

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, page: slice) -> list[int]:
        start, stop, _ = page.indices(len(self))
        if start >= stop:
            return []
        if self._is_walked:
            return self._states.page(self.order, start, stop)
        if self.order != _BY_KEY:
            return sorted_page(self.matches, self.order, start, stop)
        if self._columns_suffice:
            return list(self._units.order_by("key").values_list("key", flat=True)[start:stop])
        if self._carriers_suffice:
            return list(self._declarations(self._range).values_list("unit", flat=True)[start:stop])
        return list(islice(self.matches, start, stop))

    def __iter__(self) -> Iterator[int]:
        """Every key, in order. Work that changes units as it goes reads `matches` instead."""
        if self._is_walked:
            return self._states.keys(self.order)
        return iter(self.matches) if self.order == _BY_KEY else sorted_keys(self.matches, self.order)

    @cached_property
    def matches(self) -> KeySet:
        """Every key, read once: later changes to the units leave it as it is."""
        found = KeySet(self.catalogue)
        if self.criteria.states_suffice and self.criteria != Criteria():
            found.update(self._state_keys())
        elif self._columns_suffice:
            found.update(self._unit_keys())
        else:
            found.update(self._matched())
        return found

    @property
    def _is_walked(self) -> bool:
        return self.criteria.states_suffice and self.order.sort in WALKED_SORTS

    @cached_property
    def _count(self) -> int:
        if self.criteria.states_suffice:
            return self._states.count
        if self._columns_suffice:
            return self._unit_count()
        return self._carrier_count() if self._carriers_suffice else len(self.matches)

    def _matched(self) -> Iterator[int]:
        size, source = self._narrowest_source()
        root, branch = self.criteria.branch, None
        candidates: Iterable[int] = source()
        if root is not None and size > FEW:
            branch = Hierarchy(self.catalogue).branches([root])
            candidates = branch if len(branch) < size else filter(branch.__contains__, candidates)
        for batch in batches(candidates):
            keys = self._passing(batch)
            yield from Hierarchy(self.catalogue).within(keys, root) if root is not None and branch is None else keys

    def _narrowest_source(self) -> tuple[int, Callable[[], Iterator[int]]]:
        criteria = self.criteria
        best = self._range[1] - self._range[0] + 1, self._unit_keys
        for applies, count, source in (
            (criteria.carried_rule is not None, self._carrier_count, self._carrier_keys),
            (criteria.words or criteria.roots, self._unit_count, self._unit_keys),
            (criteria.on_states or criteria.agency is not None, lambda: self._states.count, self._state_keys),
        ):
            if applies and best[0] > FEW and (size := count()) < best[0]:
                best = size, source
        return best

    def _passing(self, keys: list[int]) -> list[int]:
        """Those that meet every criterion but the branch."""
        criteria, (first, last) = self.criteria, self._range
        keys = [key for key in keys if first <= key <= last]
        if keys and (criteria.on_columns or criteria.on_states or criteria.agency is not None):
            units, words = Unit.objects.filter(Among("key", keys), self._conditions), set(criteria.words)
            rows = read_rows(units, ["key", "state", "words"] if words else ["key", "state"])
            if words:
                rows = [row for row in rows if words.issubset(row[2].split())]
            if criteria.on_states:
                states = self._states.among({row[1] for row in rows})
                rows = [row for row in rows if row[1] in states]
            keys = [row[0] for row in rows]
        if keys and criteria.carried_rule is not None:
            carried = Declaration.objects.filter(Among("unit", keys), rule=criteria.carried_rule)
            keys = [key for (key,) in read_rows(carried, ["unit"])]
        return keys

    @property
    def _conditions(self) -> Q:
        criteria = self.criteria
        parent = base_key(self.catalogue.tenant) if criteria.roots else None
        wanted = {"level": criteria.level, "agency": criteria.agency, "parent": parent}
        return Q(**{name: value for name, value in wanted.items() if value is not None})

    @cached_property
    def _units(self) -> QuerySet[Unit]:
        units = Unit.objects.filter(self._conditions, key__range=self._range)
        return with_words(units, self.criteria.words) if self.criteria.words else units

    def _unit_count(self) -> int:
        return self._units.count()

    def _unit_keys(self) -> Iterator[int]:
        for rows in scan(self._units, ["key"], _SCANNED):
            yield from (key for (key,) in rows)

    def _state_keys(self) -> Iterator[int]:
        order = natural_order(self.criteria)
        return self._states.keys(order if order.sort in WALKED_SORTS else Ordering(Sort.STATE))

    def _declarations(self, keys: tuple[int, int]) -> QuerySet[Declaration]:
        return Declaration.objects.filter(rule=self.criteria.carried_rule, unit__range=keys).order_by("unit")

    def _carrier_count(self) -> int:
        return tallied(self.catalogue.tenant, TallyKind.DECLARING, subject=self.criteria.carried_rule)

    def _carrier_keys(self) -> Iterator[int]:
        first, last = self._range
        while rows := read_rows(self._declarations((first, last)), ["unit"], _SCANNED):
            yield from (key for (key,) in rows)
            first = rows[-1][0] + 1
