"""The units that could be destroyed once some states fall due, and that cannot be now."""

from collections.abc import Iterable, Iterator
from itertools import chain

from units.models import Catalogue, State
from units.store.descent import child_rows, rows_of
from units.store.judging import StateVerdicts
from units.store.keysets import KeySet
from units.store.staying import due_states, staying_children
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.graph import key_list_decoder
from vitamadmin.storage.lookups import Among

# Past this share of a tenant's units, one pass over its index costs less than looking around each of them.
MANY = 0.15


def newly_destroyable(
    catalogue: Catalogue, before: StateVerdicts, after: StateVerdicts, gained: KeySet, lost: KeySet
) -> KeySet:
    """`gained` are the states whose verdict becomes DESTROY, and `lost` those whose verdict ceases to be."""
    counts = (read_rows(State.objects.filter(Among("key", batch)), ["unit_count"]) for batch in batches(gained))
    if sum(count for (count,) in chain.from_iterable(counts)) > MANY * catalogue.unit_count:
        due = KeySet(catalogue)
        due.update(chain(gained, (state for state in due_states(catalogue, before) if state not in lost)))
        return _from_the_whole_index(catalogue, gained, due)
    return _Neighbourhood(catalogue, after).freed(_members(catalogue, gained))


def _members(catalogue: Catalogue, states: Iterable[int]) -> Iterator[int]:
    for batch in batches(states):
        yield from (key for (key,) in read_rows(catalogue.units.filter(Among("state", batch)), ["key"]))


def _parents(units: Iterable[int]) -> set[int]:
    decode = key_list_decoder()
    return {key for (above,) in rows_of(units, ["parents"]) for key in decode(above)}


def _from_the_whole_index(catalogue: Catalogue, gained: KeySet, due: KeySet) -> KeySet:
    def due_ancestors(level: Iterable[int]) -> KeySet:
        found = KeySet(catalogue)
        while parents := [key for key in _parents(level) if key not in found]:
            level = {key for key, state in rows_of(parents, ["key", "state"]) if state in due}
            found.update(level)
        return found

    freed, sheltered = KeySet(catalogue), due_ancestors(staying_children(catalogue, due))
    freed.update(key for key in _members(catalogue, gained) if key not in sheltered)
    # A folder that was due already may have been waiting for these.
    freed.update(key for key in due_ancestors(freed) if key not in sheltered)
    return freed


class _Neighbourhood:
    """Looks below some due units, no further than the first thing that stays, then above those that are clear."""

    def __init__(self, catalogue: Catalogue, judge: StateVerdicts) -> None:
        self.catalogue, self.judge = catalogue, judge
        self.opened, self.sheltered = KeySet(catalogue), KeySet(catalogue)
        # The opened parents of each due unit met.
        self.above: dict[int, list[int]] = {}

    def freed(self, units: Iterable[int]) -> KeySet:
        freed, level = KeySet(self.catalogue), list(units)
        while level:
            self._open(level)
            clear = [key for key in level if key not in self.sheltered]
            freed.update(clear)
            level = []
            for batch in batches(key for key in _parents(clear) if key not in freed and key not in self.sheltered):
                rows = list(rows_of(batch, ["key", "state", "agency"]))
                due = self.judge.due({state for _, state, agency in rows if agency})
                level += [key for key, state, _ in rows if state in due]
        return freed

    def _open(self, units: Iterable[int]) -> None:
        decode = key_list_decoder()
        while level := [key for key in units if key not in self.opened]:
            self.opened.update(level)
            below = set()
            for batch in map(set, batches(level)):
                rows = child_rows(self.catalogue, batch, ["key", "parents", "state"])
                due = self.judge.due({row[2] for row in rows})
                for key, parents, state in rows:
                    here = [parent for parent in decode(parents) if parent in batch]
                    if state in due and key not in self.sheltered:
                        self.above.setdefault(key, []).extend(here)
                        below.add(key)
                    else:
                        self._shelter(here)
            units = [key for key in below if any(parent not in self.sheltered for parent in self.above[key])]

    def _shelter(self, pending: list[int]) -> None:
        while pending:
            if (key := pending.pop()) not in self.sheltered:
                self.sheltered.update((key,))
                pending += self.above.get(key, ())
