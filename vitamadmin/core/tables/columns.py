"""Which row is the header, and what each column holds: proposals, which the archivist confirms.

Each kind of table that comes as an office has it declares its fields in a subclass of `TableKind`.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Generic, TypeVar

from vitamadmin.core.french import fold
from vitamadmin.core.tables.header import HEADER_DEPTH
from vitamadmin.core.tables.table import Row, column_letter

# The names of a kind's fields: plain text, or a StrEnum.
F = TypeVar("F", bound=str)

_SAMPLED_ROWS = 200
_LONGEST_HEADING = 120


@dataclass(frozen=True, slots=True)
class Layout:
    """Where a table is in its file, and what its columns hold."""

    # The number of the header row; 0 if there is none.
    header: int
    # By the index of the column. The other columns hold none of the kind's fields.
    fields: Mapping[int, str]
    sheet: str = ""
    encoding: str = ""
    # What else a kind asks with its columns.
    options: Mapping[str, Any] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        fields = {str(index): str(name) for index, name in self.fields.items()}
        place = {"sheet": self.sheet, "encoding": self.encoding, "header": self.header}
        return place | {"fields": fields, "options": dict(self.options)}

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Layout":
        return cls(**{**value, "fields": {int(index): name for index, name in value["fields"].items()}})


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    heading: str
    # The first filled cells below the header.
    values: Sequence[str]
    # Its very first, which may lie far below those.
    first: str = ""

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def samples(self) -> list[str]:
        return list(dict.fromkeys(self.values or filter(None, [self.first])))[:4]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return sum(bool(test(value)) for value in self.values) * 2 > len(self.values)


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def heading_words(heading: str) -> str:
    """In lower case, with no accent, and one space between them."""
    return " ".join(re.findall(r"[a-z0-9]+", fold(heading)))


def headings(rows: Sequence[Row], header: int) -> Row:
    """A header may take two rows: an empty cell of the lower one is named by the cell above."""
    near = {row.number: row for row in rows[:HEADER_DEPTH] if header - 1 <= row.number <= header}
    own, above = near.get(header, Row(header, ())), near.get(header - 1, Row(0, ()))
    if _filled(above) < 2:
        return own
    width = max(len(own.cells), len(above.cells))
    return Row(header, tuple(own.cell(index) or above.cell(index) for index in range(width)))


def columns_of(rows: Sequence[Row], header: int) -> list[Column]:
    """Those that hold something. Rows of one cell are headings, and would make poor samples."""
    names = headings(rows, header)
    body = [row for row in excerpt(rows) if row.number > header]
    sampled = list(islice((row for row in body if _filled(row) > 1), _SAMPLED_ROWS))
    first = {index: cell for row in reversed(body) for index, cell in enumerate(row.cells) if cell}
    filled = {*first, *(index for index, cell in enumerate(names.cells) if cell)}
    return [
        Column(index, names.cell(index), [row.cell(index) for row in sampled if row.cell(index)], first.get(index, ""))
        for index in sorted(filled)
    ]


def excerpt(rows: Iterable[Row]) -> list[Row]:
    """The few rows that give the same proposals as the whole table: its top, samples, and a cell of each column."""
    rest = iter(rows)
    kept, wanted, seen = list(islice(rest, HEADER_DEPTH)), _SAMPLED_ROWS, set[int]()
    for row in rest:
        filled = {index for index, cell in enumerate(row.cells) if cell}
        is_sample = wanted > 0 and len(filled) > 1
        if is_sample or not filled <= seen:
            kept.append(row)
            seen |= filled
            wanted -= is_sample
    return kept


class TableKind(Generic[F]):
    # What an archivist may say that a column holds, in the order of the menu.
    labels: Mapping[F, str]
    # Searched in `heading_words`. The first that matches wins.
    patterns: Mapping[F, str]
    # For the fields that matter most, when no heading names them: what most cells of their column pass.
    tests: Mapping[F, Callable[[str], object]] = {}
    # The start of a heading whose column is none of those, whatever it holds.
    foreign: str = ""
    # What to say when such a field has no column.
    required: Mapping[F, str] = {}
    # These may be spread over several columns.
    repeatable: Collection[F] = ()

    def named(self, heading: str) -> F | None:
        if len(heading) > _LONGEST_HEADING:
            return None
        words = heading_words(heading)
        return next((name for name, pattern in self.patterns.items() if re.search(pattern, words)), None)

    def named_in(self, row: Row) -> set[F]:
        return {name for cell in row.cells if cell and (name := self.named(cell))}

    def is_value(self, cell: str) -> bool:
        """Whether no header could hold this cell, such as a duration or a date."""
        return False

    def field_of(self, column: Column) -> F | None:
        """By its heading. A kind looks at the values too where a heading has two meanings."""
        return self.named(column.heading)

    def precedence(self, column: Column) -> int:
        """Of two columns that name the same field, the lower takes it; then the one on the left."""
        return 0

    def lack(self, fields: Collection[str]) -> str:
        """Why the table cannot be read with these fields, if so."""
        return next((message for name, message in self.required.items() if name not in fields), "")

    def propose_header(self, rows: Sequence[Row]) -> int:
        """The row that names most columns; failing that, the first that is as full as the others, unless of values."""
        top = rows[:HEADER_DEPTH]
        scores = {row.number: len(self.named_in(headings(top, row.number))) for row in top if self.named_in(row)}
        if scores and max(scores.values()) >= 2:
            best = max(scores, key=scores.__getitem__)
            below = next((row for row in top if row.number == best + 1), None)
            return best + 1 if below and self.continues_header(below) else best
        widest = max(map(_filled, top))
        first = next(row for row in top if _filled(row) >= max(widest - 1, min(widest, 2)))
        return 0 if any(map(self.is_value, first.cells)) else first.number

    def continues_header(self, row: Row) -> bool:
        """Whether the row below the header is its second half, though it names no more fields."""
        return False

    def propose_fields(self, columns: Sequence[Column]) -> dict[int, F]:
        """By their headings, then by what they hold."""
        fields: dict[int, F] = {}
        for column in sorted(columns, key=self.precedence):
            if (name := self.field_of(column)) and (name in self.repeatable or name not in fields.values()):
                fields[column.index] = name
        for name, test in self.tests.items():
            for column in columns:
                is_free = column.index not in fields and name not in fields.values()
                is_foreign = self.foreign and re.match(self.foreign, fold(column.heading))
                if is_free and not is_foreign and column.mostly(test):
                    fields[column.index] = name
        return fields

    def propose(self, rows: Sequence[Row]) -> Layout:
        header = self.propose_header(rows)
        return Layout(header, self.propose_fields(columns_of(rows, header)))
