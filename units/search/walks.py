"""Meeting the first units of a wide selection by walking all the tenant's in order, and testing each.

That costs about the same in a tenant of any size, as long as the selection is spread along the walk. Where it is not,
the walk gives up, and the selection is listed and sorted.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from units.models import Catalogue
from units.search.criteria import Ordering
from units.search.deadlines import WALKED_SORTS, ByDeadline
from units.search.filters import Carrying, Filter, OnColumns
from vitamadmin.core.batches import BATCH

# The most units that a walk tests for one page.
WALKED = 50_000
# What is read first. Each later reading is larger, by `GROWTH`.
FIRST, GROWTH = 100, 3


def indexed_walk(catalogue: Catalogue, order: Ordering, filters: Sequence[Filter] = ()) -> Iterator[int]:
    """At least the units that pass the filters, or none if no index has this order."""
    if order.sort not in WALKED_SORTS:
        yield from _page_after_page(OnColumns(catalogue), order)
    elif not catalogue.is_stale:
        states = _on_states(catalogue, filters)
        yield from states.page(order, 0, FIRST * GROWTH) or ()
        yield from islice(states.in_order(order) or (), FIRST * GROWTH, None)


def _page_after_page(units: Filter, order: Ordering) -> Iterator[int]:
    start, stop = 0, FIRST
    while start < units.count and (keys := units.page(order, start, stop)):
        yield from keys
        start, stop = stop, stop * GROWTH


def _on_states(catalogue: Catalogue, filters: Sequence[Filter]) -> ByDeadline:
    """Ends follow from rules, so the units of one rule lie together in their order, perhaps far from its start."""
    for item in filters:
        if isinstance(item, ByDeadline):
            return item
        if isinstance(item, Carrying) and len(item.rule_ids) == 1:
            return ByDeadline(catalogue, rule=item.rule_ids[0])
    return ByDeadline(catalogue)


def passing(keys: Iterable[int], filters: Sequence[Filter]) -> Iterator[int]:
    """In the same order. Few more keys are read, and tested, than the caller takes."""
    remaining, size = iter(keys), FIRST
    while batch := list(islice(remaining, size)):
        for item in filters:
            kept = set(item.keep(batch)) if batch else ()
            batch = [key for key in batch if key in kept]
        yield from batch
        size = min(size * GROWTH, BATCH)
