"""The plan of an update, given as Vitam's $set and $unset."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any

import orjson

from vitamadmin.referentials.domain.checks import checked_record, refused, unknown_references
from vitamadmin.referentials.domain.faults import BAD_REQUEST, DUPLICATE, RecordFault, Unreadable
from vitamadmin.referentials.domain.fields import Field, Json, quoted
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.plans import Holdings, RecordsPlan

_FORM = 'Une modification a la forme {"$action": [{"$set": {"Champ": "valeur"}}, {"$unset": ["Champ"]}]}.'
_KEPT_UP = ("CreationDate", "LastUpdate")


def changes_of(query: Any) -> Json:
    """New values by dotted name; None removes a field."""
    actions = query.get("$action") if isinstance(query, dict) else None
    changes: Json = {}
    for action in actions if isinstance(actions, list) else ():
        match list(action.items()) if isinstance(action, dict) else None:
            case [("$set", dict(values))]:
                changes |= values
            case [("$unset", list(names))] if all(isinstance(name, str) for name in names):
                changes |= dict.fromkeys(names)
            case _:
                raise Unreadable(RecordFault(_FORM))
    if not changes:
        raise Unreadable(RecordFault(_FORM))
    return changes


def plan_update(kind: ReferentialKind, identifier: str, changes: Json, holdings: Holdings) -> RecordsPlan:
    """The record exists."""
    stored = holdings.records(kind.name)
    former = stored[identifier]
    given = deepcopy(former)
    faults = [fault for name, value in changes.items() for fault in _change(kind.fields, given, name, value)]
    record, found = checked_record(kind, given, former)
    faults += found
    if record.get(kind.key, identifier) != identifier:
        codes = DUPLICATE if record[kind.key] in stored else BAD_REQUEST
        faults.append(RecordFault("L’identifiant d’une notice ne change pas.", codes, kind.key))
    if any(built[kind.key] == identifier for built in kind.built_in):
        faults.append(
            RecordFault(f"Ce {kind.singular} est fourni avec l’application et ne se modifie pas : créez-en un autre.")
        )
    faults += unknown_references(kind, {"": record}, holdings, former)
    if faults:
        return refused(kind, faults, faults[0].codes.updating, 1)
    if kind.dated:
        record["LastUpdate"] = holdings.now
    lines = "\n".join(changed_lines(former, record))
    details: Json = {"diff": lines} if kind.shared else {kind.model: {"identifier": identifier, "updatedDiffs": lines}}
    return RecordsPlan(updated={identifier: record}, count=1, details=details)


def _change(fields: Sequence[Field], record: Json, path: str, value: Any) -> Iterator[RecordFault]:
    name, dot, rest = path.partition(".")
    field = next((field for field in fields if field.name == name), None)
    if field is None or (dot and (field.many or not field.fields)):
        yield RecordFault(f"Le champ {quoted(path)} n’existe pas.", BAD_REQUEST)
    elif dot:
        if value is not None and not isinstance(record.get(name), dict):
            record[name] = {}
        yield from _change(field.fields, record[name] if isinstance(record.get(name), dict) else {}, rest, value)
    elif value is None and (name in _KEPT_UP or (field.default is not None and not field.many)):
        yield RecordFault(f"Le champ {field.title} ne peut pas être retiré.", BAD_REQUEST, name)
    elif field.editable:
        record[name] = deepcopy(value)
    elif name not in _KEPT_UP:
        yield RecordFault(f"Le champ {field.title} ne se modifie pas.", field=name)


def changed_lines(before: Json, after: Json) -> list[str]:
    return [
        f'{sign}  "{name}" : {orjson.dumps(record[name]).decode()}'
        for name in before | after
        if before.get(name) != after.get(name)
        for sign, record in (("-", before), ("+", after))
        if name in record
    ]
