"""JSON values that are too many for memory: they wait in a temporary file."""

import tempfile
import weakref
from typing import Any

import orjson
from django.conf import settings

_IN_MEMORY = 1 << 20
_RECENT = 2000


class Spool:
    """A value is known by its place. Like values that come close together share one."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=str(settings.FILE_UPLOAD_TEMP_DIR))  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._size = 0
        self._places: dict[bytes, int] = {}
        # Empty for as long as the file is at its end.
        self._lines: dict[int, bytes] = {}

    def add(self, value: object) -> int:
        """A named tuple comes back as a list."""
        line = orjson.dumps(value, tuple, orjson.OPT_APPEND_NEWLINE)
        place = self._places.get(line)
        if place is None:
            if len(self._places) == _RECENT:
                self._places.clear()
            if self._lines:
                self._lines.clear()
                self._file.seek(self._size)
            place = self._places[line] = self._size
            self._size += self._file.write(line)
        return place

    def line(self, place: int) -> bytes:
        """The value's JSON text."""
        line = self._lines.get(place)
        if line is None:
            if len(self._lines) == _RECENT:
                self._lines.clear()
            self._file.seek(place)
            line = self._lines[place] = self._file.readline()
        return line

    def __getitem__(self, place: int) -> Any:
        return orjson.loads(self.line(place))
