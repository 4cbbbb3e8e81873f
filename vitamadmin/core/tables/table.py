"""What reading a file gives: a table, or a refusal."""

from collections.abc import Sequence
from dataclasses import dataclass, field

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "windows-1252": "Windows-1252",
    "mac-roman": "Mac Roman",
    "iso-8859-15": "ISO-8859-15",
    "cp850": "MS-DOS (850)",
}
SEPARATORS = {",": "virgule", ";": "point-virgule", "\t": "tabulation", "|": "barre verticale"}


class TableError(Exception):
    """A file that cannot be read. `sheets` is filled when naming one of them may solve it."""

    def __init__(self, message: str, line: int = 0, sheets: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.line = line
        self.sheets = tuple(sheets)


@dataclass(frozen=True, slots=True)
class Row:
    """`number` is the one that a spreadsheet shows. `cells` stops at the last cell that holds something."""

    number: int
    cells: tuple[str, ...]
    # How many cells were written, empty ones included. 0 where that is not known, as in a workbook.
    width: int = field(default=0, compare=False)
    # In a workbook, the columns that hold a number, where 1.10 is 1.1, and those that a merged cell fills from above.
    numbers: tuple[int, ...] = field(default=(), compare=False)
    merged: tuple[int, ...] = field(default=(), compare=False)

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Table:
    rows: Sequence[Row]
    format: str
    encoding: str = ""
    separator: str = ""
    sheet: str = ""
    sheets: Sequence[str] = ()
    # The date cells that show no day: their row's number, their column, and whether they show a month.
    dayless: Sequence[tuple[int, int, bool]] = ()

    @property
    def description(self) -> str:
        if self.format == "csv":
            return f"CSV, séparateur {SEPARATORS[self.separator]}, encodage {ENCODINGS[self.encoding]}"
        return f"Classeur {self.format.upper()}, feuille « {self.sheet} »"


def column_letter(index: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    letters = ""
    while index >= 0:
        index, remainder = divmod(index, 26)
        letters = chr(ord("A") + remainder) + letters
        index -= 1
    return letters


def cell_name(line: int, index: int) -> str:
    return f"{column_letter(index)}{line}"


def formula_error(line: int, index: int, shown: str) -> TableError:
    return TableError(
        f"La cellule {cell_name(line, index)} contient une erreur de formule ({shown[:20]}). "
        "Corrigez la formule dans le tableur, ou remplacez-la par sa valeur.",
        line,
    )
