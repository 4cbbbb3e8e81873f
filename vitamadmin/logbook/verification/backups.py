"""Comparing a referential with the JSON backup that its last change wrote."""

from collections.abc import Collection, Iterable

import orjson

from vitamadmin.core.french import enumeration, shortened
from vitamadmin.logbook import files
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.sealing import successes
from vitamadmin.logbook.verification.checks import Findings


def saved_documents(tenant: int, writers: Collection[str]) -> list[Json]:
    """As the last of these workflows left them. No backup stands for an empty referential."""
    for operation in successes(tenant, writers, last=1):
        with files.open_file(operation, files.BACKUP) as file:
            return list(orjson.loads(file.read())["collection"])
    return []


def compare(findings: Findings, noun: str, key: str, saved: Iterable[Json], stored: Iterable[Json]) -> None:
    """`noun` is feminine, with its article; `key` is the field that names a document for a reader."""
    before, after = ({document["_id"]: document for document in side} for side in (saved, stored))
    findings.checked += len(after)
    for guid in sorted(before.keys() | after.keys()):
        old, new = before.get(guid, {}), after.get(guid, {})
        if old == new:
            continue
        fields = sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))
        if old and new:
            fault = f"diffère de sa copie par {enumeration(fields)}"
        else:
            fault = "a disparu" if old else "ne figure pas dans la copie"
        findings.add(
            f"{noun} « {shortened(str((old or new).get(key)))} » {fault}.",
            saved={name: old[name] for name in fields if name in old},
            stored={name: new[name] for name in fields if name in new},
        )
