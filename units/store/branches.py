"""Reading a stored branch back into a forest."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from units.domain.forest import Forest
from units.models import Catalogue
from units.store.descent import levels_below, rows_of
from units.store.lineages import Lineages
from vitamadmin.storage.bulk import Row
from vitamadmin.storage.graph import key_list_decoder

BRANCH_FIELDS = ("key", "parents", "state", "guid", "agency", "management")


@dataclass(slots=True)
class Branch:
    forest: Forest = field(default_factory=Forest)
    # By position: each unit's key, and the state that it points to now.
    keys: list[int] = field(default_factory=list)
    states: list[int] = field(default_factory=list)

    def own_states(self) -> set[int]:
        """A unit that has had its own state keeps it, so that a correction never has to merge two."""
        return {position for position, key in enumerate(self.keys) if self.states[position] == key}


def read_branch(catalogue: Catalogue, roots: list[int]) -> Branch:
    below = chain.from_iterable(rows for _, rows in levels_below(catalogue, roots, BRANCH_FIELDS))
    return branch_of(chain(rows_of(roots, BRANCH_FIELDS), below))


def branch_of(rows: Iterable[Row]) -> Branch:
    branch, positions, decode = Branch(), dict[int, int](), key_list_decoder()
    forest = branch.forest
    for key, parents, state, guid, agency, management in rows:
        if key not in positions:
            if management != "{}":
                forest.managements[len(positions)] = management
            positions[key] = len(positions)
            branch.keys.append(key)
            branch.states.append(state)
            forest.ids.append(guid)
            forest.agencies.append(sys.intern(agency))
            forest.parents.append(tuple(decode(parents)))
    outside = Lineages().nodes(key for above in forest.parents for key in above if key not in positions)
    forest.outside = list(outside.values())
    positions.update({key: ~place for place, key in enumerate(outside)})
    for position, above in enumerate(forest.parents):
        forest.parents[position] = tuple([positions[key] for key in above])
    return branch
