"""Stored files against the digests that their operations recorded."""

import hashlib
from collections.abc import Iterator

import orjson
from django.core.exceptions import SuspiciousFileOperation
from django.core.files.storage import default_storage

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.storage.bulk import read_rows

UNREADABLE = (OSError, SuspiciousFileOperation)


def kept_files(tenant: int, findings: Findings) -> Iterator[tuple[str, Json]]:
    """Each file of an ended operation, with that operation's id. Such a file never changes."""
    for guid, status, listed in read_rows(Operation.objects.filter(tenant=tenant), ["id", "status", "files"]):
        if status == Status.STARTED:
            continue
        try:
            files = [
                {key: str(file[key]) for key in ("name", "path", "digest")} for file in orjson.loads(listed).values()
            ]
        except (ValueError, LookupError, TypeError, AttributeError):
            findings.add(f"La liste des fichiers de l’opération {guid} est illisible.")
        else:
            yield from ((guid, file) for file in files)


def is_intact(file: Json) -> bool:
    """Raises one of UNREADABLE."""
    with default_storage.open(file["path"]) as content:
        return bool(hashlib.file_digest(content, "sha512").hexdigest() == file["digest"])


def _check(tenant: int, findings: Findings) -> None:
    for guid, file in kept_files(tenant, findings):
        findings.checked += 1
        try:
            fault = "" if is_intact(file) else "a été modifié"
        except UNREADABLE as error:
            fault = "a disparu" if isinstance(error, FileNotFoundError) else "est illisible"
        if fault:
            findings.add(f"Le fichier « {file['name']} » {fault}.", operation=guid, path=file["path"])


FILES = Check("files", "Empreintes des fichiers conservés", ("fichier", "fichiers"), _check, 20)
