"""What Vitam's units would make of the stored ones. The check and the operation make the same plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO, NamedTuple

import orjson
from django.conf import settings

from rules.domain.rule import Rule
from rules.history import current_entries
from units.copies import memory, merging
from units.copies.merging import HOLDS, PARENTS, Divergence, Parts, documents_of, holds_in, parts_of
from units.domain.checks import ManagementChecker
from units.domain.description import UnitType, text_of
from units.domain.faults import LoadFault
from units.domain.graph import parents_first
from units.formats.package import UnitRecord
from units.formats.unit_json import read_json
from units.models import Catalogue, Unit
from units.planning.corrections import check_description, difference, following_typology
from units.store.catalogue import names_of, withdrawn_keys
from units.store.hierarchy import Hierarchy
from units.store.lineages import read_management
from units.store.revisions import UnitRevision
from units.store.rows import UnitManagement
from vitamadmin.core.batches import batches

TAKEN_OUT = "L’unité a été éliminée, versée ou supprimée ici, elle ou un de ses parents : elle n’est pas recopiée."
OTHER_PRODUCER = "Vitam lui donne un autre producteur. Il se corrige depuis la page de l’unité."
PROTECTED = "Suivre Vitam pourrait soustraire l’unité à un gel ou à un retrait posé ici : elle reste telle quelle."
NO_PLACE = "Vitam la classe sous une unité qui n’est plus ici, ou qui est ici son contenu : elle garde sa place."
INVALID_MIX = "Les changements de Vitam ne s’accordent pas avec ceux d’ici : l’unité reste telle quelle."
_WAITING = (PROTECTED, NO_PLACE, INVALID_MIX)


class _Place(NamedTuple):
    key: int
    guid: str
    parents: list[int]
    load: str


class _Declared(NamedTuple):
    key: int
    content: str
    management: str
    agency: str
    unit_type: str


@dataclass(slots=True)
class _Pair:
    """A stored unit that is not as in Vitam."""

    key: int
    record: UnitRecord
    unit_type: str
    here: Parts
    seen: Parts
    there: Parts
    # What it becomes, and by part, why that is not Vitam's.
    parts: Parts
    reasons: dict[str, str]

    def changes(self, name: str) -> bool:
        return bool(self.parts.get(name) != self.here.get(name))

    def keep(self, name: str, reason: str) -> None:
        self.parts[name], self.reasons[name] = self.here.get(name), reason


class Comparison:
    """Reads Vitam's units, one a line, and writes nothing. With any fault, only `faults` means anything.

    `loads_new` tells that the units which are not stored yet will be, and so can become parents.
    """

    def __init__(
        self, catalogue: Catalogue, file: BinaryIO, rules: Mapping[str, Rule], seen: memory.Seen, *, loads_new: bool
    ) -> None:
        self._catalogue, self._copier = catalogue, memory.copier_operations(catalogue.tenant)
        self._checker = ManagementChecker(rules, settings.CLASSIFICATION_LEVELS)
        self._entries = current_entries(catalogue.tenant)
        self._places = {place.key: place for batch in catalogue.units.row_batches(_Place) for place in batch}
        self._keys = {place.guid: key for key, place in self._places.items()}
        self._unmet = set(self._places)
        self._pairs: list[_Pair] = []
        # The line and the parents of each unit that is not stored.
        self._new: dict[str, tuple[int, list[str]]] = {}
        self.divergences: list[Divergence] = []
        self.revisions: dict[int, UnitRevision] = {}
        # For the next copy.
        self.seen_units = dict(seen.units)
        # The ids of the units that lose a hold which came from Vitam.
        self.released: list[str] = []

        size = file.seek(0, 2)
        file.seek(0)
        package = read_json(file, size, "utf-8", settings.LIMITS)
        for records in batches(package.units):
            self._compare(records)
        self.faults: list[LoadFault] = list(package.faults)
        self.unchanged = len(self._places) - len(self._unmet)
        self._leave_out_taken()
        self.new_lines = {line for line, _ in self._new.values()}
        if not loads_new:
            self._new.clear()
        self._protect()
        self._check_moves()
        for pair in self._pairs:
            self._settle(pair)
        self.unchanged -= len(self.revisions)
        self.vanished = sorted(key for key in self._unmet if self._places[key].load in self._copier)

    def _compare(self, records: list[UnitRecord]) -> None:
        keys = [self._keys[record.name] for record in records if record.name in self._keys]
        units, local = Unit.objects.by_key(keys, _Declared), memory.before_local_changes(keys, self._copier)
        for record in records:
            seen = self.seen_units.pop(record.name, None)
            if (key := self._keys.get(record.name, 0)) not in units:
                self._new[record.name] = record.line, record.parents
                continue
            self._unmet.discard(key)
            unit, is_copy = units[key], self._places[key].load in self._copier
            here = parts_of(orjson.loads(unit.content), read_management(unit.management), self._parents_of(key))
            there = parts_of(record.content, record.management, record.parents)
            if seen is None and not is_copy:
                # It came by a file, and nothing tells which side has changed since.
                seen = {name: there.get(name) for name in here | there}
            if key in local or not is_copy:
                self.seen_units[record.name] = {name: there.get(name) for name in local.get(key, ())}
            if here != there:
                seen = local.get(key, {}) | (seen or {})
                parts, reasons = merging.merged(here, seen, there)
                self._pairs.append(_Pair(key, record, unit.unit_type, here, seen, there, parts, reasons))
            if unit.agency not in ("", record.agency):
                self._tell(record.name, text_of(record.content, "Title"), OTHER_PRODUCER, ["#originating_agency"])

    def _parents_of(self, key: int) -> list[str]:
        return [self._places[parent].guid for parent in self._places[key].parents]

    def _tell(self, guid: str, title: str, reason: str, fields: Iterable[str] = ()) -> None:
        self.divergences.append(Divergence("unit", guid, title, reason, list(fields)))

    def _leave_out_taken(self) -> None:
        waiting = sorted(memory.taken_out(self._catalogue, self._new, self._copier))
        children = defaultdict(list)
        for guid, (_, parents) in self._new.items() if waiting else ():
            for parent in parents:
                children[parent].append(guid)
        while waiting:
            if self._new.pop(guid := waiting.pop(), None):
                self._tell(guid, "", TAKEN_OUT)
                waiting += children[guid]

    def _local_holds(self) -> Iterator[tuple[int, str]]:
        """The unit and the rule of each hold that stays here, and that Vitam does not have."""
        for pair in self._pairs:
            theirs = holds_in(pair.there.get(HOLDS))
            yield from ((pair.key, hold["Rule"]) for hold in holds_in(pair.parts.get(HOLDS)) if hold not in theirs)
        for unit in Unit.objects.read(self._unmet, UnitManagement):
            holds = holds_in(parts_of({}, read_management(unit.management), None).get(HOLDS))
            yield from ((unit.key, hold["Rule"]) for hold in holds)

    def _protect(self) -> None:
        """A hold or a withdrawal also covers what lies below it."""
        holds, hierarchy = list(self._local_holds()), Hierarchy(self._catalogue)
        rule_ids = {rule_id for _, rule_id in holds}
        held = hierarchy.branches(sorted({key for key, _ in holds}))
        withdrawn = hierarchy.branches(sorted(withdrawn_keys(self._catalogue.tenant) & self._places.keys()))
        self._protected = (held, withdrawn)
        for pair in self._pairs:
            if pair.changes(PARENTS) and self._is_protected(pair.key):
                pair.keep(PARENTS, PROTECTED)
            if pair.key in held and merging.could_lift(pair.here.get(HOLDS), pair.parts.get(HOLDS), rule_ids):
                pair.keep(HOLDS, PROTECTED)

    def _is_protected(self, key: int) -> bool:
        return any(key in branches for branches in self._protected)

    def _check_moves(self) -> None:
        """A move made here and one made in Vitam can close a loop together."""
        moving = {pair.record.name: pair for pair in self._pairs if pair.changes(PARENTS)}
        guids = [*self._keys, *self._new] if moving else []
        positions = {guid: position for position, guid in enumerate(guids)}

        def parents_of(guid: str) -> list[str]:
            if guid in moving:
                return moving[guid].record.parents
            return self._new[guid][1] if guid in self._new else self._parents_of(self._keys[guid])

        refused = [guid for guid in moving if any(parent not in positions for parent in parents_of(guid))]
        while moving:
            for guid in refused:
                moving.pop(guid).keep(PARENTS, NO_PLACE)
            graph = [[positions[parent] for parent in parents_of(guid) if parent in positions] for guid in guids]
            if not (refused := [guids[position] for position in parents_first(graph)[1] if guids[position] in moving]):
                break

    def _settle(self, pair: _Pair) -> None:
        (stored, declared), record = documents_of(pair.here), pair.record
        content, management = documents_of(pair.parts)
        if pair.reasons:
            # A typology that was applied here follows the dates that Vitam changes.
            content, management = following_typology(self._entries, stored, content, management)
        changed = {name: block for name, block in management.items() if block != declared.get(name)}
        findings = list(self._checker.check(changed, against_referential=pair.unit_type != UnitType.HOLDING))
        findings += check_description(content, management) if content != stored else []
        if findings and pair.reasons:
            content, management = stored, declared
            pair.reasons |= {name: INVALID_MIX for name in pair.parts if name != PARENTS and pair.changes(name)}
        else:
            title = text_of(record.content, "Title")
            self.faults += [LoadFault(*finding, record.line, title, record.name) for finding in findings]
        before, after = difference(content=(stored, content), management=(declared, management))
        if pair.changes(PARENTS):
            before["parents"], after["parents"] = self._named(self._parents_of(pair.key)), self._named(record.parents)
        if after:
            self.revisions[pair.key] = UnitRevision(pair.key, before, after)
        self._remember(pair, parts_of(content, management, pair.parts[PARENTS]))

    def _remember(self, pair: _Pair, final: Parts) -> None:
        guid, by_reason = pair.record.name, defaultdict(list)
        for name in merging.differing(final, pair.there):
            reason = pair.reasons.get(name, merging.CHANGED_HERE)
            by_reason[reason].append(name)
            # A change that had to wait is still new to the next copy.
            known = pair.seen.get(name, pair.here.get(name)) if reason in _WAITING else pair.there.get(name)
            self.seen_units.setdefault(guid, {})[name] = known
        for reason, names in by_reason.items():
            self._tell(guid, text_of(final, "Title"), reason, names)
        remaining = {hold["Rule"] for hold in holds_in(final.get(HOLDS))}
        if any(hold["Rule"] not in remaining for hold in holds_in(pair.here.get(HOLDS))):
            self.released.append(guid)

    def _named(self, guids: list[str]) -> list[list[str]]:
        """A parent that is not loaded yet has no title, in a plan that is only a check."""
        return [[guid, self._titles.get(guid, "")] for guid in guids]

    @cached_property
    def _titles(self) -> dict[str, str]:
        moving = (pair for pair in self._pairs if pair.changes(PARENTS))
        guids = {guid for pair in moving for guid in (*pair.here[PARENTS], *pair.there[PARENTS])}
        return {unit.guid: unit.title for unit in names_of(filter(None, map(self._keys.get, guids))).values()}

    def removable(self) -> set[int]:
        """The vanished units on which nothing was done here, and under which nothing stays."""
        worked_on = memory.before_local_changes(self.vanished, self._copier)
        leaving = {key for key in self.vanished if key not in worked_on and not self._is_protected(key)}
        staying = [key for key in self._places if key not in leaving] if leaving else []
        while staying:
            key = staying.pop()
            moved_to = self.revisions[key].parent_ids if key in self.revisions else None
            parents = self._parents_of(key) if moved_to is None else moved_to
            held_back = leaving.intersection(map(self._keys.get, parents))
            leaving -= held_back
            staying += held_back
        return leaving

    def of_vanished(self, keys: Iterable[int]) -> list[Divergence]:
        return [Divergence("unit", unit.guid, unit.title, merging.VANISHED) for unit in sorted(names_of(keys).values())]
