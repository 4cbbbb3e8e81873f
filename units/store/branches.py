"""Reading stored units back into a graph, for the engine to resolve them all at once."""

import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from units.domain.graph import UnitGraph
from units.domain.lineage import StoredNode
from units.models import Catalogue, Unit
from units.store.hierarchy import Hierarchy
from units.store.lineages import Lineages


class BranchUnit(NamedTuple):
    key: int
    parents: list[int]
    parent: int
    state: int
    guid: str
    agency: str
    management: str


@dataclass(slots=True)
class Branch:
    graph: UnitGraph = field(default_factory=UnitGraph)
    # By position: each unit's key, and the state that it points to now.
    keys: list[int] = field(default_factory=list)
    states: list[int] = field(default_factory=list)
    # The parents that are not in the branch, as in `graph.outside`.
    outside: list[StoredNode] = field(default_factory=list)

    def own_states(self) -> set[int]:
        """A unit that has had its own state keeps it, so that a correction never has to merge two."""
        return {position for position, key in enumerate(self.keys) if self.states[position] == key}


def read_branch(catalogue: Catalogue, roots: Collection[int]) -> Branch:
    below = chain.from_iterable(Hierarchy(catalogue).descendants(roots, BranchUnit))
    return branch_of(chain(Unit.objects.read(roots, BranchUnit), below))


def branch_of(units: Iterable[BranchUnit]) -> Branch:
    branch = Branch()
    graph = branch.graph
    positions: dict[int, int] = {}
    for unit in units:
        if unit.key in positions:
            continue
        position = positions[unit.key] = len(positions)
        if unit.management != "{}":
            graph.managements[position] = unit.management
        branch.keys.append(unit.key)
        branch.states.append(unit.state)
        graph.ids.append(unit.guid)
        graph.agencies.append(sys.intern(unit.agency))
        # Keys for now. They become positions once every unit has one.
        graph.parents.append(tuple(unit.parents))
    outside = Lineages().nodes(key for parents in graph.parents for key in parents if key not in positions)
    graph.outside = branch.outside = list(outside.values())
    positions.update({key: ~place for place, key in enumerate(outside)})
    for position, parents in enumerate(graph.parents):
        graph.parents[position] = tuple([positions[key] for key in parents])
    return branch
