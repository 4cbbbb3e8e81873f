"""Finding units as pages do: by the criteria of a search, by a few words, or as the children of a unit."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from units.domain.cotes import SoughtCote
from units.models import Catalogue, Unit
from units.search.cotes import ByCoteOrWords
from units.search.criteria import BY_KEY, Criteria, Ordering, natural_order
from units.search.deadlines import WALKED_SORTS, ByDeadline
from units.search.filters import Carrying, ChildOf, Filter, InBranch, Listed, OnColumns
from units.search.flagged import Flagged
from units.search.selection import Selection
from units.search.visibility import Visibility
from units.store.catalogue import find_unit
from units.store.hierarchy import Children
from vitamadmin.core.words import search_words

_MOST_WORDS = 20


def select_units(
    catalogue: Catalogue,
    criteria: Criteria,
    order: Ordering | None = None,
    visibility: Visibility | None = None,
    *,
    for_pages: bool = False,
) -> Selection:
    """With no order given, in the one that an index gives at no cost.

    No index gives a branch in order of key, so `for_pages` puts the upper levels of a large one first.
    """
    visibility = visibility or Visibility(catalogue)
    order = order or natural_order(criteria)
    filters: list[Filter] = []
    if criteria.roots and visibility.hides:
        filters.append(Listed(catalogue, lambda: visibility.tops))
        criteria = replace(criteria, roots=False)
    by_cote = ByCoteOrWords(catalogue, SoughtCote(criteria.cote), criteria.words)
    if by_cote.named or by_cote.cote.is_likely:
        filters.append(by_cote)
        criteria = replace(criteria, words=())
    filters += _filters(catalogue, criteria)
    if not filters and not visibility.hides and order.sort in WALKED_SORTS:
        filters.append(ByDeadline(catalogue))
    first = by_cote.named
    if for_pages and order == BY_KEY and not criteria.cote:
        first = next((item.nearest for item in filters if isinstance(item, InBranch) and item.is_large), first)
    return Selection(visibility, filters, order=order, first=first)


def in_order(catalogue: Catalogue, keys: Iterable[int], order: Ordering) -> Selection:
    """Units that were found otherwise. `keys` is read once, and only if needed."""
    return Selection(Visibility(catalogue), [Listed(catalogue, lambda: keys)], order=order)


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
    """For the admin site, with no count: a typed id or cote first, then by key; from the unit after `after`."""
    named = find_unit(catalogue, query) if query else None
    words = search_words(query)[:_MOST_WORDS]
    by_cote = ByCoteOrWords(catalogue, SoughtCote(query), words)
    _, last = catalogue.keys
    if by_cote.named or by_cote.cote.is_likely:
        ordered = list(Selection(Visibility(catalogue), [by_cote], first=by_cote.named))
        start = ordered.index(after) + 1 if after in ordered else 0
        keys = ordered[start : start + count + 1]
    else:
        remaining = OnColumns(catalogue, words=words, load=(min(after, last) + 1, last))
        keys = (remaining.page(BY_KEY, 0, count + 1) or []) if words or not query else []
    units = [unit for unit in Unit.objects.in_order(keys) if unit != named]
    if named and not after:
        units.insert(0, named)
    return units[:count]


class ListedChildren:
    """`Children`, less those that an access contract hides, and perhaps in another order."""

    def __init__(self, keys: Selection | list[int]) -> None:
        self._keys = keys

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, page: slice) -> list[Unit]:
        return Unit.objects.in_order(self._keys[page])


def child_keys(visibility: Visibility, parent: int, order: Ordering | None = None) -> Selection | list[int]:
    """With no order, in that of `Children`."""
    catalogue = visibility.catalogue
    if order:
        return Selection(visibility, [ChildOf(catalogue, parent)], order=order)
    return list(visibility.among(Children(catalogue, parent).all_keys()))


def children_for(visibility: Visibility, parent: int, order: Ordering | None = None) -> Children | ListedChildren:
    if visibility.hides or order:
        return ListedChildren(child_keys(visibility, parent, order))
    return Children(visibility.catalogue, parent)
