"""What the writers share: sheets, column widths, and a ZIP archive sent as it is written.

openpyxl and the ODF libraries give nothing until the whole workbook is built, hence writers of our own.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, count, islice, zip_longest

Cell = str | int | Decimal | date | None
Cells = Sequence[Cell]

SHEET_ROWS = 1_048_576
XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_BATCH = 64 * 1024
_NAME_LENGTH = 24  # Excel allows 31 characters, of which the number of a further sheet takes some.
_NOT_IN_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")


def is_number(value: Cell) -> bool:
    """Whether a spreadsheet, which keeps 15 digits, can hold the value as a number."""
    return isinstance(value, int | Decimal) and not isinstance(value, bool) and -(10**15) < value < 10**15


def batches(texts: Iterable[str]) -> Iterator[bytes]:
    pending = bytearray()
    for text in texts:
        pending += text.encode()
        if len(pending) >= _BATCH:
            yield bytes(pending)
            pending.clear()
    if pending:
        yield bytes(pending)


def measure(header: Cells, rows: Iterable[Cells]) -> tuple[list[int], Iterator[Cells]]:
    """Column widths in characters, judged from the first rows, and all the rows again."""
    rest = iter(rows)
    first = list(islice(rest, 100))
    longest = (max(len(str(cell or "")) for cell in column) for column in zip_longest(header, *first))
    return [min(max(length + 3, 12), 60) for length in longest], chain(first, rest)


def split_sheets(rows: Iterator[Cells], title: str) -> Iterator[tuple[str, Iterator[Cells]]]:
    """The name and the rows of each sheet, leaving room for its header. Consume a sheet before taking the next."""
    name = " ".join(_NOT_IN_NAME.sub(" ", title).replace("'", "’").split()) or "Tableau"
    yield name[:31].rstrip(), islice(rows, SHEET_ROWS - 1)
    for number in count(2):
        if (first := next(rows, None)) is None:
            return
        yield f"{name[:_NAME_LENGTH].rstrip()} ({number})", chain([first], islice(rows, SHEET_ROWS - 2))


class _Outlet(io.RawIOBase):
    """A file that cannot be rewound, so that zipfile never comes back to what was sent."""

    def __init__(self) -> None:
        self._pending = bytearray()
        self._sent = 0

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._pending += data
        return len(data)

    def tell(self) -> int:
        return self._sent + len(self._pending)

    def drain(self) -> bytes:
        data = bytes(self._pending)
        self._sent += len(data)
        self._pending.clear()
        return data


def stream_zip(members: Iterable[tuple[str, Iterable[str]]], media_type: str = "") -> Iterator[bytes]:
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        if media_type:
            _write_media_type(archive, outlet, media_type.encode())
        for name, texts in members:
            with archive.open(name, "w") as member:
                for batch in batches(texts):
                    member.write(batch)
                    if data := outlet.drain():
                        yield data
    yield outlet.drain()


def _write_media_type(archive: zipfile.ZipFile, outlet: _Outlet, content: bytes) -> None:
    """OpenDocument wants this member first, stored, with its size ahead of it. On a stream zipfile puts it behind."""
    with zipfile.ZipFile(io.BytesIO(), "w") as draft:
        draft.writestr(member := zipfile.ZipInfo("mimetype"), content)
    outlet.write(member.FileHeader() + content)
    archive.filelist.append(member)
