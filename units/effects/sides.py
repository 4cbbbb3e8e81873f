"""The situation of every unit of a graph, before a change or after it, at some 15 bytes a unit.

Dates can differ from each unit to the next, so they wait on disk. What is left of a situation without them is its
*outline*. Outlines are few, and tell all that a preview counts.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from units.domain.contradictions import Contradiction, ContradictionKind
from units.domain.graph import UnitGraph
from units.domain.lineage import StoredNode
from units.domain.marks import Marks
from units.domain.own_facts import NO_FACTS, OwnFacts
from units.domain.situations import NOT_STORED, WITHDRAWN, Situation, Situations
from units.domain.staying import held_back
from units.store.branches import Branch
from units.store.contradictions import read_own_facts
from vitamadmin.core.batches import batches
from vitamadmin.storage.spool import Spool


class JudgedGraph(NamedTuple):
    graph: UnitGraph
    # Parents first.
    order: Sequence[int]
    # By position.
    facts: list[OwnFacts]

    @classmethod
    def of(cls, branch: Branch) -> "JudgedGraph":
        facts = [NO_FACTS] * len(branch.keys)
        for key, own in read_own_facts(branch.keys):
            facts[branch.parent_position(key)] = own
        return cls(branch.graph, branch.order, facts)


def judged_nodes(nodes: dict[int, StoredNode], situations: Situations) -> dict[int, Situation]:
    """By key, with their contradictions."""
    facts = dict(read_own_facts(nodes))
    return {
        key: situations.of(node.agency, node.inherited, facts.get(key, NO_FACTS).under(node.management))
        for key, node in nodes.items()
    }


class FoldersAbove:
    """The due units above a graph. Their own rules do not change, but what holds them back may.

    They continue the negative positions of `UnitGraph.outside`.
    """

    def __init__(self, outside: Iterable[StoredNode], situations: Situations) -> None:
        # By key, with their parents that are not due.
        self.positions = {node.key: ~place for place, node in enumerate(outside)}
        self.keys: dict[int, int] = {}
        self.parents: dict[int, tuple[int, ...]] = {}
        self.situations: dict[int, Situation] = {}
        distinct: dict[Situation, Situation] = {}
        for batch in batches(outside):
            for key, found in judged_nodes(self._climb(batch, situations), situations).items():
                self.situations[self.positions[key]] = distinct.setdefault(found, found)

    def _climb(self, to_visit: list[StoredNode], situations: Situations) -> dict[int, StoredNode]:
        """Gives the due ones among these, and above them, that are new."""
        due, positions = {}, self.positions
        while to_visit:
            node = to_visit.pop()
            if not situations.of(node.agency, node.inherited).is_due:
                continue
            for parent in node.parents:
                if parent.key not in positions:
                    positions[parent.key] = ~len(positions)
                    to_visit.append(parent)
            due[node.key] = node
            self.keys[positions[node.key]] = node.key
            self.parents[positions[node.key]] = tuple(positions[parent.key] for parent in node.parents)
        return due


class Side:
    """With no graph, the `count` units are not stored: it is before their load, or after their removal."""

    def __init__(
        self, count: int, units: JudgedGraph | None, situations: Situations, above: FoldersAbove, withdrawn: list[int]
    ) -> None:
        """`withdrawn` has the positions of the withdrawn units, and of the outside ones that are in such a branch."""
        self._above = above
        self.outlines: list[Situation] = []
        self._ranks: dict[tuple[object, ...], int] = {}
        self._dates = Spool()
        rank, place = self._stored(NOT_STORED)
        # By position: the rank of the unit's outline, and the place of its dates.
        self.ranks, self._places = array("I", [rank]) * count, array("q", [place]) * count
        if units:
            self._resolve(units, situations)
            if withdrawn:
                self._add_withdrawals(units, withdrawn)
        # As far as the units of the graph go: a folder above may also be held back by a unit outside it.
        self.destroyable = self.where(lambda outline: outline.is_due)
        # Among those, the ones that a contradiction keeps off a bordereau.
        self.barred = Marks(len(self.destroyable))
        self._weigh_content(units.graph.parents if units else ())

    def where(self, test: Callable[[Situation], object]) -> Marks:
        """The units of the graph whose outline passes."""
        passes = [bool(test(outline)) for outline in self.outlines]
        marks = Marks(map(passes.__getitem__, self.ranks))
        marks.extend(bytes(len(self._above.positions)))
        return marks

    def dates(self, position: int) -> bytes:
        """As text, to compare or to digest."""
        return self._dates.line(self._places[position])

    def situation(self, position: int) -> Situation:
        ends, contradictions = self._dates[self._places[position]]
        found = tuple(Contradiction(ContradictionKind(kind), *rest) for kind, *rest in contradictions)
        return self.outlines[self.ranks[position]]._replace(ends=tuple(ends), contradictions=found)

    def _stored(self, situation: Situation) -> tuple[int, int]:
        return self._rank(situation), self._dates.add((situation.ends, situation.contradictions))

    def _rank(self, situation: Situation) -> int:
        _, *undated, contradictions = situation
        kinds = sorted(situation.contradiction_kinds) if contradictions else ()
        rank = self._ranks.setdefault((*undated, *kinds), len(self.outlines))
        if rank == len(self.outlines):
            bare = tuple(Contradiction(kind, "", "", "") for kind in kinds)
            self.outlines.append(situation._replace(ends=(), contradictions=bare))
        return rank

    def _resolve(self, units: JudgedGraph, situations: Situations) -> None:
        """Units that share a state share a situation, but for the contradictions that their own facts make."""
        graph, order, facts = units
        ranks, places = self.ranks, self._places
        owners = graph.state_owners(order)
        sharers = _Sharers(owners)
        for owner, management, inherited in graph.resolved(order, owners):
            shared = situations.of(graph.agencies[owner], inherited)
            stored = self._stored(shared)
            for position in sharers.of(owner):
                found = shared.contradictions
                if (own := facts[position]) is not NO_FACTS:
                    own = own.under(management if position == owner else {})
                    found = situations.contradictions(inherited, shared.final_action, own)
                if found == shared.contradictions:
                    ranks[position], places[position] = stored
                else:
                    ranks[position], places[position] = self._stored(shared._replace(contradictions=found))

    def _add_withdrawals(self, units: JudgedGraph, withdrawn: list[int]) -> None:
        inside = Marks(len(self.ranks) + len(self._above.positions))
        for position in withdrawn:
            inside[position] = True
        once_withdrawn = [
            self._rank(outline._replace(restrictions=outline.restrictions | {WITHDRAWN}))
            for outline in list(self.outlines)
        ]
        for position in units.order:
            if inside[position] or any(inside[parent] for parent in units.graph.parents[position]):
                inside[position] = True
                self.ranks[position] = once_withdrawn[self.ranks[position]]

    def _weigh_content(self, parents: Sequence[Sequence[int]]) -> None:
        """Takes the units that their content holds back out of `destroyable`, then finds those that are barred."""
        above, destroyable, barred = self._above, self.destroyable, self.barred
        stopped = self.where(lambda outline: outline.is_stopped)
        for position, situation in above.situations.items():
            destroyable[position], stopped[position] = True, situation.is_stopped
        if not any(destroyable):
            return

        def parents_of(position: int) -> Sequence[int]:
            return parents[position] if position >= 0 else above.parents[position]

        staying = ((position, own) for position, own in enumerate(parents) if not destroyable[position])
        for position in held_back(staying, destroyable, parents_of):
            destroyable[position] = False

        def barred_in_their_own_right() -> Iterator[tuple[int, Sequence[int]]]:
            for place in stopped.positions():
                if destroyable[place]:
                    barred[place] = True
                    yield place, parents_of(place if place < len(self.ranks) else place - len(stopped))

        for position in held_back(barred_in_their_own_right(), destroyable, parents_of):
            barred[position] = True


class _Sharers:
    """The units of each state, as a chain that starts at its owner."""

    def __init__(self, owners: Sequence[int]) -> None:
        self._next = following = array("i", [-1]) * len(owners)
        for position, owner in enumerate(owners):
            if position != owner:
                following[position], following[owner] = following[owner], position

    def of(self, position: int) -> Iterator[int]:
        while position >= 0:
            yield position
            position = self._next[position]
