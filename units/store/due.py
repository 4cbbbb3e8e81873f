"""What is due for destruction in a whole tenant, at one byte a unit. `due` is always a set of states.

Holding units are left out: they are no archives, and none lies below a unit that is.
"""

from collections.abc import Iterable

from units.domain.ends import HELD
from units.domain.inheritance import DESTROY
from units.models import Catalogue
from units.store.catalogue import visible_states
from units.store.descent import rows_of
from units.store.judging import StateVerdicts
from units.store.keysets import KeySet
from vitamadmin.storage.bulk import scan
from vitamadmin.storage.graph import key_list_decoder
from vitamadmin.storage.lookups import Among

_BATCH = 20_000


def due_states(catalogue: Catalogue, judge: StateVerdicts) -> KeySet:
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


def _due_units(keys: Iterable[int], due: KeySet) -> set[int]:
    return {key for key, state in rows_of(keys, ["key", "state"]) if state in due}
