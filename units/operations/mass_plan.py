"""What a correction of many units would do. The preview and the operation make the same plan, and it writes nothing."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain
from typing import Any

from django.conf import settings

from rules.domain.rule import Category
from rules.models import referential
from units.domain.checks import Finding, ManagementChecker
from units.domain.description import patched
from units.domain.holds import lifted_holds
from units.domain.inheritance import Entry
from units.domain.moves import MoveChecker, contradiction, moved, refused_move
from units.domain.rule_actions import ActionError, RuleActions
from units.models import Catalogue
from units.planning.corrections import NOTHING_SELECTED, difference, revised_management, unknown_parents
from units.search.targets import Target, keys_of, too_many
from units.store.catalogue import keys_by_guid
from units.store.descent import rows_of
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.lineages import Lineages, read_management
from units.store.revisions import Reviser, UnitRevision
from vitamadmin.core.batches import batches
from vitamadmin.storage.graph import key_list_decoder

Json = dict[str, Any]


@dataclass(frozen=True, slots=True)
class MassCorrection:
    """A target with Vitam's `ruleActions`, or some moves. It is JSON, so that it can wait in the queue."""

    target: Target = field(default_factory=dict)
    rule_actions: Json = field(default_factory=dict)
    # Each is {"target", "add": ids, "pull": ids}; with "replace", the units leave all their other parents.
    moves: list[Json] = field(default_factory=list)
    threshold: int | None = None


@dataclass(slots=True)
class MassPlan:
    catalogue: Catalogue
    changed: KeySet
    revise: Reviser = lambda keys: []
    selected: int = 0
    # What refuses the whole of it.
    errors: list[str] = field(default_factory=list)
    # The keys of the units that cannot be corrected, by cause.
    refused: dict[str, "array[int]"] = field(default_factory=lambda: defaultdict(lambda: array("q")))
    # For each hold that would be lifted, the number of changed units that lose it.
    lifted: Counter[Entry] = field(default_factory=Counter)

    @property
    def refused_count(self) -> int:
        return sum(map(len, self.refused.values()))

    @property
    def unchanged_count(self) -> int:
        return self.selected - len(self.changed) - self.refused_count

    def refusals(self) -> Iterator[tuple[str, str, str]]:
        """The id and title of each refused unit, and the cause."""
        for cause, keys in self.refused.items():
            yield from ((guid, title, cause) for guid, title in rows_of(keys, ["guid", "title"]))


def plan_mass_correction(
    catalogue: Catalogue, order: MassCorrection, today: str, watcher: Callable[[float], None] | None = None
) -> MassPlan:
    planner = _Planner(catalogue, order.threshold, today, watcher)
    try:
        if order.moves:
            planner.move(order.moves)
        else:
            planner.update_rules(order.target, order.rule_actions)
    except ActionError as error:
        planner.plan.errors.append(str(error))
    return planner.plan


class _Planner:
    def __init__(
        self, catalogue: Catalogue, threshold: int | None, today: str, watcher: Callable[[float], None] | None
    ) -> None:
        self.plan = MassPlan(catalogue, KeySet(catalogue))
        self._catalogue, self._threshold, self._today, self._watcher = catalogue, threshold, today, watcher
        self._checker = ManagementChecker(referential(catalogue.tenant), settings.CLASSIFICATION_LEVELS)
        self._lineages = Lineages()
        self._lifted = partial(lifted_holds, calendar=self._checker.calendar, day=today)

    def _batches(self, keys: Collection[int]) -> Iterator[list[int]]:
        self.plan.selected, done = len(keys), 0
        if refusal := too_many(self.plan.selected, "selected_units", self._threshold):
            raise ActionError(refusal)
        for batch in batches(keys):
            yield batch
            done += len(batch)
            if self._watcher:
                self._watcher(done / self.plan.selected)

    def _refuse(self, key: int, findings: Sequence[Finding]) -> None:
        self.plan.refused[" ".join(dict.fromkeys(message for _, message in findings))].append(key)

    def update_rules(self, target: Target, document: Json) -> None:
        plan, checker, actions = self.plan, self._checker, RuleActions(document, self._checker)

        # Most units declare the same as many others, if anything.
        @lru_cache(10_000)
        def outcome(text: str) -> tuple[list[Finding], Json, Json]:
            stored = read_management(text)
            management, findings = revised_management(stored, actions.changes(stored), checker)
            return findings, *difference(management=(stored, management))

        plan.revise = lambda keys: [
            UnitRevision(key, *outcome(text)[1:]) for key, text in rows_of(keys, ["key", "management"])
        ]
        for batch in self._batches(keys_of(self._catalogue, target)):
            changes = {}
            for key, text in rows_of(batch, ["key", "management"]):
                findings, _, after = outcome(text)
                if findings:
                    self._refuse(key, findings)
                elif after:
                    changes[key] = after["management"]
            plan.changed.update(changes)
            if Category.HOLD in actions.categories:
                for key, node in self._lineages.nodes(changes).items():
                    plan.lifted.update(self._lifted(node, patched(node.management, changes[key]), node.parents))

    def move(self, moves: list[Json]) -> None:
        plan, destinations = self.plan, _Destinations(self._catalogue, moves)
        plan.revise, added = destinations.revisions, self._lineages.nodes(destinations.added)
        checker = MoveChecker(
            added.values(),
            lambda node: destinations.parents(node.key, [parent.key for parent in node.parents]),
            self._checker.calendar,
            self._today,
            settings.LIMITS,
        )
        for batch in self._batches(destinations.selected):
            for key, node in self._lineages.nodes(batch).items():
                former = {parent.key: parent for parent in node.parents}
                if (keys := destinations.parents(key, list(former))) == list(former):
                    continue
                parents = [former.get(parent) or added[parent] for parent in keys]
                if findings := list(checker.check(node, parents)):
                    self._refuse(key, findings)
                else:
                    plan.changed.update([key])
                    plan.lifted.update(self._lifted(node, node.management, parents))
        if not plan.selected:
            raise ActionError(NOTHING_SELECTED)
        for guid, title, cause in plan.refusals():
            raise ActionError(refused_move(plan.refused_count, guid, title, cause))
        plan.errors += [message for _, message in checker.check_depth(Hierarchy(self._catalogue).height)]


class _Destinations:
    """What several moves ask of each unit, in a few bytes for each unit of the tenant."""

    def __init__(self, catalogue: Catalogue, moves: list[Json]) -> None:
        guids = dict.fromkeys(guid for move in moves for guid in (*move["add"], *move["pull"]))
        keys = keys_by_guid(catalogue, guids)
        for message in unknown_parents(guids, keys):
            raise ActionError(message)
        self.added = {keys[guid] for move in moves for guid in move["add"]}
        self.selected, self._first = KeySet(catalogue), catalogue.keys[0]
        # Each unit has a place in this list: whether it leaves every parent, those that it leaves, those that it joins.
        self._wishes: list[tuple[bool, frozenset[int], tuple[int, ...]]] = [(False, frozenset(), ())]
        self._places = array("i", [0]) * (catalogue.last_key - self._first + 1)
        for move in moves:
            chosen, merged = keys_of(catalogue, move["target"]), dict[int, int]()
            self.selected.update(chosen)
            for key in chosen:
                if (place := self._places[key - self._first]) not in merged:
                    merged[place] = self._merge(place, move, keys)
                self._places[key - self._first] = merged[place]

    def _merge(self, place: int, move: Json, keys: dict[str, int]) -> int:
        replaces, pulled, added = self._wishes[place]
        pulled, added = pulled.union(map(keys.__getitem__, move["pull"])), (*added, *map(keys.__getitem__, move["add"]))
        for guid in (guid for guid, key in keys.items() if key in pulled and key in added):
            raise ActionError(contradiction(guid))
        self._wishes.append((replaces or move.get("replace", False), pulled, added))
        return len(self._wishes) - 1

    def parents(self, key: int, former: Sequence[int]) -> list[int]:
        replaces, pulled, added = self._wishes[self._places[key - self._first]]
        return moved(former, former if replaces else pulled, added)

    def revisions(self, keys: list[int]) -> list[UnitRevision]:
        """From the rows alone: halfway through a long move, the hierarchy may not be resolved."""
        decode = key_list_decoder()
        former = {key: decode(parents) for key, parents in rows_of(keys, ["key", "parents"])}
        sides = {key: (parents, self.parents(key, parents)) for key, parents in former.items()}
        named = set(chain.from_iterable(chain.from_iterable(sides.values())))
        names = {key: [guid, title] for key, guid, title in rows_of(named, ["key", "guid", "title"])}
        return [
            UnitRevision(
                key, *difference(parents=([names[parent] for parent in old], [names[parent] for parent in new]))
            )
            for key, (old, new) in sides.items()
        ]
