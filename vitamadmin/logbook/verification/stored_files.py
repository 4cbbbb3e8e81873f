"""Stored files against the digests that their operations recorded."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO, cast

import orjson
from django.core.exceptions import SuspiciousFileOperation
from django.core.files import File
from django.core.files.storage import default_storage

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.chain import matches_its_seal
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.storage.bulk import read_rows
from vitamadmin.tenants.security import log_security

UNREADABLE = (OSError, SuspiciousFileOperation)


class AlteredFile(Exception):
    """Its text follows the file's name in a sentence."""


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


def _has_digest(content: "File[bytes]", file: Json) -> bool:
    return bool(hashlib.file_digest(content, "sha512").hexdigest() == file["digest"])


def is_intact(file: Json) -> bool:
    """Raises one of UNREADABLE."""
    with default_storage.open(file["path"]) as content:
        return _has_digest(content, file)


def _open_intact(file: Json) -> BinaryIO:
    """What is returned is the very file that was checked, even if another takes its name meanwhile."""
    try:
        with ExitStack() as stack:
            content = stack.enter_context(default_storage.open(file["path"]))
            if not _has_digest(content, file):
                raise AlteredFile("a été modifié")
            content.seek(0)
            stack.pop_all()
    except UNREADABLE as error:
        raise AlteredFile("a disparu" if isinstance(error, FileNotFoundError) else "est illisible") from error
    return cast("BinaryIO", content)


def open_as_sealed(operation: Operation, role: str) -> BinaryIO:
    """Checks the file against its digest, and the operation that holds this digest against its seal."""
    try:
        if not matches_its_seal(operation):
            raise AlteredFile("dépend d’une opération qui ne correspond plus à son sceau")
        return _open_intact(operation.files[role])
    except AlteredFile as fault:
        log_security("altered_file_refused", tenant=operation.tenant, operation=operation.id, role=role, fault=fault)
        raise


def _check(tenant: int, findings: Findings) -> None:
    for guid, file in kept_files(tenant, findings):
        findings.checked += 1
        try:
            _open_intact(file).close()
        except AlteredFile as fault:
            findings.add(f"Le fichier « {file['name']} » {fault}.", operation=guid, path=file["path"])


FILES = Check("files", "Empreintes des fichiers conservés", ("fichier", "fichiers"), _check, 20)
