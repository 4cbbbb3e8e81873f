"""From raw records to clean rows, within the limits: the same for every format."""

from collections.abc import Iterable, Sequence

from vitamadmin.core.limits import Limits
from vitamadmin.core.tables.header import HEADER_DEPTH, locate_header
from vitamadmin.core.tables.table import Row, TableError, cell_name

Record = tuple[int, Sequence[str]]

# Unicode's white space, then the zero-width characters that come with text pasted from the web.
_BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u200e\u200f\u2060\ufeff"


def unify_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def trimmed(text: str) -> str:
    return text.strip(_BLANKS)


def make_row(number: int, texts: Sequence[str]) -> Row:
    cells = [text.strip(_BLANKS) for text in texts]
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, tuple(cells), len(texts))


def collect_rows(records: Iterable[Record], limits: Limits, expected: Sequence[str]) -> list[Row]:
    rows = []
    for number, texts in records:
        row = make_row(number, texts)
        if not row.cells:
            continue
        if (longest := max(map(len, row.cells))) > limits.cell_characters:
            name = cell_name(number, [len(cell) for cell in row.cells].index(longest))
            raise TableError(limits.exceeded("cell_characters", f"La cellule {name}", "caractères"), number)
        rows.append(row)
        if len(rows) > limits.table_rows + HEADER_DEPTH:
            break
    # Neither the header nor the titles above it count.
    if len(rows) - locate_header(rows, expected) - 1 > limits.table_rows:
        raise TableError(limits.exceeded("table_rows", "Le tableau", "lignes"))
    return rows
