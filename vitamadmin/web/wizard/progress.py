"""How far the archivist has got. Each step saves a new draft, so the browser's Back button undoes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO

import orjson

from vitamadmin.core.tables import Row, Table
from vitamadmin.core.tables.columns import Layout
from vitamadmin.logbook.drafts import Drafts


@dataclass(frozen=True, slots=True)
class Progress:
    filename: str
    # The drafts that hold the file and, once a sheet is chosen, its rows.
    file_id: str
    rows_id: str = ""
    encoding: str = ""
    sheets: Sequence[str] = ()
    sheet: str = ""
    description: str = ""
    layout: Layout | None = None
    # What was chosen with the file, as JSON. It lasts through every step.
    choices: Mapping[str, Any] = field(default_factory=dict)
    # What later steps learn about the cells, as JSON. It is void once other cells are read.
    answers: Mapping[str, Any] = field(default_factory=dict)


class Shelf:
    """One author's tables in progress on one tenant. Reading raises FileNotFoundError for any other."""

    def __init__(self, drafts: Drafts) -> None:
        self._steps = drafts
        self._files = replace(drafts, kind=f"{drafts.kind}-file")

    def begin(self, filename: str, data: bytes | BinaryIO, sheets: Sequence[str] = ()) -> Progress:
        return Progress(filename, self._files.add(data), sheets=sheets)

    def with_table(self, progress: Progress, table: Table) -> Progress:
        rows_id = self._files.add(orjson.dumps([(row.number, row.cells) for row in table.rows]))
        return replace(
            progress, rows_id=rows_id, sheet=table.sheet, description=table.description, layout=None, answers={}
        )

    def save(self, progress: Progress) -> str:
        return self._steps.add(orjson.dumps(progress, option=orjson.OPT_NON_STR_KEYS))

    def load(self, progress_id: str) -> Progress:
        with self._steps.open(progress_id) as file:
            value = orjson.loads(file.read())
        return Progress(**value | {"layout": value["layout"] and Layout.from_json(value["layout"])})

    def open(self, progress: Progress) -> BinaryIO:
        return self._files.open(progress.file_id)

    def data(self, progress: Progress) -> bytes:
        with self.open(progress) as file:
            return file.read()

    def rows(self, progress: Progress) -> list[Row]:
        with self._files.open(progress.rows_id) as file:
            return [Row(number, tuple(cells)) for number, cells in orjson.loads(file.read())]
