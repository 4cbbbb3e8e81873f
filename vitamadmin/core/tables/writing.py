"""The entry point for writing: a table as a stream of bytes, in bounded memory."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain

from vitamadmin.core.tables.escaping import escape_controls, guard
from vitamadmin.core.tables.layout import Cell, Cells, batches
from vitamadmin.core.tables.ods import write_ods
from vitamadmin.core.tables.signatures import ODS_TYPE
from vitamadmin.core.tables.xlsx import write_xlsx

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "ods": ODS_TYPE,
}
# Every usual separator is quoted, not just the one in use, since whoever opens the file has to guess it.
_NEEDS_QUOTES = re.compile(r'[",;\t|\r\n]')


def write_table(
    format: str, header: Sequence[str], rows: Iterable[Cells], *, title: str, separator: str = ",", bom: bool = False
) -> Iterator[bytes]:
    """`title` names the sheet of a workbook; `separator` and `bom` apply to CSV, which is always UTF-8."""
    match format:
        case "csv":
            return _write_csv(header, rows, separator, bom)
        case "xlsx":
            return write_xlsx(header, rows, title)
        case "ods":
            return write_ods(header, rows, title)
    raise ValueError(f"unknown table format: {format}")


def _write_csv(header: Cells, rows: Iterable[Cells], separator: str, bom: bool) -> Iterator[bytes]:
    if bom:
        yield codecs.BOM_UTF8
    yield from batches(separator.join(map(_csv_cell, row)) + "\r\n" for row in chain([header], rows))


def _csv_cell(value: Cell) -> str:
    if value is None:
        return ""
    if isinstance(value, int):
        return str(value)
    # A French spreadsheet takes « 0.4 » for a text.
    text = str(value).replace(".", ",") if isinstance(value, Decimal) else guard(escape_controls(str(value), "csv"))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
