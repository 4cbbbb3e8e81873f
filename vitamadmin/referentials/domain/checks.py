"""The checks that every referential shares."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from vitamadmin.referentials.domain.faults import BAD_REQUEST, RecordFault
from vitamadmin.referentials.domain.fields import TENANTS, UNITS, Json, quoted, read_record, references
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.plans import Holdings, RecordsPlan

LONGEST_IDENTIFIER = 200
_ABSENT = {UNITS: "n’est l’identifiant d’aucune unité", TENANTS: "n’est le numéro d’aucun tenant"}
_DETAIL_KEYS = {"EMPTY_REQUIRED_FIELD": "Mandatory Fields", "IDENTIFIER_DUPLICATION": "Duplicate Field"}


def checked_record(kind: ReferentialKind, given: Json, former: Json | None = None) -> tuple[Json, list[RecordFault]]:
    """All that can be told from the record alone."""
    faults: list[RecordFault] = []
    record = read_record(kind.fields, given, faults)
    if flaw := identifier_flaw(record.get(kind.key, "")):
        faults.append(RecordFault(f"L’identifiant {quoted(record[kind.key])} {flaw}.", BAD_REQUEST, kind.key))
    if faults:
        return record, faults
    return kind.completed(record), list(kind.check(record, former))


def identifier_flaw(identifier: str) -> str:
    """An identifier ends an address, and travels in a header."""
    if len(identifier) > LONGEST_IDENTIFIER:
        return f"dépasse {LONGEST_IDENTIFIER} caractères"
    if not identifier.isprintable():
        return "contient un saut de ligne ou un caractère invisible"
    return "ne peut pas figurer dans une adresse" if {".", ".."} & set(identifier.split("/")) else ""


def unknown_references(
    kind: ReferentialKind, records: Mapping[str, Json], holdings: Holdings, former: Json | None = None
) -> Iterator[RecordFault]:
    """`records` are by place. What `former` named is let through: a lost target must not freeze a record."""
    kept = {(field.name, tenant, value) for field, _, tenant, value in references(kind.fields, former or {})}
    named = [
        (place, field, path, tenant, value)
        for place, record in records.items()
        for field, path, tenant, value in references(kind.fields, record)
        if (field.name, tenant, value) not in kept
    ]
    wanted = defaultdict(set)
    for _, field, _, tenant, value in named:
        wanted[field.target, tenant].add(value)
    found = {(target, tenant): holdings.existing(target, values, tenant) for (target, tenant), values in wanted.items()}
    for place, field, path, tenant, value in named:
        if value not in found[field.target, tenant]:
            absent = _ABSENT.get(
                field.target, "n’est pas au référentiel" + f" du tenant {tenant}" * (tenant is not None)
            )
            yield RecordFault(f"Champ {field.title} : {quoted(value)} {absent}.", field.codes, path, place)


def placed(faults: list[RecordFault], place: str) -> list[RecordFault]:
    return [replace(fault, place=place) for fault in faults]


def refused(kind: ReferentialKind, faults: list[RecordFault], subcode: str, count: int) -> RecordsPlan:
    subcode = "" if subcode in kind.without_codes else subcode
    key = _DETAIL_KEYS.get(subcode, f"{kind.model[0].lower()}{kind.model[1:]}Check")
    return RecordsPlan(faults, count=count, subcode=subcode, details={key: str(faults[0])})
