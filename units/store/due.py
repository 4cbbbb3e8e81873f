"""What is due for destruction in a whole tenant, at one byte a unit. `due` is always a set of states.

Holding units are left out: they are no archives, and none lies below a unit that is.
"""

from collections.abc import Iterable, Iterator
from itertools import chain

from units.domain.ends import HELD
from units.domain.inheritance import DESTROY
from units.models import Catalogue
from units.search.keysets import KeySet
from units.store.catalogue import visible_states, visible_units
from units.store.descent import rows_of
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


def staying_children(catalogue: Catalogue, due: KeySet) -> KeySet:
    """The units that are not due, though a parent is. Each differs from that parent, so it has a state of its own."""
    found, decode = KeySet(catalogue), key_list_decoder()
    for states in scan(visible_states(catalogue), ["key"], _BATCH) if len(due) else ():
        rows = rows_of((key for (key,) in states if key not in due), ["key", "parents"])
        parents = {key: decode(above) for key, above in rows}
        waiting = _due_units({parent for above in parents.values() for parent in above}, due)
        found.update(key for key, above in parents.items() if not waiting.isdisjoint(above))
    return found


def newly_destroyable(catalogue: Catalogue, before: StateJudge, gained: KeySet, lost: KeySet) -> KeySet:
    """The units that could go once the states `gained` fall due, and those `lost` cease to be, and that cannot now."""
    found, due = KeySet(catalogue), KeySet(catalogue)
    if not len(gained):
        return found
    due.update(chain(gained, (state for state in due_states(catalogue, before) if state not in lost)))
    sheltered = _due_ancestors(catalogue, staying_children(catalogue, due), due)
    found.update(key for key in _members(catalogue, gained) if key not in sheltered)
    # A folder that was due already may have been waiting for these.
    found.update(key for key in _due_ancestors(catalogue, found, due) if key not in sheltered)
    return found


def _members(catalogue: Catalogue, states: Iterable[int]) -> Iterator[int]:
    for batch in batches(states):
        yield from (key for (key,) in read_rows(visible_units(catalogue).filter(Among("state", batch)), ["key"]))


def _due_units(keys: Iterable[int], due: KeySet) -> set[int]:
    return {key for key, state in rows_of(keys, ["key", "state"]) if state in due}


def _due_ancestors(catalogue: Catalogue, units: Iterable[int], due: KeySet) -> KeySet:
    """Climbs for as long as the units on the way are due."""
    found, decode, level = KeySet(catalogue), key_list_decoder(), units
    while parents := {key for (above,) in rows_of(level, ["parents"]) for key in decode(above) if key not in found}:
        level = _due_units(parents, due)
        found.update(level)
    return found
