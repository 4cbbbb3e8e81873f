"""The files of an operation: what was uploaded, its report, its backups."""

import hashlib
from contextlib import suppress
from typing import Any, BinaryIO, cast

from django.core.files import File
from django.core.files.storage import default_storage

from vitamadmin.logbook.models import Operation

# Role of the upload that a queued operation waits with. It is not kept.
PENDING = "pending"
# Role of the JSON copy of a referential, which verification compares it with.
BACKUP = "backup"
# Role of the fingerprints of the rows that the operation wrote.
FINGERPRINTS = "fingerprints"


def harmless_name(name: str) -> str:
    """A user's name for a file, with no folder and no control character."""
    name = name.replace("\\", "/").rpartition("/")[2].replace("\xa0", " ")
    return "".join(filter(str.isprintable, name)).strip(". ")[-150:] or "fichier"


def _folder(operation: Operation) -> str:
    return f"{operation.tenant}/{operation.started[:7]}/{operation.id}"


def store(operation: Operation, role: str, content: BinaryIO, name: str, stored_name: str) -> dict[str, Any]:
    """`name` is the one offered on download, and may be a user's; `stored_name` never is."""
    content.seek(0)
    digest, size = hashlib.sha512(), 0
    while chunk := content.read(1 << 20):
        digest.update(chunk)
        size += len(chunk)
    path = default_storage.save(f"{_folder(operation)}/{stored_name}", File(content))
    operation.files[role] = {"name": name, "path": path, "size": size, "digest": digest.hexdigest()}
    return cast("dict[str, Any]", operation.files[role])


def open_file(operation: Operation, role: str) -> BinaryIO:
    """Raises FileNotFoundError if the operation has no such file."""
    if role not in operation.files:
        raise FileNotFoundError(role)
    return cast("BinaryIO", default_storage.open(operation.files[role]["path"]))


def discard_unlisted(operation: Operation) -> None:
    """Removes the pending upload of an ended operation, and whatever a crash left half done."""
    folder, kept = _folder(operation), {file["path"] for file in operation.files.values()}
    with suppress(OSError):
        for name in default_storage.listdir(folder)[1]:
            if f"{folder}/{name}" not in kept:
                default_storage.delete(f"{folder}/{name}")
