"""Finding the header among title rows, and reading the rows below it by column name."""

from collections.abc import Sequence
from dataclasses import dataclass

from vitamadmin.core.tables.table import Row, Table
from vitamadmin.core.tables.values import comparable

# The header is looked for among this many filled rows.
HEADER_DEPTH = 50


@dataclass(frozen=True, slots=True)
class Header:
    row: Row
    columns: dict[str, int]
    missing: list[str]
    unknown: list[str]
    repeated: list[str]
    body: Sequence[Row]
    # What was taken for title rows.
    above: Sequence[Row]

    @property
    def number(self) -> int:
        return self.row.number

    def values(self, row: Row) -> dict[str, str]:
        """The cell of each column that was found."""
        return {name: row.cell(index) for name, index in self.columns.items()}

    def stray(self, row: Row) -> list[str]:
        """What the row holds in columns that have no heading."""
        return [cell for index, cell in enumerate(row.cells) if cell and not self.row.cell(index)]


def _fits(rows: Sequence[Row], names: Sequence[str]) -> list[int]:
    wanted = set(map(comparable, names))
    return [len(wanted.intersection(map(comparable, set(row.cells)))) for row in rows[:HEADER_DEPTH] if wanted]


def header_fit(rows: Sequence[Row], names: Sequence[str]) -> int:
    """How many of the names the best row holds."""
    return max(_fits(rows, names), default=0)


def locate_header(rows: Sequence[Row], names: Sequence[str]) -> int:
    fits = _fits(rows, names)
    return fits.index(max(fits)) if fits else 0


def find_header(table: Table, names: Sequence[str]) -> Header:
    """The first row that holds most of the names, whatever their order, case, accents or spaces."""
    position = locate_header(table.rows, names)
    row = table.rows[position]
    canonical = {comparable(name): name for name in names}
    columns: dict[str, int] = {}
    unknown, repeated = [], []
    for index, cell in enumerate(row.cells):
        if not cell:
            continue
        name = canonical.get(comparable(cell))
        if name is None:
            unknown.append(cell)
        elif name not in columns:
            columns[name] = index
        elif name not in repeated:
            repeated.append(name)
    missing = [name for name in names if name not in columns]
    return Header(row, columns, missing, unknown, repeated, table.rows[position + 1 :], table.rows[:position])
