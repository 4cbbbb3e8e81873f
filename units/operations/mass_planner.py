"""Working out a mass correction. The preview and the operation make the same plan, and it writes nothing."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

import orjson
from django.conf import settings

from rules.domain.entries import Entries
from rules.domain.rule import Category
from rules.history import current_entries
from rules.models import referential
from units.domain.checks import Finding, ManagementChecker
from units.domain.description import RECORDS, patched
from units.domain.faults import Problem
from units.domain.holds import ALREADY_HELD, lifted_holds, sufficient_holds, with_hold
from units.domain.moves import MoveChecker, refused_move
from units.domain.rule_actions import ActionError, RuleActions
from units.models import Catalogue, Unit
from units.operations.destinations import Destinations
from units.operations.edits import EditContext, Edited, UnitToEdit, WiderEditor, editor_of
from units.operations.mass_plan import Json, MassCorrection, MassPlan, TooManyError
from units.planning.corrections import (
    NOTHING_SELECTED,
    check_description,
    difference,
    following_typology,
    replacing,
    revised_management,
)
from units.search.targets import Target, keys_of, too_many
from units.store.hierarchy import Hierarchy
from units.store.holds import HoldCarrier, obstacles_below
from units.store.keysets import KeySet
from units.store.lineages import Lineages, read_management
from units.store.revisions import KeptRevisions, UnitRevision
from units.store.rows import UnitManagement
from vitamadmin.core.batches import batches

_HOLD = Category.HOLD.value


def plan_mass_correction(
    catalogue: Catalogue, order: MassCorrection, today: str, watcher: Callable[[float], None] | None = None
) -> MassPlan:
    planner = _MassPlanner(catalogue, order.threshold, today, watcher)
    try:
        if order.moves:
            planner.move(order.moves)
        elif order.edit:
            planner.edit(order.target, order.edit)
        elif order.covers:
            planner.freeze(order.target, order.rule_actions)
        else:
            planner.update_rules(order.target, order.rule_actions)
    except ActionError as error:
        planner.plan.errors.append(str(error))
        planner.plan.failed_check = type(error)
    return planner.plan


class _RowToEdit(NamedTuple):
    key: int
    content: str
    management: str
    agency: str
    parents: list[int]


class _Update(NamedTuple):
    """What a correction makes of one unit."""

    findings: list[Finding]
    before: Json
    after: Json


# Gives the update of each of these units, in order of key.
_Updater = Callable[[list[int]], Iterator[tuple[int, _Update]]]


class _MassPlanner:
    def __init__(
        self, catalogue: Catalogue, threshold: int | None, today: str, watcher: Callable[[float], None] | None
    ) -> None:
        self.plan = MassPlan(catalogue, referential(catalogue.tenant), KeySet(catalogue))
        self._catalogue, self._threshold, self._today, self._watcher = catalogue, threshold, today, watcher
        self._checker = ManagementChecker(self.plan.rules, settings.CLASSIFICATION_LEVELS)
        self._lineages = Lineages()
        self._lifted = partial(lifted_holds, calendar=self._checker.calendar, day=today)
        # Units of the same date get the same rules, and a century has this many days.
        self._rules_update = lru_cache(36_500)(self._find_rules_update)

    def _admit(self, keys: Collection[int], threshold: int | None) -> None:
        self.plan.selected = len(keys)
        if refusal := too_many(self.plan.selected, "selected_units", threshold):
            raise TooManyError(refusal)

    def _keys_of(self, target: Target) -> Collection[int]:
        """Too many are refused before any is read."""
        keys = keys_of(self._catalogue, target, "selected_units")
        self._admit(keys, None)
        return keys

    def _batches(self, keys: Collection[int]) -> Iterator[list[int]]:
        self._admit(keys, self._threshold)
        done = 0
        for batch in batches(keys):
            yield batch
            done += len(batch)
            if self._watcher:
                self._watcher(done / self.plan.selected)

    def _refuse(self, key: int, findings: Sequence[Finding]) -> None:
        self.plan.refused[" ".join(dict.fromkeys(message for _, message in findings))].append(key)

    def update_rules(self, target: Target, document: Json) -> None:
        checker = self._checker
        actions = RuleActions(document, checker)

        # Most units declare the same as many others, if anything.
        @lru_cache(10_000)
        def updated(text: str) -> _Update:
            stored = read_management(text)
            management, findings = revised_management(stored, actions.changes(stored), checker)
            return _Update(findings, *difference(management=(stored, management)))

        def updates(keys: list[int]) -> Iterator[tuple[int, _Update]]:
            return ((unit.key, updated(unit.management)) for unit in sorted(Unit.objects.read(keys, UnitManagement)))

        self._update(self._keys_of(target), updates, changes_holds=Category.HOLD in actions.categories)

    def freeze(self, target: Target, document: Json) -> None:
        plan, checker, catalogue = self.plan, self._checker, self._catalogue
        [hold] = RuleActions(document, checker).rules_of(Category.HOLD)
        selected = KeySet(catalogue, self._keys_of(target))
        obstacles = obstacles_below(catalogue, selected, hold["Rule"], checker.calendar, self._today)
        below = {key: own for key, own in obstacles.items() if key not in selected}
        plan.stoppers = [key for key, own in below.items() if not own.declares]
        cut_off = Hierarchy(catalogue).branches([key for key, own in below.items() if own.blocks])

        @lru_cache(10_000)
        def frozen(text: str, agency: str, inherits: bool, is_selected: bool) -> _Update:
            stored = read_management(text)
            sufficient = sufficient_holds(stored, agency, hold, checker.calendar, self._today)
            reasons = {rule.get("HoldReason") for rule in sufficient}
            if is_selected and reasons and hold.get("HoldReason") not in reasons:
                # The new hold would be written nowhere, and would end when the other is lifted.
                return _Update([(Problem.INVALID_UNIT, ALREADY_HELD)], {}, {})
            block = with_hold(stored, agency, hold, checker.calendar, self._today, inherits=inherits)
            management, findings = revised_management(stored, {Category.HOLD.value: block or None}, checker)
            return _Update(findings, *difference(management=(stored, management)))

        def updates(keys: list[int]) -> Iterator[tuple[int, _Update]]:
            for unit in sorted(Unit.objects.read(keys, HoldCarrier)):
                inherits = unit.key not in selected and unit.key not in cut_off
                yield unit.key, frozen(unit.management, unit.agency, inherits, unit.key in selected)

        carriers = [key for key, own in below.items() if own.declares]
        # Those whose own hold lasts long enough are no part of this correction.
        to_cover = [key for key, update in updates(carriers) if update.after or update.findings]
        plan.carriers = len(to_cover)
        self._update(KeySet(catalogue, chain(selected, to_cover)), updates, changes_holds=True)

    def _update(self, keys: Collection[int], updates: _Updater, *, changes_holds: bool) -> None:
        plan = self.plan
        plan.revise = lambda keys: [UnitRevision(key, update.before, update.after) for key, update in updates(keys)]
        for batch in self._batches(keys):
            changes = {}
            for key, update in updates(batch):
                if update.findings:
                    self._refuse(key, update.findings)
                elif update.after:
                    changes[key] = update.after["management"]
            plan.changed.update(changes)
            if changes_holds:
                self._count_lifted(changes)

    def _count_lifted(self, changes: Mapping[int, Json]) -> None:
        for key, node in self._lineages.nodes(changes).items():
            self.plan.lifted.update(self._lifted(node, patched(node.management, changes[key]), node.parents))

    def edit(self, target: Target, document: Json) -> None:
        plan, entries = self.plan, current_entries(self._catalogue.tenant)
        keys = KeySet(self._catalogue, self._keys_of(target))
        editor = plan.editor = editor_of(EditContext(self._catalogue, entries, self._today, keys, len(keys)), document)
        # So an editor may look at a unit's ancestors, which a long correction rewrites before it.
        plan.revise = kept = KeptRevisions()
        for batch in self._batches(editor.keys if isinstance(editor, WiderEditor) else keys):
            units = [
                UnitToEdit(key, orjson.loads(content), read_management(management), agency, parents)
                for key, content, management, agency, parents in sorted(Unit.objects.read(batch, _RowToEdit))
            ]
            changed, holds = [], {}
            for unit, edited in zip(units, editor(units), strict=True):
                update = self._edited(entries, unit, edited)
                if update.findings:
                    self._refuse(unit.key, update.findings)
                    continue
                for remark in edited.remarks:
                    plan.remarks[remark].append(unit.key)
                if update.after:
                    for question in edited.questions:
                        plan.questions[question].append(unit.key)
                    kept.add(unit.key, update.before, update.after)
                    changed.append(unit.key)
                    if "management" in update.after and edited.management == unit.management:
                        plan.followed += 1
                    if "agency" in update.after:
                        plan.handed_over[edited.agency].append(unit.key)
                    if _HOLD in update.after.get("management", ()):
                        holds[unit.key] = update.after["management"]
            plan.changed.update(changed)
            self._count_lifted(holds)
        self._rules_update.cache_clear()

    def _edited(self, entries: Entries, unit: UnitToEdit, edited: Edited) -> _Update:
        if edited.refusal:
            return _Update([(Problem.INVALID_UNIT, edited.refusal)], {}, {})
        content, management = following_typology(entries, unit.content, dict(edited.content), dict(edited.management))
        of_rules = self._rules_update(orjson.dumps([unit.management, management]).decode())
        before, after = difference(content=(unit.content, content), agency=(unit.agency, edited.agency or unit.agency))
        is_described_anew = not RECORDS.issuperset(after.get("content", ()))
        findings = of_rules.findings + (check_description(content, management) if is_described_anew else [])
        return _Update(findings, before | of_rules.before, after | of_rules.after)

    def _find_rules_update(self, sides: str) -> _Update:
        stored, wanted = orjson.loads(sides)
        if wanted == stored:
            return _Update([], {}, {})
        management, findings = revised_management(stored, replacing(stored, wanted), self._checker)
        return _Update(findings, *difference(management=(stored, management)))

    def move(self, moves: list[Json]) -> None:
        plan, destinations = self.plan, Destinations(self._catalogue, moves)
        plan.revise = destinations.revisions
        added = self._lineages.nodes(destinations.added)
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
        if plan.refused:
            guid, title, cause = next(plan.refusals())
            raise ActionError(refused_move(plan.refused_count, guid, title, cause))
        plan.errors += [message for _, message in checker.check_depth(Hierarchy(self._catalogue).height)]
