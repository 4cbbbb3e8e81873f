"""The folders of a selection that must stay for content which is not in it."""

from collections import defaultdict
from collections.abc import Callable, Container
from functools import partial

from units.domain.ends import Calendar
from units.models import Catalogue, Unit
from units.store.hierarchy import Edge, Hierarchy
from units.store.keysets import KeySet
from units.store.rows import UnitState
from units.store.staying import search_below, staying_among
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches


def outlasted(catalogue: Catalogue, inside: KeySet, verdicts: StateVerdicts, barred: Container[int]) -> set[int]:
    """Those whose content, left out, still stays on the first day that they are due. `barred` units always stay."""
    if len(inside) >= catalogue.unit_count:
        return set()
    hierarchy = Hierarchy(catalogue)
    by_day: dict[str, list[Edge]] = defaultdict(list)
    for batch in batches(inside):
        if edges := [edge for edge in hierarchy.edges(batch) if edge.key not in inside]:
            folders = Unit.objects.by_key({edge.parent for edge in edges}, UnitState)
            judged = verdicts.verdicts({folder.state for folder in folders.values()})
            for edge in edges:
                if first_day := judged[folders[edge.parent].state].destroyable_from:
                    by_day[max(first_day, verdicts.day)].append(edge)
    found: set[int] = set()
    for day, edges in by_day.items():
        staying = _staying_on(day, verdicts.calendar, barred)
        for some in batches(edges):
            stay = staying(some)
            stay.update(search_below(catalogue, {edge.key for edge in some} - stay, staying))
            found.update(edge.parent for edge in some if edge.key in stay)
    return found


def _staying_on(day: str, calendar: Calendar, barred: Container[int]) -> Callable[[list[Edge]], set[int]]:
    not_due = partial(staying_among, StateVerdicts(calendar, day).not_due)
    return lambda edges: not_due(edges) | {edge.key for edge in edges if edge.key in barred}
