"""The effects of a correction or of a load. The units are in memory, and the engine resolves them before and after."""

from array import array
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import orjson

from units.domain.description import patched
from units.domain.graph import UnitGraph, parents_first
from units.domain.lineage import StoredNode
from units.domain.own_facts import JUDGED_FIELDS, NO_FACTS, OwnFacts
from units.domain.situations import NOT_STORED, WITHDRAWN, Situation, Situations
from units.domain.staying import held_back
from units.effects.effect import Effect, Effects, Totals, UnitEffect
from units.models import Catalogue
from units.store.branches import Branch, read_branch
from units.store.catalogue import keys_by_guid, withdrawn_keys
from units.store.contradictions import StoredContradictions, read_own_facts
from units.store.hierarchy import Edge
from units.store.keysets import KeySet
from units.store.lineages import Lineages, read_management
from units.store.revisions import Reviser
from units.store.staying import search_below, staying_among
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches


class JudgedGraph(NamedTuple):
    graph: UnitGraph
    # By position, for the units that have any.
    facts: dict[int, OwnFacts]


def _judged(nodes: Mapping[int, StoredNode], situations: Situations) -> dict[int, Situation]:
    """By key, with their contradictions."""
    facts = dict(read_own_facts(nodes))
    return {
        key: situations.of(node.agency, node.inherited, facts.get(key, NO_FACTS).under(node.management))
        for key, node in nodes.items()
    }


class _FoldersAbove:
    """The due units above a graph. Their own rules do not change, but what holds them back may.

    They continue the negative positions of `UnitGraph.outside`.
    """

    def __init__(self, outside: Sequence[StoredNode], situations: Situations) -> None:
        self.keys: dict[int, int] = {}
        nodes = {}
        self.parents: dict[int, list[int]] = {}
        positions = {node.key: ~place for place, node in enumerate(outside)}
        to_visit = list(outside)
        while to_visit:
            node = to_visit.pop()
            if not situations.of(node.agency, node.inherited).is_due:
                continue
            for parent in node.parents:
                if parent.key not in positions:
                    positions[parent.key] = ~len(positions)
                    to_visit.append(parent)
            position = positions[node.key]
            self.keys[position] = node.key
            nodes[node.key] = node
            self.parents[position] = [positions[parent.key] for parent in node.parents]
        self.situations = {positions[key]: found for key, found in _judged(nodes, situations).items()}


class _Side:
    """A graph before the change, or after it."""

    def __init__(self, units: JudgedGraph, situations: Situations, above: _FoldersAbove, withdrawn: set[int]) -> None:
        """`withdrawn` has the positions of the withdrawn units, and of the outside ones that are in such a branch."""
        graph = units.graph
        order, _ = parents_first(graph.parents)
        # By position.
        self.situations = _situations_of(units, order, situations)
        if withdrawn:
            self._add_withdrawals(graph, order, withdrawn)

        def parents_of(position: int) -> Sequence[int]:
            return graph.parents[position] if position >= 0 else above.parents[position]

        due = {position for position, situation in enumerate(self.situations) if situation.is_due} | above.keys.keys()
        staying = ((position, parents) for position, parents in enumerate(graph.parents) if position not in due)
        # As far as the units of the graph go: a folder above may also be held back by a unit outside it.
        self.destroyable = due - held_back(staying, due, parents_of).keys()
        # Among those, the ones that a contradiction keeps off a bordereau.
        self.barred = {
            position
            for position in self.destroyable
            if (found := self.situations[position] if position >= 0 else above.situations[position]).contradictions
            and found.is_stopped
        }
        stopped = [(position, parents_of(position)) for position in self.barred]
        self.barred.update(held_back(stopped, self.destroyable, parents_of))

    def _add_withdrawals(self, graph: UnitGraph, order: Iterable[int], withdrawn: set[int]) -> None:
        inside = set(withdrawn)
        for position in order:
            if position in inside or not inside.isdisjoint(graph.parents[position]):
                inside.add(position)
                situation = self.situations[position]
                self.situations[position] = situation._replace(restrictions=situation.restrictions | {WITHDRAWN})


def _situations_of(units: JudgedGraph, order: Sequence[int], situations: Situations) -> list[Situation]:
    """Units that share a state share a situation, but for the contradictions that their own facts make."""
    graph = units.graph
    owners = graph.state_owners(order)
    with_facts = defaultdict(list)
    for position in units.facts:
        with_facts[owners[position]].append(position)
    distinct: dict[Situation, Situation] = {}
    by_owner, apart = {}, {}
    for owner, management, inherited in graph.resolved(order, owners):
        shared = situations.of(graph.agencies[owner], inherited)
        by_owner[owner] = distinct.setdefault(shared, shared)
        for position in with_facts.pop(owner, ()):
            own = units.facts[position].under(management if position == owner else {})
            found = situations.contradictions(inherited, shared.final_action, own)
            if found != shared.contradictions:
                situation = shared._replace(contradictions=found)
                apart[position] = distinct.setdefault(situation, situation)
    return [apart.get(position) or by_owner[owner] for position, owner in enumerate(owners)]


def _withdrawn_positions(catalogue: Catalogue, keys: Sequence[int], outside: Sequence[StoredNode]) -> set[int]:
    withdrawn = withdrawn_keys(catalogue.tenant)
    if not withdrawn:
        return set()
    positions = {position for position, key in enumerate(keys) if key in withdrawn}
    for place, node in enumerate(outside):
        if any(member.key in withdrawn for member in node.family()):
            positions.add(~place)
    return positions


class _SharedEffect(NamedTuple):
    effect: Effect
    keys: Sequence[int]


class GraphEffects(Effects):
    """`keys` are those of the graph's units, by position. Before a load, the graph is empty."""

    def __init__(
        self,
        catalogue: Catalogue,
        situations: Situations,
        keys: Sequence[int],
        sides: tuple[JudgedGraph, JudgedGraph],
        outside: Sequence[StoredNode],
        after: Situations | None = None,
    ) -> None:
        """`after` is for a new referential. It must change nothing for the units outside the graph."""
        self._catalogue, self._situations, self._keys = catalogue, situations, keys
        above = _FoldersAbove(outside, situations)
        withdrawn = _withdrawn_positions(catalogue, keys, outside)
        self._before = _Side(sides[0], situations, above, withdrawn)
        self._after = _Side(sides[1], after or situations, above, withdrawn)
        units: dict[Effect, array[int]] = defaultdict(lambda: array("q"))
        for key, effect in self._on_folders(above):
            units[effect].append(key)
        for key, effect in self._on_graph():
            units[effect].append(key)

        # Most units share their effect with many others.
        self._groups = [_SharedEffect(effect, array("q", sorted(members))) for effect, members in units.items()]
        self._groups.sort(key=lambda group: (group.effect.gravity, min(group.keys)))
        self.totals = Totals()
        for effect, members in self._groups:
            self.totals.add(effect, len(members))

    def __iter__(self) -> Iterator[UnitEffect]:
        return (UnitEffect(key, effect) for effect, members in self._groups for key in members)

    def _digested(self) -> Iterable[object]:
        return [len(self._keys), *self._groups]

    def _effect(self, position: int, before: Situation, after: Situation) -> Effect:
        was_destroyable = position in self._before.destroyable
        is_destroyable = position in self._after.destroyable
        freed = is_destroyable and not was_destroyable
        retained = was_destroyable and not is_destroyable
        return Effect(
            before, after, freed, retained, (), position in self._before.barred, position in self._after.barred
        )

    def _on_graph(self) -> Iterator[tuple[int, Effect]]:
        before = self._before.situations or [NOT_STORED] * len(self._keys)
        for position, after in enumerate(self._after.situations):
            effect = self._effect(position, before[position], after)
            if effect.before != after or after.contradictions or effect.changes_disposal:
                yield self._keys[position], effect

    def _on_folders(self, above: _FoldersAbove) -> Iterator[tuple[int, Effect]]:
        effects = {}
        for position, situation in above.situations.items():
            effect = self._effect(position, situation, situation)
            if effect.changes_disposal:
                effects[above.keys[position]] = effect
        if not effects:
            return
        in_graph = KeySet(self._catalogue, self._keys if self._before.situations else ())
        for key in search_below(self._catalogue, effects, self._staying, skipped=in_graph):
            del effects[key]
        barred_anyway = search_below(self._catalogue, effects, self._stopped, skipped=in_graph)
        for key, effect in effects.items():
            if key not in barred_anyway:
                yield key, effect
            elif effect.freed or effect.retained:
                yield key, effect._replace(was_barred=effect.retained, barred=effect.freed)

    def _stopped(self, edges: list[Edge]) -> Container[int]:
        keys = {edge.key for edge in edges}
        if not self._catalogue.stale_units:
            return self._stored.stopping(keys)
        return {key for key, found in _judged(Lineages().nodes(keys), self._situations).items() if found.is_stopped}

    @cached_property
    def _stored(self) -> StoredContradictions:
        return StoredContradictions(self._catalogue.tenant)

    def _staying(self, edges: list[Edge]) -> set[int]:
        situations = self._situations
        if not self._catalogue.stale_units:
            return staying_among(StateVerdicts(situations.calendar, situations.day).not_due, edges)
        # Until the index is rebuilt, a unit may point to the wrong state.
        nodes = Lineages().nodes(edge.key for edge in edges)
        return {key for key, node in nodes.items() if not situations.of(node.agency, node.inherited).is_due}


class HoldCoverage(NamedTuple):
    covered: int
    escaping: int
    # The keys of the units whose block, or own declaration, stops the hold.
    stoppers: list[int]


class CorrectionEffects(GraphEffects):
    """There must be no cycle in the moves."""

    def __init__(
        self,
        catalogue: Catalogue,
        situations: Situations,
        keys: Sequence[int],
        revise: Reviser,
        after: Situations | None = None,
    ) -> None:
        branch = read_branch(catalogue, keys)
        # The number of units below those that are corrected.
        self.below = len(branch.keys) - len(keys)
        sides = _before_and_after(catalogue, branch, keys, revise)
        self._graph = sides[1].graph
        super().__init__(catalogue, situations, branch.keys, sides, branch.outside, after)

    @property
    def still_frozen(self) -> int:
        return sum(1 for situation in self._after.situations if situation.holds)

    def coverage(self, rule_id: str) -> HoldCoverage:
        covered = {position for position, situation in enumerate(self._after.situations) if rule_id in situation.holds}
        stoppers = [
            self._keys[position]
            for position, parents in enumerate(self._graph.parents)
            if position not in covered and not covered.isdisjoint(parents)
        ]
        return HoldCoverage(len(covered), len(self._keys) - len(covered), sorted(stoppers))


def _before_and_after(
    catalogue: Catalogue, branch: Branch, corrected: Sequence[int], revise: Reviser
) -> tuple[JudgedGraph, JudgedGraph]:
    """The branch, and a copy of it once corrected. New parents that are not in it are added to its `outside`."""
    graph, outside = branch.graph, branch.outside
    parents, managements, agencies = list(graph.parents), dict(graph.managements), list(graph.agencies)
    positions = {key: position for position, key in enumerate(branch.keys)}
    old_facts = {positions[key]: own for key, own in read_own_facts(branch.keys)}
    facts = dict(old_facts)
    positions |= {node.key: ~place for place, node in enumerate(outside)}
    for batch in batches(corrected):
        revisions = revise(batch)
        named = keys_by_guid(catalogue, {guid for revision in revisions for guid in revision.parent_ids or ()})
        for key, node in Lineages().nodes(key for key in named.values() if key not in positions).items():
            positions[key] = ~len(outside)
            outside.append(node)
        for revision in revisions:
            position = positions[revision.key]
            if revision.parent_ids is not None:
                parents[position] = tuple(positions[named[guid]] for guid in revision.parent_ids)
            agencies[position] = revision.after.get("agency", agencies[position])
            if "management" in revision.after:
                stored = read_management(managements.get(position, "{}"))
                managements[position] = orjson.dumps(patched(stored, revision.after["management"])).decode()
            if not (changes := revision.after.get("content", {})).keys().isdisjoint(JUDGED_FIELDS):
                facts[position] = facts.get(position, NO_FACTS).revised(changes)
    corrected_graph = replace(graph, parents=parents, managements=managements, agencies=agencies, outside=outside)
    return JudgedGraph(graph, old_facts), JudgedGraph(corrected_graph, facts)
