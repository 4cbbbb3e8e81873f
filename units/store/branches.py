"""Reading a stored branch back into a graph."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from units.domain.graph import UnitGraph
from units.models import Catalogue
from units.store.descent import levels_below, rows_of
from units.store.lineages import Lineages
from vitamadmin.storage.bulk import Row
from vitamadmin.storage.graph import key_list_decoder

BRANCH_FIELDS = ("key", "parents", "state", "guid", "agency", "management")


@dataclass(slots=True)
class Branch:
    graph: UnitGraph = field(default_factory=UnitGraph)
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
    graph = branch.graph
    for key, parents, state, guid, agency, management in rows:
        if key not in positions:
            if management != "{}":
                graph.managements[len(positions)] = management
            positions[key] = len(positions)
            branch.keys.append(key)
            branch.states.append(state)
            graph.ids.append(guid)
            graph.agencies.append(sys.intern(agency))
            graph.parents.append(tuple(decode(parents)))
    outside = Lineages().nodes(key for above in graph.parents for key in above if key not in positions)
    graph.outside = list(outside.values())
    positions.update({key: ~place for place, key in enumerate(outside)})
    for position, above in enumerate(graph.parents):
        graph.parents[position] = tuple([positions[key] for key in above])
    return branch
