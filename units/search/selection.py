"""The units that pass some filters: their number, a page of them, or all their keys. No query joins two tables.

A lone filter answers from its own index. Of several, the narrowest is listed, and the others thin that list out.
What no index can tell, the residual condition, is then judged on the documents of the units that remain.
The first pages of a wide selection need none of that: `walks` meets their units in order.
"""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy, deepcopy
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from units.search.criteria import BY_KEY, Ordering, Sort
from units.search.documents import PartialDocuments
from units.search.filters import COUNTED, FEW, TRIED, Count, Filter, Listed, OnColumns
from units.search.paths import PathWalk
from units.search.sorting import Shown, sorted_keys, sorted_page
from units.search.states import AllStates, OnStates
from units.search.visibility import Visibility, Visible
from units.search.walks import WALKED, indexed_walk, passing
from units.store.keysets import KeySet
from vitamadmin.core.batches import batches
from vitamadmin.core.pacing import give_way
from vitamadmin.core.query import Json, matcher
from vitamadmin.core.query.tree import EVERYTHING, AllOf, Condition, conjuncts, leaves

# So few documents are judged sooner than another index is read.
VERY_FEW = 1000


class _Candidates(NamedTuple):
    """They include every unit of the selection, and those that meet `residual` are exactly its units."""

    units: Filter
    residual: Condition


class Selection:
    """Also a sequence of keys for a paginator. It remembers what it has read: make a new one after any change.

    Give first the filters that are cheap to count and likely to be narrow. No unit that the contract hides is selected.
    """

    def __init__(
        self,
        visibility: Visibility,
        filters: Iterable[Filter] = (),
        residual: Iterable[Condition] = (),
        order: Ordering = BY_KEY,
        first: Sequence[int] = (),
    ) -> None:
        """In the order of keys, the units of `first` that pass come before the others."""
        self.catalogue = visibility.catalogue
        self.order = BY_KEY if visibility.hides and order.sort is Sort.STATE else order
        self._first = first if order == BY_KEY else ()
        self._visibility = visibility
        self._residual = [part for condition in residual for part in conjuncts(condition)]
        self._filters = _merged(filters)
        if visibility.hides:
            self._filters.append(Visible(self.catalogue, visibility))

    def __len__(self) -> int:
        return self.as_filter.count

    @property
    def quick_count(self) -> Count:
        """It is not exact where that would take listing very many units."""
        if self._residual or (len(self._filters) > 1 and "_candidates" in vars(self)):
            return Count(len(self))
        if len(self._filters) > 1 and self._passes_many:
            return Count(COUNTED, is_exact=False)
        return self.as_filter.quick_count

    def __contains__(self, key: object) -> bool:
        return key in self.matches

    def __getitem__(self, page: slice) -> list[int]:
        size, is_exact = self.quick_count
        if not is_exact and not (0 <= (page.start or 0) < (page.stop or 0) <= size):
            size, is_exact = len(self), True
        start, stop, _ = page.indices(size)
        if start >= stop:
            return []
        filters = [self.as_filter] if is_exact else self._filters
        if self._first:
            keys = list(islice(passing(self._first, filters), start, stop))
            return keys if len(keys) == stop - start else list(islice(self, start, stop))
        if len(filters) == 1 and (indexed := filters[0].page(self.order, start, stop)) is not None:
            return indexed
        if self._is_worth_walking(Count(size, is_exact), stop):
            walk = islice(self._walk(), min(size, WALKED) if is_exact else WALKED)
            if len(keys := list(islice(passing(walk, filters), start, stop))) == stop - start:
                return keys
        if self.order == BY_KEY:
            return list(islice(self.matches, start, stop))
        return sorted_page(self.as_filter, self.order, start, stop, self._shown)

    def reordered(self, order: Ordering) -> "Selection":
        """The same units, with what has been read of them."""
        other = copy(self)
        other.order, other._first = order, ()
        return other

    def __iter__(self) -> Iterator[int]:
        """Every key, in order. Work that changes units as it goes reads `matches` instead."""
        if self._first:
            first = KeySet(self.catalogue, self._first)
            others = (key for key in self.matches if key not in first)
            return chain(filter(self.matches.__contains__, self._first), others)
        if (keys := self.as_filter.in_order(self.order)) is not None:
            return keys
        return iter(self.matches) if self.order == BY_KEY else sorted_keys(self.as_filter, self.order, self._shown)

    @property
    def matches(self) -> KeySet:
        """Every key, read once: later changes to the units leave it as it is. Never change it."""
        return self.as_filter.listed

    def documents(self, fields: Sequence[str] = ()) -> Iterator[tuple[int, Json]]:
        """In order of key: each unit's key, and a document that is right for these fields."""
        units, residual = self._candidates
        documents = PartialDocuments(self._visibility, [*fields, *(leaf.field for leaf in leaves(residual))])
        meets_residual = matcher(residual)
        for rows in units.row_batches(documents.shape):
            for row, document in zip(rows, documents.read(rows), strict=True):
                give_way()
                if meets_residual(document):
                    yield row.key, document

    def _is_worth_walking(self, count: Count, stop: int) -> bool:
        if not count.is_exact:
            return True
        if count.number <= FEW or (self.order == BY_KEY and self.as_filter.is_listed):
            return False
        expected_steps = stop * self.catalogue.unit_count // count.number
        return 2 * expected_steps <= min(count.number, WALKED)

    def _walk(self) -> Iterable[int]:
        if self.order.sort is Sort.PATH:
            return PathWalk(self._visibility, self.order.descending, self._filters)
        return indexed_walk(self.catalogue, self.order, self._filters)

    @cached_property
    def _passes_many(self) -> bool:
        """Whether more than `COUNTED` units are soon seen to pass every filter."""
        if self.catalogue.unit_count <= COUNTED:
            return False
        if any(item.has_quick_estimate and item.estimate <= TRIED for item in self._filters):
            return False
        source = min(self._filters, key=lambda item: item.estimate if item.has_quick_estimate else 0)
        found: set[int] = set()
        for key in passing(source.some(TRIED), [item for item in self._filters if item is not source]):
            found.add(key)
            if len(found) > COUNTED:
                return True
        return False

    @property
    def documents_to_judge(self) -> int:
        """How many documents it takes to tell its units. None is read to count them."""
        units, residual = self._candidates
        return 0 if residual == EVERYTHING else units.count

    @property
    def _shown(self) -> Shown:
        return self._visibility.keys if self._visibility.hides else None

    @cached_property
    def as_filter(self) -> Filter:
        """The one filter that the whole selection comes down to."""
        if self._candidates.residual == EVERYTHING:
            return self._candidates.units
        return Listed(self.catalogue, lambda: (key for key, _ in self.documents()))

    @cached_property
    def _candidates(self) -> _Candidates:
        if len(self._filters) <= 1:
            units = self._filters[0] if self._filters else OnColumns(self.catalogue)
            return _Candidates(units, AllOf(tuple(self._residual)))
        narrowest = self._narrowest()
        found = narrowest.listed
        size = len(found)
        residual = list(self._residual)
        for other in self._filters:
            if other is narrowest or not size:
                continue
            if size <= VERY_FEW and other.instead is not None and not other.is_listed:
                residual += conjuncts(other.instead)
                continue
            if other.is_quicker_to_test(size):
                found = KeySet(self.catalogue, (key for batch in batches(found) for key in other.keep(batch)))
            else:
                found = deepcopy(found)
                found.keep(other.listed)
            size = len(found)
        return _Candidates(Listed(self.catalogue, lambda: found), AllOf(tuple(residual)))

    def _narrowest(self) -> Filter:
        narrowest, *others = self._filters
        if self.catalogue.unit_count > FEW:
            for other in others:
                is_narrow = narrowest.estimate <= FEW or (narrowest.estimate <= TRIED and not other.has_quick_estimate)
                if not is_narrow and other.estimate < narrowest.estimate:
                    narrowest = other
        return narrowest


def _merged(filters: Iterable[Filter]) -> list[Filter]:
    """States are fewer than their units, so the conditions on them are put together before any unit is read."""
    merged = [item for item in filters if not (isinstance(item, OnColumns) and item.is_every_unit)]
    on_states = [item for item in merged if isinstance(item, OnStates)]
    if len(on_states) > 1:
        merged[merged.index(on_states[0])] = AllStates(on_states[0].catalogue, on_states)
        merged = [item for item in merged if isinstance(item, AllStates) or not isinstance(item, OnStates)]
    return merged
