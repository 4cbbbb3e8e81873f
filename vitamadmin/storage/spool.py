"""JSON values that are too many for memory, and that often repeat: they wait on a shelf."""

from typing import Any

import orjson
from django.conf import settings

from vitamadmin.core.shelf import Shelf

_RECENT = 2000


class Spool:
    """A value is known by its place. Like values that come close together share one."""

    def __init__(self) -> None:
        self._shelf = Shelf(settings.FILE_UPLOAD_TEMP_DIR)
        self._places: dict[bytes, int] = {}
        self._lines: dict[int, bytes] = {}

    def add(self, value: object) -> int:
        """A named tuple comes back as a list."""
        line = orjson.dumps(value, tuple, orjson.OPT_APPEND_NEWLINE)
        place = self._places.get(line)
        if place is None:
            if len(self._places) == _RECENT:
                self._places.clear()
            place = self._places[line] = self._shelf.add_line(line)
        return place

    def line(self, place: int) -> bytes:
        """The value's JSON text."""
        line = self._lines.get(place)
        if line is None:
            if len(self._lines) == _RECENT:
                self._lines.clear()
            line = self._lines[place] = self._shelf.line(place)
        return line

    def __getitem__(self, place: int) -> Any:
        return orjson.loads(self.line(place))
