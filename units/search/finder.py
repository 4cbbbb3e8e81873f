"""Finding units for the admin site: by id or through the text index, with no count and no offset."""

from typing import NamedTuple

from units.models import Catalogue, Unit
from units.search.criteria import Criteria, Ordering
from units.search.restricted import selection_for
from units.search.selection import Selection
from units.search.visibility import Visibility
from units.store.catalogue import find_unit
from units.store.hierarchy import Children, Hierarchy
from vitamadmin.core.words import search_words

_MOST_WORDS = 20


def select_units(
    catalogue: Catalogue, criteria: Criteria, order: Ordering | None = None, visibility: Visibility | None = None
) -> Selection:
    return selection_for(visibility or Visibility(catalogue), criteria, order)


def find_units(catalogue: Catalogue, query: str, count: int, after: int = 0) -> list[Unit]:
    """In the order of their keys, from the first past `after`. The unit whose id is typed comes first."""
    first, last = catalogue.keys
    # One range, within the visible one: given two lower bounds, SQLite scans from the lesser.
    units = Unit.objects.filter(key__range=(max(first, min(after, last) + 1), last))
    named = find_unit(catalogue, query) if query else None
    if query:
        units = units.with_words(search_words(query)[:_MOST_WORDS])
    found = Unit.objects.in_order(list(units.order_by("key").values_list("key", flat=True)[: count + 1]))
    others = [unit for unit in found if unit != named]
    return ([named, *others] if named and not after else others)[:count]


class _Child(NamedTuple):
    key: int
    # Its first parent.
    parent: int


class VisibleChildren:
    """`Children`, less those that an access contract hides."""

    def __init__(self, visibility: Visibility, parent: int) -> None:
        children = Hierarchy(visibility.catalogue).children([parent], _Child)
        filed = sorted(child.key for child in children if child.parent == parent)
        linked = sorted(child.key for child in children if child.parent != parent)
        self._keys = list(visibility.among(filed + linked))

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, page: slice) -> list[Unit]:
        return Unit.objects.in_order(self._keys[page])


def children_for(visibility: Visibility, parent: int) -> Children | VisibleChildren:
    return VisibleChildren(visibility, parent) if visibility.hides else Children(visibility.catalogue, parent)
