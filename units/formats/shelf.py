"""JSON set aside on disk until it is written: the objects of a manifest, and the rules that units declare."""

import tempfile
import weakref
from pathlib import Path
from typing import IO, Any

import orjson

_NOTHING = b"{}\n"


class Shelf:
    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self.size = 0
        self._is_at_end = True

    def add(self, value: dict[str, Any]) -> int:
        """Its place, which is never 0."""
        return self.add_line(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))

    def add_line(self, line: bytes) -> int:
        """For a value that is already JSON, on one line with its end."""
        if self._file is None:
            self._file = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self.size = self._file.write(_NOTHING)
        if not self._is_at_end:
            self._file.seek(self.size)
            self._is_at_end = True
        place = self.size
        self.size += self._file.write(line)
        return place

    def get(self, place: int) -> dict[str, Any]:
        """Place 0 holds nothing."""
        value: dict[str, Any] = orjson.loads(self.line(place))
        return value

    def line(self, place: int) -> bytes:
        if self._file is None:
            return _NOTHING
        self._file.seek(place)
        self._is_at_end = False
        return self._file.readline()
