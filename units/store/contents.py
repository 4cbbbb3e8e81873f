"""Looking below units for one that stands in their way, at a cost that does not grow with the tenant."""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple

from units.models import Catalogue, Link
from units.store.catalogue import visible_units
from units.store.descent import levels_below, rows_of
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.storage.lookups import Among

# For one unit. The rows of a list share more than that, but less than that each.
UNITS, STEPS = 1000, 12
_SHARED, _EACH = 4000, 10

# Of some states, those whose units stand in the way.
Obstacles = Callable[[Collection[int]], Collection[int]]


class Finding(NamedTuple):
    # A descendant that stands in the way, or 0.
    obstacle: int = 0
    # False if none was found, but some descendants were not seen.
    is_certain: bool = True


CLEAR, UNCHECKED = Finding(), Finding(is_certain=False)


def look_below(catalogue: Catalogue, roots: Collection[int], obstacles: Obstacles) -> dict[int, Finding]:
    """For each root. While the index is being rebuilt, a unit that has any content is left unchecked."""
    children: dict[int, list[int]] = defaultdict(list)
    blocked: dict[int, int] = {}
    parents: dict[int, list[int]] = defaultdict(list)
    budget = min(UNITS * len(roots), _SHARED + _EACH * len(roots))
    pending, read, cut = set(roots), set[int](), set[int]()
    for _ in range(STEPS + 1):
        if not pending or budget < 0:
            break
        # One large folder must not use up what its neighbours need.
        limit = min(budget, UNITS + _EACH * (len(pending) - 1))
        rows, last = _first_children(catalogue, pending, limit + 1)
        budget -= len(rows)
        read.update(key for key in pending if not last or key <= last)
        if last and sum(row[0] == last for row in rows) > min(limit, UNITS):
            cut.add(last)
        else:
            read.discard(last)
        if catalogue.stale_units:
            cut.update(row[0] for row in rows)
        else:
            found = obstacles({row[2] for row in rows}) if rows else ()
            for parent, key, _ in rows:
                children[parent].append(key)
                parents[key].append(parent)
            for parent, key, state in rows:
                if obstacle := key if state in found else blocked.get(key):
                    blocked |= dict.fromkeys(_reached([parent], parents, blocked), obstacle)
        pending = _reached(roots, children, blocked) - read
    doubtful = _reached(cut | pending, parents, ())
    return {key: Finding(blocked[key]) if key in blocked else UNCHECKED if key in doubtful else CLEAR for key in roots}


def look_everywhere_below(catalogue: Catalogue, root: int, obstacles: Obstacles) -> Finding:
    """With no budget: for a reader who has asked for it."""
    if catalogue.stale_units:
        return look_below(catalogue, [root], obstacles)[root]
    for _, rows in levels_below(catalogue, [root], ("key", "state")):
        if found := obstacles({state for _, state in rows}):
            return Finding(min(key for key, state in rows if state in found))
    return CLEAR


def _first_children(catalogue: Catalogue, parents: Collection[int], limit: int) -> tuple[list[Row], int]:
    """(parent, key, state) rows; and the parent at which `limit` stopped the reading, or 0."""
    among = Among("parent", sorted(parents))
    own = read_rows(visible_units(catalogue).filter(among).order_by("parent", "key"), ["parent", "key", "state"], limit)
    linked = Link.objects.filter(among, unit__range=catalogue.keys).order_by("parent", "unit")
    links = read_rows(linked, ["parent", "unit"], limit)
    states = dict[int, int](rows_of({key for _, key in links}, ["key", "state"]))
    rows = sorted([*own, *((parent, key, states[key]) for parent, key in links if key in states)])[:limit]
    return rows, rows[-1][0] if len(rows) == limit else 0


def _reached(start: Collection[int], links: dict[int, list[int]], barred: Collection[int]) -> set[int]:
    found = {key for key in start if key not in barred}
    pending = list(found)
    while pending:
        for key in links.get(pending.pop(), ()):
            if key not in found and key not in barred:
                found.add(key)
                pending.append(key)
    return found
