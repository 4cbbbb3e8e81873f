"""What waits between a preview and its confirmation. A draft belongs to one tenant and one author, and expires."""

import hashlib
import io
import re
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import BinaryIO, cast

from django.core.files import File
from django.core.files.storage import default_storage

from vitamadmin.tenants.actors import Actor

LIFETIME = timedelta(hours=12)
_FOLDER = "drafts"
# When it was made, then a random part.
_ID = re.compile(r"([0-9]{1,12})-[0-9a-f]{32}")


@dataclass(frozen=True, slots=True)
class Drafts:
    """The drafts of one kind that an actor has on a tenant. Nobody else's can be reached through it."""

    kind: str
    actor: Actor
    tenant: int

    def add(self, content: bytes | BinaryIO) -> str:
        discard_expired()
        draft = f"{int(time.time())}-{secrets.token_hex(16)}"
        default_storage.save(self._path(draft), File(io.BytesIO(content) if isinstance(content, bytes) else content))
        return draft

    def open(self, draft: str) -> BinaryIO:
        """Raises FileNotFoundError if the draft is unknown, someone else's, discarded or expired."""
        if not _ID.fullmatch(draft) or _expired(draft):
            raise FileNotFoundError(draft)
        return cast("BinaryIO", default_storage.open(self._path(draft)))

    def discard(self, draft: str) -> None:
        if _ID.fullmatch(draft):
            default_storage.delete(self._path(draft))

    def _path(self, draft: str) -> str:
        owner = hashlib.sha256(self.actor.name.encode()).hexdigest()
        return f"{_FOLDER}/{draft}.{self.kind}.{self.tenant}.{owner}"


def _expired(name: str) -> bool:
    match = _ID.match(name)
    return match is not None and int(match[1]) + LIFETIME.total_seconds() < time.time()


def discard_expired() -> None:
    with suppress(FileNotFoundError):
        for name in filter(_expired, default_storage.listdir(_FOLDER)[1]):
            default_storage.delete(f"{_FOLDER}/{name}")
