"""Stored units as a graph, for the engine to resolve them all at once, parents first.

Only the shape of the branch is in memory, at some 60 bytes a unit. What units declare is read as their turn comes.
"""

import sys
from array import array
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from units.domain.graph import UnitGraph, branch_by_branch
from units.domain.inheritance import Management
from units.domain.lineage import StoredNode
from units.domain.marks import Marks
from units.models import Catalogue, Unit, base_key
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.lineages import Lineages, read_management
from vitamadmin.core.batches import batches


class BranchUnit(NamedTuple):
    key: int
    parents: list[int]
    parent: int
    state: int
    agency: str
    management: str


class _Declaring(NamedTuple):
    key: int
    guid: str
    management: str


class Outside:
    """The parents that are not in a branch. They can be as many as its units, so each batch resolves its own."""

    def __init__(self) -> None:
        self.keys = array("q")
        # By key.
        self.positions: dict[int, int] = {}
        self._lineages = Lineages()
        self._at_hand: dict[int, StoredNode] = {}

    def position(self, key: int) -> int:
        """A new one gets the next negative position."""
        if key not in self.positions:
            self.positions[key] = ~len(self.keys)
            self.keys.append(key)
        return self.positions[key]

    def fetch(self, positions: Iterable[int]) -> None:
        """Until the next call, these can be looked up."""
        self._at_hand = self._lineages.nodes(self.keys[~position] for position in positions)

    def __getitem__(self, place: int) -> StoredNode:
        return self._at_hand[self.keys[place]]

    def __iter__(self) -> Iterator[StoredNode]:
        for batch in batches(self.keys):
            yield from map(self._lineages.nodes(batch).__getitem__, batch)


@dataclass(slots=True)
class StoredGraph(UnitGraph):
    """It has neither `ids` nor `managements`."""

    outside: Outside = field(default_factory=Outside)
    keys: Sequence[int] = ()
    # The units that declare something, and those that have had their own state: they keep it, so that a correction
    # never has to merge two.
    apart: Marks = field(default_factory=Marks)

    def units_apart(self) -> Marks:
        return self.apart

    def declarations(self, units: Sequence[int]) -> Iterator[tuple[str, Management]]:
        for batch in batches(units):
            if self.outside.keys:
                self.outside.fetch(parent for unit in batch for parent in self.parents[unit] if parent < 0)
            keys = [self.keys[unit] for unit in batch]
            stored = Unit.objects.by_key(keys, _Declaring)
            for unit in map(stored.get, keys):
                # A preview holds no lock, so a unit may have just gone. Its digest then refuses the confirmation.
                yield (unit.guid, read_management(unit.management)) if unit else ("", {})


class Branch:
    """A unit's position is its rank by key."""

    def __init__(self, units: Iterable[BranchUnit]) -> None:
        """`units` come in order of key."""
        # By position: each unit's key, and the state that it points to now.
        self.keys, self.states = array("q"), array("q")
        self.outside = Outside()
        self.graph = graph = StoredGraph(keys=self.keys, outside=self.outside)
        parent_keys, bounds = array("q"), array("I", [0])
        for key, parents, _, state, agency, management in units:
            self.keys.append(key)
            self.states.append(state)
            graph.agencies.append(sys.intern(agency))
            graph.apart.append(state == key or management != "{}")
            parent_keys.extend(parents)
            bounds.append(len(parent_keys))
        graph.parents.extend(self._parent_positions(parent_keys, bounds))

    def _parent_positions(self, parent_keys: Sequence[int], bounds: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """Siblings share one tuple."""
        shared: list[tuple[int, ...] | None] = [None] * len(self.keys)
        previous: Sequence[int] | None = None
        positions: tuple[int, ...] = ()
        for start, stop in pairwise(bounds):
            if (keys := parent_keys[start:stop]) != previous:
                previous, positions = keys, tuple(map(self.parent_position, keys))
                if len(positions) == 1 and (only := positions[0]) >= 0:
                    positions = shared[only] = shared[only] or positions
            yield positions

    def position(self, key: int) -> int | None:
        keys = self.keys
        # Most often, the keys follow one another.
        position = key - keys[0] if keys else 0
        if not 0 <= position < len(keys) or keys[position] != key:
            position = bisect_left(keys, key)
        return position if position < len(keys) and keys[position] == key else None

    def parent_position(self, key: int) -> int:
        """Negative for a unit that is not in the branch."""
        position = self.position(key)
        return self.outside.position(key) if position is None else position

    @cached_property
    def order(self) -> Sequence[int]:
        """Parents first. It leaves out the units that are on a cycle or below one, which only damage can make."""
        return branch_by_branch(self.graph.parents)


def read_branch(catalogue: Catalogue, roots: Collection[int]) -> Branch:
    """The tenant's base key stands for all its units."""
    if base_key(catalogue.tenant) in roots:
        return _acyclic(catalogue.units.row_batches(BranchUnit))
    return branch_of(Hierarchy(catalogue).branches(roots))


def branch_of(keys: KeySet) -> Branch:
    """These units and no other."""
    return _acyclic(sorted(Unit.objects.with_keys(batch).rows(BranchUnit)) for batch in batches(keys))


def _acyclic(rows: Iterable[list[BranchUnit]]) -> Branch:
    branch = Branch(unit for batch in rows for unit in batch)
    if len(branch.order) < len(branch.keys):
        raise RuntimeError("Une unité est rattachée à sa propre descendance\xa0: lancez une vérification.")
    return branch
