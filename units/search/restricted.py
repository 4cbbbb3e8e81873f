"""Selections and children, under an access contract."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

from units.search.criteria import Criteria, Ordering, Sort
from units.search.selection import Selection
from units.search.sorting import sorted_keys, sorted_page
from units.search.visibility import Visibility
from units.store.keysets import KeySet


def selection_for(visibility: Visibility, criteria: Criteria, order: Ordering | None = None) -> Selection:
    if visibility.hides:
        return _VisibleSelection(visibility, criteria, order)
    return Selection(visibility.catalogue, criteria, order)


class _VisibleSelection(Selection):
    """Tallies and indexes count hidden units too, so everything comes from `matches`."""

    def __init__(self, visibility: Visibility, criteria: Criteria, order: Ordering | None) -> None:
        super().__init__(visibility.catalogue, criteria, order)
        self._visibility = visibility
        if self.order.sort is Sort.STATE:
            self.order = Ordering(Sort.KEY)

    def __len__(self) -> int:
        return len(self.matches)

    def __getitem__(self, page: slice) -> list[int]:
        start, stop, _ = page.indices(len(self))
        if self.order == Ordering(Sort.KEY):
            return list(islice(self.matches, start, stop))
        return sorted_page(self.matches, self.order, start, stop, self._visibility.keys)

    def __iter__(self) -> Iterator[int]:
        return sorted_keys(self.matches, self.order, self._visibility.keys)

    @cached_property
    def matches(self) -> KeySet:
        visible = self._visibility.tops if self.criteria.roots else self._visibility.keys
        if (others := replace(self.criteria, roots=False)) == Criteria():
            return visible
        found = Selection(self.catalogue, others).matches
        found.keep(visible)
        return found
