"""Sending a file without reading it whole."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

Source = str | os.PathLike[str] | bytes | IO[bytes] | io.BufferedIOBase
_CHUNK = 1 << 20


@contextmanager
def upload(source: Source, filename: str | None = None) -> Iterator[tuple[Iterator[bytes], dict[str, str]]]:
    """The body and its headers. An open file is sent from where it stands, and is left open."""
    if isinstance(source, str | os.PathLike | bytes):
        file = io.BytesIO(source) if isinstance(source, bytes) else Path(source).open("rb")  # noqa: SIM115
        with file, upload(file, filename) as prepared:
            yield prepared
        return
    if not isinstance(source.read(0), bytes):
        raise TypeError("Open the file in binary mode: the server finds its encoding.")
    if filename is None:
        name = getattr(source, "name", None)
        filename = Path(name).name if isinstance(name, str) else ""
    headers = {"Content-Type": "application/octet-stream", "X-Filename": filename}
    if source.seekable():
        start = source.tell()
        headers["Content-Length"] = str(source.seek(0, os.SEEK_END) - start)
        source.seek(start)
    yield iter(lambda: source.read(_CHUNK), b""), headers
