"""The effects of a correction or of a load. The engine resolves the units before and after, and they are compared."""

import sys
from array import array
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from units.domain.description import patched
from units.domain.graph import branch_by_branch
from units.domain.inheritance import Management
from units.domain.lineage import StoredNode
from units.domain.marks import Marks
from units.domain.own_facts import JUDGED_FIELDS
from units.domain.situations import Situation, Situations
from units.effects.effect import Effect, Effects, Totals, UnitEffect
from units.effects.sides import FoldersAbove, JudgedGraph, Side, judged_nodes
from units.models import Catalogue
from units.store.branches import Branch, StoredGraph, read_branch
from units.store.catalogue import keys_by_guid, withdrawn_keys
from units.store.contradictions import StoredContradictions
from units.store.hierarchy import Edge
from units.store.keysets import KeySet
from units.store.lineages import Lineages
from units.store.revisions import Reviser
from units.store.staying import search_below, staying_among
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.storage.spool import Spool

T = TypeVar("T")


def _withdrawn_positions(catalogue: Catalogue, keys: Sequence[int], outside: Iterable[StoredNode]) -> list[int]:
    withdrawn = withdrawn_keys(catalogue.tenant)
    if not withdrawn:
        return []
    positions = [position for position, key in enumerate(keys) if key in withdrawn]
    for place, node in enumerate(outside):
        if any(member.key in withdrawn for member in node.family()):
            positions.append(~place)
    return positions


class _SharedEffect(NamedTuple):
    # For units of the graph, it is between their outlines.
    effect: Effect
    # In order of key.
    positions: Sequence[int]


class GraphEffects(Effects):
    """`keys` are those of the graph's units, in order. There is no graph before a load, nor after a removal."""

    def __init__(
        self,
        catalogue: Catalogue,
        situations: Situations,
        keys: Sequence[int],
        sides: tuple[JudgedGraph | None, JudgedGraph | None],
        outside: Iterable[StoredNode],
        after: Situations | None = None,
    ) -> None:
        """`after` is for a new referential. It must change nothing for the units outside the graph."""
        self._catalogue, self._situations, self._keys = catalogue, situations, keys
        self._are_stored = sides[0] is not None
        self._above = above = FoldersAbove(outside, situations)
        withdrawn = _withdrawn_positions(catalogue, keys, outside)
        self._before = Side(len(keys), sides[0], situations, above, withdrawn)
        self._after = Side(len(keys), sides[1], after or situations, above, withdrawn)
        folders = defaultdict(list)
        for key, effect in sorted(self._on_folders(above)):
            folders[effect].append(above.positions[key])

        self._groups = [_SharedEffect(*group) for group in folders.items()]
        if sides[1]:
            self._groups += self._on_graph()
        self._groups.sort(key=lambda group: (group.effect.gravity, self._key(group.positions[0])))
        self.totals = Totals()
        for effect, positions in self._groups:
            self.totals.add(effect, len(positions))

    def __iter__(self) -> Iterator[UnitEffect]:
        for effect, positions in self._groups:
            for position in positions:
                if position < 0:
                    yield UnitEffect(self._key(position), effect)
                else:
                    before, after = self._before.situation(position), self._after.situation(position)
                    yield UnitEffect(self._key(position), effect._replace(before=before, after=after))

    def _key(self, position: int) -> int:
        return self._keys[position] if position >= 0 else self._above.keys[position]

    def _digested(self) -> Iterator[object]:
        yield len(self._keys)
        for effect, positions in self._groups:
            yield effect
            for batch in batches(positions):
                yield list(map(self._key, batch))
                if batch[0] >= 0:
                    yield [b"".join(map(side.dates, batch)).decode() for side in (self._before, self._after)]

    def _effect(self, position: int, before: Situation, after: Situation) -> Effect:
        was_destroyable = position in self._before.destroyable
        is_destroyable = position in self._after.destroyable
        freed = is_destroyable and not was_destroyable
        retained = was_destroyable and not is_destroyable
        return Effect(
            before, after, freed, retained, (), position in self._before.barred, position in self._after.barred
        )

    def _on_graph(self) -> Iterator[_SharedEffect]:
        old, new = self._before, self._after
        alike: dict[tuple[int, ...], array[int]] = defaultdict(lambda: array("i"))
        # The marks go on past the ranks, with the folders above.
        units = zip(old.ranks, new.ranks, old.destroyable, new.destroyable, old.barred, new.barred, strict=False)
        for position, traits in enumerate(units):
            alike[traits].append(position)
        for (old_rank, new_rank, *_), positions in alike.items():
            effect = self._effect(positions[0], old.outlines[old_rank], new.outlines[new_rank])
            if effect.before != effect.after or effect.after.contradictions or effect.changes_disposal:
                yield _SharedEffect(effect, positions)
            elif redated := array("i", (unit for unit in positions if old.dates(unit) != new.dates(unit))):
                yield _SharedEffect(effect, redated)

    def _on_folders(self, above: FoldersAbove) -> Iterator[tuple[int, Effect]]:
        effects = {}
        for position, situation in above.situations.items():
            effect = self._effect(position, situation, situation)
            if effect.changes_disposal:
                effects[above.keys[position]] = effect
        if not effects:
            return
        in_graph = KeySet(self._catalogue, self._keys if self._are_stored else ())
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
        judged = judged_nodes(Lineages().nodes(keys), self._situations)
        return {key for key, found in judged.items() if found.is_stopped}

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
        stored = JudgedGraph.of(branch)
        corrected = _corrected(catalogue, branch, stored, keys, revise)
        self._parents = corrected.graph.parents
        super().__init__(catalogue, situations, branch.keys, (stored, corrected), branch.outside, after)

    @property
    def still_frozen(self) -> int:
        return self._after.where(lambda outline: outline.holds).count(1)

    def coverage(self, rule_id: str) -> HoldCoverage:
        covered = self._after.where(lambda outline: rule_id in outline.holds)
        stoppers = [
            self._keys[position]
            for position, parents in enumerate(self._parents)
            if not covered[position] and any(covered[parent] for parent in parents)
        ]
        return HoldCoverage(covered.count(1), len(self._keys) - covered.count(1), stoppers)


@dataclass(slots=True)
class _CorrectedGraph(StoredGraph):
    patches: Spool = field(default_factory=Spool)
    # By position, the place of the patch to the unit's management; or -1.
    places: "array[int]" = field(default_factory=lambda: array("q"))

    def declarations(self, units: Sequence[int]) -> Iterator[tuple[str, Management]]:
        for unit, (guid, stored) in zip(units, StoredGraph.declarations(self, units), strict=True):
            place = self.places[unit]
            yield guid, stored if place < 0 else patched(stored, self.patches[place])


def _corrected(
    catalogue: Catalogue, branch: Branch, stored: JudgedGraph, keys: Sequence[int], revise: Reviser
) -> JudgedGraph:
    """A copy of the branch, once corrected. New parents that are not in it are added to its `outside`."""
    graph = _CorrectedGraph(
        parents=branch.graph.parents,
        agencies=branch.graph.agencies,
        outside=branch.outside,
        keys=branch.keys,
        apart=Marks(branch.graph.apart),
        places=array("q", [-1]) * len(branch.keys),
    )
    facts = stored.facts
    for batch in batches(keys):
        revisions = revise(batch)
        named = keys_by_guid(catalogue, {guid for revision in revisions for guid in revision.parent_ids or ()})
        for revision in revisions:
            if (position := branch.position(revision.key)) is None:
                continue
            if revision.parent_ids is not None:
                graph.parents = _unshared(graph.parents, branch.graph.parents)
                graph.parents[position] = tuple(branch.parent_position(named[guid]) for guid in revision.parent_ids)
            if "agency" in revision.after:
                graph.agencies = _unshared(graph.agencies, branch.graph.agencies)
                graph.agencies[position] = sys.intern(revision.after["agency"])
            if "management" in revision.after:
                graph.apart[position] = True
                graph.places[position] = graph.patches.add(revision.after["management"])
            if not (changes := revision.after.get("content", {})).keys().isdisjoint(JUDGED_FIELDS):
                facts = _unshared(facts, stored.facts)
                facts[position] = facts[position].revised(changes)
    order = stored.order if graph.parents is branch.graph.parents else branch_by_branch(graph.parents)
    return JudgedGraph(graph, order, facts)


def _unshared(column: list[T], original: list[T]) -> list[T]:
    """A column is copied only once a correction writes to it."""
    return list(column) if column is original else column
