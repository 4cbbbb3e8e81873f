"""All of a tenant's units that are due for destruction, from the deadline index, at one byte a unit.

Holding units are left out: they are no archives, and none lies below a unit that is.
"""

from collections.abc import Iterable, Iterator

from units.domain.ends import HELD
from units.domain.inheritance import DESTROY
from units.models import Catalogue
from units.search.keysets import KeySet
from units.store.catalogue import visible_states, visible_units
from units.store.descent import child_rows, rows_of
from units.store.judging import StateJudge
from vitamadmin.storage.bulk import batches, read_rows, scan
from vitamadmin.storage.graph import key_list_decoder
from vitamadmin.storage.lookups import Among

_BATCH = 20_000


def due_states(catalogue: Catalogue, judge: StateJudge) -> KeySet:
    """Those whose verdict is DESTROY. The index knows, unless a hold is involved or a duration has just changed."""
    found, states = KeySet(catalogue), visible_states(catalogue).filter(Among("final_action", [DESTROY, HELD]))
    for rows in scan(states, ["key", "final_action", "appraisal_end"], _BATCH):
        if not catalogue.stale_rules:
            rows = [row for row in rows if row[2] <= judge.day]
            found.update(row[0] for row in rows if row[1] == DESTROY)
            rows = [row for row in rows if row[1] == HELD]
        if rows:
            found.update(judge.due(row[0] for row in rows))
    return found


def members(catalogue: Catalogue, states: Iterable[int]) -> KeySet:
    found = KeySet(catalogue)
    for batch in batches(states):
        found.update(key for (key,) in read_rows(visible_units(catalogue).filter(Among("state", batch)), ["key"]))
    return found


def staying_children(catalogue: Catalogue, due: KeySet) -> KeySet:
    """The units that are not due, though one of their parents is."""
    found = KeySet(catalogue)
    for batch in batches(due):
        found.update(key for (key,) in child_rows(catalogue, batch, ["key"]) if key not in due)
    return found


def ancestors_among(catalogue: Catalogue, units: Iterable[int], among: KeySet) -> KeySet:
    """Climbs for as long as it stays within `among`."""
    found, decode = KeySet(catalogue), key_list_decoder()

    def parents(keys: Iterable[int]) -> Iterator[int]:
        for batch in batches(keys):
            yield from {parent for (above,) in rows_of(batch, ["parents"]) for parent in decode(above)}

    level: Iterable[int] = units
    while level := sorted({key for key in parents(level) if key in among and key not in found}):
        found.update(level)
    return found


def newly_destroyable(catalogue: Catalogue, before: StateJudge, gained: KeySet, lost: KeySet) -> KeySet:
    """The units that could go once the states `gained` fall due, and those `lost` cease to be, and that cannot now."""
    found, freed = KeySet(catalogue), members(catalogue, gained)
    if not len(freed):
        return found
    due = members(catalogue, (state for state in due_states(catalogue, before) if state not in lost))
    due.update(freed)
    sheltered = ancestors_among(catalogue, staying_children(catalogue, due), due)
    # A folder that was due already may have been waiting for these.
    freed.update(ancestors_among(catalogue, freed, due))
    found.update(key for key in freed if key not in sheltered)
    return found
