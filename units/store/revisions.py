"""Rewriting units, with all that is written beside them but the deadline index. Call these inside a transaction."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import orjson

from units.domain.description import LISTED_TITLE, patched, text_of, words_of
from units.domain.terms import declared_rules
from units.models import Catalogue, Change, Declaration, Link, Unit, base_key
from units.store.catalogue import keys_by_guid, next_key
from units.store.descent import rows_of
from units.store.lineages import read_management
from units.store.tallies import TallyChange
from vitamadmin.core.guid import Kind, guid_stream
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import insert_rows, read_rows, update_rows
from vitamadmin.storage.graph import key_list_decoder, key_list_encoder
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.text import index_words, unindex_words

Json = dict[str, Any]
_CHANGE_FIELDS = ("id", "unit", "version", "operation_id", "date", "author", "reason", "before", "after")


class UnitRevision(NamedTuple):
    """A unit's key, and the two sides of its `Change`."""

    key: int
    before: Json
    after: Json


# Gives the revisions of some of the units that a plan changes.
Reviser = Callable[[list[int]], Sequence[UnitRevision]]


def write_revisions(catalogue: Catalogue, operation: Operation, revisions: Sequence[UnitRevision]) -> None:
    _rewrite(catalogue, {key: after for key, _, after in revisions})
    versions = _count_operation([key for key, _, _ in revisions], operation.id, 1)
    ids, signature = (
        guid_stream(Kind.EVENT, catalogue.tenant),
        (operation.id, stamp(), operation.author, operation.reason),
    )
    rows = [(next(ids), key, versions[key], *signature, _text(old), _text(new)) for key, old, new in revisions]
    insert_rows(Change, _CHANGE_FIELDS, rows)


def undo_revisions(catalogue: Catalogue, operation_id: str, most: int) -> int:
    """Takes back some of the changes of the tenant's last correction, and says how many."""
    rows = read_rows(Change.objects.filter(operation_id=operation_id), ["id", "unit", "before"], most)
    _rewrite(catalogue, {key: orjson.loads(before) for _, key, before in rows})
    _count_operation([key for _, key, _ in rows], operation_id, -1)
    Change.objects.filter(Among("id", [row[0] for row in rows])).delete()
    return len(rows)


def _text(value: object) -> str:
    return orjson.dumps(value).decode()


def _count_operation(keys: list[int], operation_id: str, step: int) -> dict[int, int]:
    rows = []
    for key, version, later in rows_of(keys, ["key", "version", "later_operations"]):
        operations = [other for other in orjson.loads(later) if other != operation_id]
        rows.append((version + step, _text([*operations, operation_id] if step > 0 else operations), key))
    update_rows(Unit, ["version", "later_operations"], rows)
    return {key: version for version, _, key in rows}


def _rewrite(catalogue: Catalogue, sides: Mapping[int, Json]) -> None:
    for part, write in (("content", _write_contents), ("management", _write_managements), ("parents", _write_parents)):
        if changes := {key: side[part] for key, side in sides.items() if part in side}:
            write(catalogue, changes)


def _write_contents(catalogue: Catalogue, changes: Mapping[int, Any]) -> None:
    rows = []
    for key, stored in rows_of(changes, ["key", "content"]):
        content = patched(orjson.loads(stored), changes[key])
        title = text_of(content, "Title")[:LISTED_TITLE]
        rows.append((_text(content), title, content["DescriptionLevel"], words_of(content), key))
    unindex_words(Unit, changes)
    update_rows(Unit, ["content", "title", "level", "words"], rows)
    index_words(Unit, changes)


def _write_managements(catalogue: Catalogue, changes: Mapping[int, Any]) -> None:
    rows, added, dropped = [], [], defaultdict[str, list[int]](list)
    tallies, serials = TallyChange(), count(next_key(Declaration, catalogue.tenant))
    for key, text in rows_of(changes, ["key", "management"]):
        stored = read_management(text)
        management = patched(stored, changes[key])
        rows.append((_text(management), key))
        old, new = set(declared_rules(stored)), set(declared_rules(management))
        for rule_id, _ in old - new:
            dropped[rule_id].append(key)
        added += [(next(serials), rule_id, key, start) for rule_id, start in sorted(new - old)]
    for rule_id, keys in dropped.items():
        Declaration.objects.filter(Among("unit", keys), rule=rule_id).delete()
        tallies.declaring[rule_id] -= len(keys)
    insert_rows(Declaration, ["key", "rule", "unit", "start"], added)
    tallies.declaring.update(row[1] for row in added)
    tallies.apply(catalogue.tenant)
    update_rows(Unit, ["management"], rows)


def _write_parents(catalogue: Catalogue, changes: Mapping[int, Any]) -> None:
    keys = keys_by_guid(catalogue, {guid for parents in changes.values() for guid, _ in parents})
    decode, encode, linked = key_list_decoder(), key_list_encoder(), defaultdict[int, list[int]](list)
    for key, stored in rows_of(changes, ["key", "parents"]):
        for parent in decode(stored)[1:]:
            linked[parent].append(key)
    for parent, children in linked.items():
        Link.objects.filter(Among("unit", children), parent=parent).delete()
    rows, links, serials = [], [], count(next_key(Link, catalogue.tenant))
    for key, named in changes.items():
        parents = [keys[guid] for guid, _ in named]
        rows.append((encode(parents), parents[0] if parents else base_key(catalogue.tenant), key))
        links += [(next(serials), parent, key) for parent in parents[1:]]
    update_rows(Unit, ["parents", "parent"], rows)
    insert_rows(Link, ["key", "parent", "unit"], links)
