"""The loads, corrections and changes of duration that bore on some units, for the Journal's search."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from rules.history import history_of
from units.domain.description import cote_of
from units.domain.terms import declared_rules
from units.models import Catalogue, Change, base_key
from units.store.hierarchy import with_ancestors
from units.store.lineages import Lineages
from units.store.revisions import INHERITED_PARTS
from units.store.rows import UnitName
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.lookups import Among

# Compares as later than any time.
_NEVER = "never"


class Lifetime(NamedTuple):
    """A unit, from its load until its destruction if it has had one."""

    key: int
    guid: str
    title: str
    cote: str
    # The rules that apply to it, or that did when it was destroyed.
    rule_ids: Collection[str]
    load: str
    destruction: str = ""
    # That of its record of destruction.
    record_number: int = 0
    # The operation that removed it as a mistake.
    removal: str = ""
    # If so, `destruction` is the acceptance of its transfer.
    is_transferred: bool = False


class UnitsPast:
    def __init__(self, catalogue: Catalogue, keys: Collection[int]) -> None:
        """For a destroyed unit, the key is the one that it had."""
        self._catalogue = catalogue
        self._units = list(catalogue.units.with_keys(keys).order_by("key"))
        self.lifetimes = [*self._stored(), *self._destroyed(keys), *self._removed(keys)]
        self._changes = list(Change.objects.among("unit", [unit.key for unit in self.lifetimes]))

    def operation_ids(self) -> set[str]:
        return {
            *self._times,
            *(change.operation_id for change in self._changes),
            *self._inherited_changes(),
            *self._changes_of_duration(),
        }

    def attempted_corrections(self, workflow: str) -> list[str]:
        """The correction of one unit has the unit's id for a subject, until it succeeds."""
        guids = Among("subject", [unit.guid for unit in self.lifetimes])
        attempts = Operation.objects.filter(guids, tenant=self._catalogue.tenant, workflow=workflow)
        return list(attempts.values_list("id", flat=True))

    def lived_at(self, unit: Lifetime, moment: str) -> bool:
        """An id can be loaded again, for another unit, once its first one is destroyed."""
        has_begun = self._times[unit.load] <= moment
        return has_begun and moment <= self._times.get(unit.destruction or unit.removal, _NEVER)

    @cached_property
    def ancestors(self) -> Mapping[int, UnitName]:
        """Of the units that are still stored: a record of destruction keeps only the titles of its own."""
        return self._above({parent for unit in self._units for parent in unit.parents})

    @cached_property
    def _times(self) -> dict[str, str]:
        """When each load, destruction and removal ended."""
        ids = {step for unit in self.lifetimes for step in (unit.load, unit.destruction, unit.removal)}
        return dict(Operation.objects.filter(Among("id", ids)).values_list("id", "updated"))

    def _stored(self) -> Iterator[Lifetime]:
        nodes = Lineages().nodes(unit.key for unit in self._units)
        for unit in self._units:
            inherited = nodes[unit.key].inherited if unit.key in nodes else ()
            rule_ids = {entry.name for entries in inherited for entry in entries if entry.is_rule}
            yield Lifetime(unit.key, unit.guid, unit.title, cote_of(unit.content), rule_ids, unit.load)

    def _destroyed(self, keys: Collection[int]) -> Iterator[Lifetime]:
        transfers = self._catalogue.accepted_transfers()
        for record in self._catalogue.destroyed_units.of_units(keys).order_by("key"):
            yield Lifetime(
                key=record.unit,
                guid=record.guid,
                title=record.title,
                cote=cote_of(record.content),
                rule_ids={rule_id for rule_id, *_ in (*record.rules, *declared_rules(record.management))},
                load=record.load,
                destruction=record.operation_id,
                record_number=record.key - base_key(self._catalogue.tenant),
                is_transferred=record.bordereau in transfers,
            )

    def _removed(self, keys: Collection[int]) -> Iterator[Lifetime]:
        for trace in self._catalogue.removed_units.of_units(keys).order_by("key"):
            rule_ids = {rule_id for rule_id, _ in declared_rules(trace.management)}
            cote = cote_of(trace.content)
            yield Lifetime(trace.unit, trace.guid, trace.title, cote, rule_ids, trace.load, removal=trace.operation_id)

    def _above(self, parents: Collection[int]) -> dict[int, UnitName]:
        return {unit.key: unit for unit in with_ancestors(parents, UnitName)} if parents else {}

    def _inherited_changes(self) -> Iterator[str]:
        """The moves, holds and corrections of rules of the units above; for a parent that was left, until then."""
        until = dict.fromkeys(self.ancestors, _NEVER)
        changes = list(Change.objects.among("unit", until))
        left = {
            guid: move.date
            for move in sorted((*self._changes, *changes), key=lambda change: change.date)
            for guid, _ in move.before.get("parents", ())
        }
        for parent in self._catalogue.units.with_ids(left).rows(UnitName):
            if parent.key not in self.ancestors:
                for key in self._above([parent.key]):
                    until[key] = max(until.get(key, ""), left[parent.guid])
        changes += Change.objects.among("unit", until.keys() - self.ancestors.keys())
        for change in changes:
            is_inherited = not change.after.keys().isdisjoint(INHERITED_PARTS)
            if is_inherited and change.date <= until[change.unit]:
                yield change.operation_id

    def _changes_of_duration(self) -> Iterator[str]:
        rule_ids = {rule_id for unit in self.lifetimes for rule_id in unit.rule_ids}
        for episode in history_of(self._catalogue.tenant, rule_ids):
            if episode.changes_duration and any(
                episode.rule.id in unit.rule_ids and self.lived_at(unit, episode.version.created)
                for unit in self.lifetimes
            ):
                yield episode.version.operation_id
