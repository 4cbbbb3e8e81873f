"""Rewriting units, with all that is written beside them but the deadline index. Call these inside a transaction."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import orjson

from units.domain.description import COTE, LISTED_TITLE, RECORDS, cote_keys, patched, text_of, words_of
from units.domain.events import may_have_latest_date
from units.domain.flags import FlagKind
from units.domain.own_facts import JUDGED_FIELDS
from units.domain.physical import PHYSICAL
from units.domain.terms import declared_rules
from units.domain.titles import title_key
from units.models import Catalogue, Change, Declaration, Link, Unit, base_key
from units.store.catalogue import keys_by_guid, next_key
from units.store.contradictions import StoredContradictions
from units.store.cotes import rewrite_cotes
from units.store.flags import follow_cotes, judged_again, sharing_change, stored_flags
from units.store.lineages import read_management
from units.store.paper import rewrite_paper
from units.store.rows import UnitContent, UnitManagement, UnitParents
from units.store.sealed_tables import CHANGES, UNITS
from units.store.tallies import TallyChange
from vitamadmin.core.guid import Kind, guid_stream
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.execution import Execution
from vitamadmin.storage.bulk import insert_rows, update_rows
from vitamadmin.storage.graph import key_list_encoder
from vitamadmin.storage.spool import Spool
from vitamadmin.storage.text import index_words, unindex_words

Json = dict[str, Any]
# The parts of a revision on which what a unit and its content inherit depends.
INHERITED_PARTS = ("management", "parents", "agency")
_CHANGE_FIELDS = ("id", "unit", "version", "operation_id", "date", "author", "reason", "before", "after")


class UnitRevision(NamedTuple):
    """A unit's key, and the two sides of its `Change`."""

    key: int
    before: Json
    after: Json

    @property
    def parent_ids(self) -> list[str] | None:
        """Those of all its new parents. None if it does not move."""
        return [guid for guid, _ in self.after["parents"]] if "parents" in self.after else None

    @property
    def changes_inheritance(self) -> bool:
        return not self.after.keys().isdisjoint(INHERITED_PARTS)

    @property
    def has_effects(self) -> bool:
        """Whether it can change a deadline, a verdict or a contradiction."""
        return self.changes_inheritance or any(name in self.after.get("content", ()) for name in JUDGED_FIELDS)


# Gives the revisions of some of the units that a plan changes.
Reviser = Callable[[list[int]], Sequence[UnitRevision]]


class KeptRevisions:
    """For a plan that works each revision out once. Both sides wait on disk."""

    def __init__(self) -> None:
        self._sides = Spool()
        self._places: dict[int, int] = {}

    def add(self, key: int, before: Json, after: Json) -> None:
        self._places[key] = self._sides.add([before, after])

    def __call__(self, keys: list[int]) -> list[UnitRevision]:
        return [UnitRevision(key, *self._sides[self._places[key]]) for key in sorted(keys)]


class _ChangeToUndo(NamedTuple):
    id: str
    unit: int
    before: str


class _UnitVersion(NamedTuple):
    key: int
    version: int
    later_operations: str


def write_revisions(execution: Execution, catalogue: Catalogue, revisions: Sequence[UnitRevision]) -> None:
    operation = execution.operation
    keys = [revision.key for revision in revisions]
    with execution.fingerprints.changing(UNITS, keys):
        _rewrite(catalogue, {revision.key: revision.after for revision in revisions})
        versions = _count_operation(keys, operation.id, undone=False)
    ids = guid_stream(Kind.EVENT, catalogue.tenant)
    signature = (operation.id, stamp(), operation.author, operation.reason)
    rows = [(next(ids), key, versions[key], *signature, _text(old), _text(new)) for key, old, new in revisions]
    insert_rows(Change, _CHANGE_FIELDS, rows)
    execution.fingerprints.inserted(CHANGES, _CHANGE_FIELDS, rows)


def undo_revisions(catalogue: Catalogue, operation_id: str, most: int) -> int:
    """Takes back some of the changes of the tenant's last correction, and says how many."""
    changes = Change.objects.filter(operation_id=operation_id).rows(_ChangeToUndo, most)
    _rewrite(catalogue, {change.unit: orjson.loads(change.before) for change in changes})
    _count_operation([change.unit for change in changes], operation_id, undone=True)
    Change.objects.among("id", [change.id for change in changes]).delete()
    return len(changes)


def _text(value: object) -> str:
    return orjson.dumps(value).decode()


def _count_operation(keys: list[int], operation_id: str, *, undone: bool) -> dict[int, int]:
    """Adds the operation to those of each unit, or takes it away. Gives their new versions."""
    versions, rows = {}, []
    for unit in Unit.objects.read(keys, _UnitVersion):
        operations = [other for other in orjson.loads(unit.later_operations) if other != operation_id]
        if not undone:
            operations.append(operation_id)
        versions[unit.key] = unit.version - 1 if undone else unit.version + 1
        rows.append((versions[unit.key], _text(operations), unit.key))
    update_rows(Unit, ["version", "later_operations"], rows)
    return versions


def _rewrite(catalogue: Catalogue, sides: Mapping[int, Json]) -> None:
    writers = {
        "content": _write_contents,
        "management": _write_managements,
        "parents": _write_parents,
        "agency": _write_agencies,
    }
    for part, write in writers.items():
        if changes := {key: side[part] for key, side in sides.items() if part in side}:
            write(catalogue, changes)
    # The others are judged once the deadline index has followed their rules.
    if described := [key for key, side in sides.items() if side.keys().isdisjoint(INHERITED_PARTS)]:
        judged_again(StoredContradictions(catalogue.tenant), described).apply(catalogue.tenant)


def _write_contents(catalogue: Catalogue, changes: Mapping[int, Any]) -> None:
    rows, reworded, tallies = [], [], TallyChange()
    former_cotes, new_cotes, paper = {}, {}, {}
    for key, stored in Unit.objects.read(changes, UnitContent):
        former = orjson.loads(stored)
        content = patched(former, changes[key])
        text = _text(content)
        if RECORDS.issuperset(changes[key]):
            rows.append((text, key))
        else:
            title = text_of(content, "Title")[:LISTED_TITLE]
            sorted_by = title_key(catalogue.tenant, title)
            reworded.append((text, title, sorted_by, content["DescriptionLevel"], words_of(content), key))
        tallies.dated += may_have_latest_date(text) - may_have_latest_date(stored)
        if PHYSICAL in changes[key]:
            paper[key] = text
        if COTE in changes[key]:
            former_cotes[key], new_cotes[key] = cote_keys(former), cote_keys(content)
    update_rows(Unit, ["content"], rows)
    if reworded_keys := [key for *_, key in reworded]:
        unindex_words(Unit, reworded_keys)
        update_rows(Unit, ["content", "title", "title_key", "level", "words"], reworded)
        index_words(Unit, reworded_keys)
    tallies.apply(catalogue.tenant)
    rewrite_paper(paper)
    rewrite_cotes(catalogue.tenant, new_cotes)
    follow_cotes(catalogue, former_cotes)


def _write_managements(catalogue: Catalogue, changes: Mapping[int, Any]) -> None:
    rows, added = [], []
    dropped: dict[str, list[int]] = defaultdict(list)
    tallies = TallyChange()
    serials = count(next_key(Declaration, catalogue.tenant))
    for key, text in sorted(Unit.objects.read(changes, UnitManagement)):
        stored = read_management(text)
        management = patched(stored, changes[key])
        rows.append((_text(management), key))
        old, new = set(declared_rules(stored)), set(declared_rules(management))
        for rule_id, _ in old - new:
            dropped[rule_id].append(key)
        added += [(next(serials), rule_id, key, start) for rule_id, start in sorted(new - old)]
    for rule_id, keys in dropped.items():
        Declaration.objects.of_units(keys).filter(rule=rule_id).delete()
        tallies.declaring[rule_id] -= len(keys)
    insert_rows(Declaration, ["key", "rule", "unit", "start"], added)
    tallies.declaring.update(rule_id for _, rule_id, _, _ in added)
    tallies.apply(catalogue.tenant)
    update_rows(Unit, ["management"], rows)


def _write_agencies(catalogue: Catalogue, changes: Mapping[int, Any]) -> None:
    update_rows(Unit, ["agency"], [(agency, key) for key, agency in changes.items()])
    # The other flags name the producer too, and follow with the deadline index.
    sharing = {flag.unit for flag in stored_flags(changes, [FlagKind.SHARED_COTE])}
    sharing_change(sharing, sharing).apply(catalogue.tenant)


def _write_parents(catalogue: Catalogue, changes: Mapping[int, Any]) -> None:
    keys = keys_by_guid(catalogue, {guid for parents in changes.values() for guid, _ in parents})
    linked: dict[int, list[int]] = defaultdict(list)
    for unit in Unit.objects.read(changes, UnitParents):
        for parent in unit.parents[1:]:
            linked[parent].append(unit.key)
    for parent, children in linked.items():
        Link.objects.among("unit", children).filter(parent=parent).delete()
    rows, links = [], []
    encode = key_list_encoder()
    serials = count(next_key(Link, catalogue.tenant))
    for key, named in changes.items():
        parents = [keys[guid] for guid, _ in named]
        rows.append((encode(parents), parents[0] if parents else base_key(catalogue.tenant), key))
        links += [(next(serials), parent, key) for parent in parents[1:]]
    update_rows(Unit, ["parents", "parent"], rows)
    insert_rows(Link, ["key", "parent", "unit"], links)
