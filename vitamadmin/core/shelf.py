"""JSON set aside on disk, one value a line, such as the objects of a manifest and the rules that units declare."""

import tempfile
import weakref
from pathlib import Path
from typing import IO, Any

import orjson

_IN_MEMORY = 1 << 20
_NOTHING = b"{}\n"


class Shelf:
    """A value is known by its place. Place 0 holds an empty object, and no added value gets it."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = str(folder) if folder else None
        self._file: IO[bytes] | None = None
        self.size = 0
        self._is_at_end = True

    def add(self, value: dict[str, Any]) -> int:
        return self.add_line(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))

    def get(self, place: int) -> dict[str, Any]:
        value: dict[str, Any] = orjson.loads(self.line(place))
        return value

    def add_line(self, line: bytes) -> int:
        if self._file is None:
            self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=self._folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self.size = self._file.write(_NOTHING)
        if not self._is_at_end:
            self._file.seek(self.size)
            self._is_at_end = True
        place = self.size
        self.size += self._file.write(line)
        return place

    def line(self, place: int) -> bytes:
        if self._file is None:
            return _NOTHING
        self._file.seek(place)
        self._is_at_end = False
        return self._file.readline()
