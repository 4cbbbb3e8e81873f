"""JSON set aside on disk until it is written: the objects of a manifest, and the rules that units declare."""

import tempfile
import weakref
from pathlib import Path
from typing import IO, Any

import orjson


class Shelf:
    def __init__(self, folder: Path | None = None) -> None:
        self._folder = str(folder) if folder else None
        self._file: IO[bytes] | None = None
        self.size = 0
        self._is_at_end = True

    def add(self, value: dict[str, Any]) -> int:
        """Its place, which is never 0."""
        if self._file is None:
            self._file = tempfile.SpooledTemporaryFile(1 << 20, dir=self._folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self.size = self._file.write(b"{}\n")
        if not self._is_at_end:
            self._file.seek(self.size)
            self._is_at_end = True
        place = self.size
        self.size += self._file.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))
        return place

    def get(self, place: int) -> dict[str, Any]:
        """Place 0 holds nothing."""
        if self._file is None:
            return {}
        self._file.seek(place)
        self._is_at_end = False
        value: dict[str, Any] = orjson.loads(self._file.readline())
        return value
