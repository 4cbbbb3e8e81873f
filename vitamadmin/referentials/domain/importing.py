"""The plan of an import. A JSON file only creates records, and one bad record refuses it whole."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import orjson

from vitamadmin.core.json_keys import repeated_key_fault
from vitamadmin.referentials.domain.checks import checked_record, placed, refused, unknown_references
from vitamadmin.referentials.domain.faults import DUPLICATE, UNREADABLE, RecordFault, Unreadable
from vitamadmin.referentials.domain.fields import Json, quoted
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.plans import Holdings, RecordsPlan


def plan_import(kind: ReferentialKind, data: bytes, holdings: Holdings) -> RecordsPlan:
    """Raises Unreadable for a file that is refused with no operation."""
    if len(data) > getattr(holdings.limits, kind.limit):
        raise Unreadable(RecordFault(holdings.limits.exceeded(kind.limit, "Le fichier")))
    if kind.replace:
        return kind.replace(data, holdings)
    entries, stored = _entries(data), holdings.records(kind.name)
    records: dict[str, Json] = {}
    faults: dict[str, list[RecordFault]] = {}
    seen: dict[str, int] = {}
    ignored: dict[str, None] = {}
    fresh = _fresh_identifiers(kind, stored)
    for rank, entry in enumerate(entries, 1):
        identifier = str(entry[kind.key]).strip() if type(entry.get(kind.key)) in (str, int) else ""
        label = identifier or entry.get("Name")
        place = f"Notice {rank}" + (f" {quoted(label)}" if label and isinstance(label, str) else "")
        generated = {} if holdings.supplied else {kind.key: next(fresh)}
        records[place], found = checked_record(kind, entry | generated)
        if "#id" in entry or "_id" in entry:
            found.append(RecordFault("Une notice à créer n’a pas de #id : retirez-le.", field="#id"))
        if identifier in stored:
            found.append(RecordFault(f"L’identifiant {quoted(identifier)} est déjà pris.", DUPLICATE, kind.key))
        elif identifier and seen.setdefault(identifier, rank) != rank:
            found.append(RecordFault(f"La notice {seen[identifier]} a déjà cet identifiant.", field=kind.key))
        faults[place] = placed(found, place)
        ignored |= dict.fromkeys(name for name in entry if all(name != field.name for field in kind.fields))
    for fault in unknown_references(kind, records, holdings):
        faults[fault.place].append(fault)
    if ordered := [fault for found in faults.values() for fault in found]:
        if any(fault.codes.importing == UNREADABLE for fault in ordered):
            raise Unreadable(*sorted(ordered, key=lambda fault: fault.codes.importing != UNREADABLE))
        return refused(kind, ordered, ordered[0].codes.importing, len(entries))
    added = {record[kind.key]: _dated(kind, record, holdings.now) for record in records.values()}
    remarks = [f"Le champ {quoted(name)} est inconnu : il est ignoré." for name in list(ignored)[:20]]
    if seen and not holdings.supplied:
        remarks.append("Les identifiants du fichier sont remplacés : ils sont ici attribués automatiquement.")
    return RecordsPlan(added=added, count=len(added), remarks=remarks)


def _entries(data: bytes) -> list[Json]:
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
        entries: Any = orjson.loads(text if text.strip() else "[]")
    except UnicodeDecodeError:
        raise Unreadable(
            RecordFault("Le fichier n’est pas un texte en UTF-8 : enregistrez-le dans cet encodage.")
        ) from None
    except orjson.JSONDecodeError as error:
        place = f"Ligne {error.lineno}, colonne {error.colno}"
        raise Unreadable(RecordFault("Le fichier n’est pas du JSON valide.", place=place)) from None
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise Unreadable(RecordFault("Le fichier doit être une liste de notices : [{…}, {…}]."))
    if fault := repeated_key_fault(text.encode(), entries):
        raise Unreadable(RecordFault(fault))
    if not entries:
        raise Unreadable(RecordFault("Le fichier ne contient aucune notice."))
    return entries


def _fresh_identifiers(kind: ReferentialKind, taken: Iterable[str]) -> Iterator[str]:
    """Records are never deleted, so the highest number in use is the counter."""
    form = re.compile(rf"{kind.prefix}-([0-9]{{6,}})")
    last = max((int(match[1]) for match in map(form.fullmatch, taken) if match), default=0)
    return (f"{kind.prefix}-{number:06}" for number in count(last + 1))


def _dated(kind: ReferentialKind, record: Json, now: str) -> Json:
    return record | {name: record.get(name, now) for name in kind.dated} | ({"LastUpdate": now} if kind.dated else {})


def exported_json(kind: ReferentialKind, records: Iterable[Json]) -> bytes:
    """A file that `plan_import` reads back."""
    built_in = {record[kind.key] for record in kind.built_in}
    kept = [kind.exported(record) for record in records if record[kind.key] not in built_in]
    return orjson.dumps(kept, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
