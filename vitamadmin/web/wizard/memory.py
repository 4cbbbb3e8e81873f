"""The columns that an archivist corrected, proposed again for a file with the same headings.

They are only proposals, so they are plain files, outside the logbook and the backups.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import orjson
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from vitamadmin.core.tables import Row
from vitamadmin.core.tables.columns import Layout, headings
from vitamadmin.core.tables.header import HEADER_DEPTH
from vitamadmin.core.tables.values import comparable


@dataclass(frozen=True, slots=True)
class Memory:
    kind: str
    tenant: int

    def keep(self, rows: Sequence[Row], layout: Layout, proposed: Layout) -> None:
        """Nothing is kept for a table with no header, or for one that would be proposed so anyway."""
        if not layout.header:
            return
        self._forget(rows)
        if (layout.header, layout.fields) != (proposed.header, proposed.fields):
            fields = orjson.dumps(list(layout.fields.items()))
            default_storage.save(self._path(rows, layout.header), ContentFile(fields))

    def recall(self, rows: Sequence[Row]) -> Layout | None:
        """The header may have moved up or down since."""
        for row in rows[:HEADER_DEPTH]:
            with suppress(FileNotFoundError, ValueError), default_storage.open(self._path(rows, row.number)) as file:
                return Layout(row.number, dict(orjson.loads(file.read())))
        return None

    def _forget(self, rows: Sequence[Row]) -> None:
        for row in rows[:HEADER_DEPTH]:
            default_storage.delete(self._path(rows, row.number))

    def _path(self, rows: Sequence[Row], header: int) -> str:
        names = orjson.dumps([comparable(cell) for cell in headings(rows, header).cells])
        return f"columns/{self.tenant}.{self.kind}.{hashlib.sha256(names).hexdigest()}.json"
