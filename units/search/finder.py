"""Finding units as pages do: by the criteria of a search, by a few words, or as the children of a unit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from units.models import Catalogue, Unit
from units.search.criteria import BY_KEY, Criteria, Ordering, natural_order
from units.search.deadlines import WALKED_SORTS, ByDeadline
from units.search.filters import Carrying, Filter, InBranch, Listed, OnColumns
from units.search.flagged import Flagged
from units.search.selection import Selection
from units.search.visibility import Visibility
from units.store.catalogue import find_unit
from units.store.hierarchy import Children, Hierarchy
from vitamadmin.core.words import search_words

_MOST_WORDS = 20


def select_units(
    catalogue: Catalogue, criteria: Criteria, order: Ordering | None = None, visibility: Visibility | None = None
) -> Selection:
    """With no order given, in the one that an index gives at no cost."""
    visibility = visibility or Visibility(catalogue)
    order = order or natural_order(criteria)
    filters: list[Filter] = []
    if criteria.roots and visibility.hides:
        filters.append(Listed(catalogue, lambda: visibility.tops))
        criteria = replace(criteria, roots=False)
    filters += _filters(catalogue, criteria)
    if not filters and not visibility.hides and order.sort in WALKED_SORTS:
        filters.append(ByDeadline(catalogue))
    return Selection(visibility, filters, order=order)


def _filters(catalogue: Catalogue, criteria: Criteria) -> Iterator[Filter]:
    if criteria.flagged:
        kind, day = criteria.flagged
        yield Flagged(catalogue, kind=str(kind), day=day, agency=criteria.agency, load=criteria.load)
        criteria = replace(criteria, agency=None, load=None)
    # The agency is on both the unit and its state. Only the state has an index, but the unit's is never stale.
    by_agency = criteria.agency is not None
    if criteria.on_relations:
        agency_on_states = by_agency and not catalogue.stale_units
    else:
        agency_on_states = by_agency and not criteria.on_columns
    on_states = criteria.on_states or agency_on_states
    if criteria.carried_rule is not None:
        yield Carrying(catalogue, [criteria.carried_rule])
    if criteria.on_columns or (by_agency and not on_states):
        yield OnColumns(
            catalogue,
            words=criteria.words,
            level=criteria.level,
            agency=criteria.agency,
            roots=criteria.roots,
            load=criteria.load,
        )
    if on_states:
        yield ByDeadline(
            catalogue,
            agency=criteria.agency,
            produced=criteria.produced,
            rule=criteria.rule,
            final_action=criteria.final_action,
            appraisal=criteria.appraisal,
            access=criteria.access,
        )
    if criteria.branch is not None:
        yield InBranch(catalogue, criteria.branch)


def find_units(catalogue: Catalogue, query: str, count: int, after: int = 0) -> list[Unit]:
    """For the admin site, with no count: in order of key, from the first past `after`. A typed id comes first."""
    named = find_unit(catalogue, query) if query else None
    words = search_words(query)[:_MOST_WORDS]
    _, last = catalogue.keys
    remaining = OnColumns(catalogue, words=words, load=(min(after, last) + 1, last))
    keys = remaining.page(BY_KEY, 0, count + 1) if words or not query else []
    found = Unit.objects.in_order(keys or [])
    units = [unit for unit in found if unit != named]
    if named and not after:
        units.insert(0, named)
    return units[:count]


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
