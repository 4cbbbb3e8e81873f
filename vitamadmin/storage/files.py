"""Files that are on disk whole or not at all."""

import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from django.core.files import File
from django.core.files.storage import FileSystemStorage

_PRIVATE = 0o600
_DESCRIPTORS = Path("/proc/self/fd")


def sync(path: Path) -> None:
    """Makes a file's content, or a folder's list of names, outlast a power cut."""
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def whole_file(target: Path) -> Iterator[BinaryIO]:
    """Takes the place of `target` once the block has succeeded. Only its owner can read it.

    Where the system allows, it has no name until then, so that even a killed process leaves nothing.
    """
    draft = target.with_name(f"{uuid.uuid4().hex}.part")
    try:
        nameless = _nameless_file(target.parent)
        with nameless or open(draft, "xb", opener=partial(os.open, mode=_PRIVATE)) as out:
            yield out
            out.flush()
            os.fsync(out.fileno())
            if nameless:
                # The path is absolute. Python only follows it if it is also given a descriptor.
                os.link(_DESCRIPTORS / str(out.fileno()), draft, src_dir_fd=out.fileno())
        draft.replace(target)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    sync(target.parent)


def _nameless_file(folder: Path) -> BinaryIO | None:
    if sys.platform == "linux" and _DESCRIPTORS.is_dir():
        # Network file systems have none. Any other error comes again with a named file.
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, _PRIVATE), "wb")
    return None


class WholeFileStorage(FileSystemStorage):
    """A file replaces one of the same name."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: "File[bytes]") -> str:
        target = Path(self.path(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(target) as out:
            out.writelines(content.chunks())
        return name
