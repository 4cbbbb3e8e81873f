"""Reading CSV.

The csv module is not used: its strict mode refuses a space after a closing quote, its lax mode lets an unclosed quote
swallow the following rows, and its cell limit is shared by the whole process.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from vitamadmin.core.limits import Limits
from vitamadmin.core.tables.decoding import decode
from vitamadmin.core.tables.escaping import ERROR_VALUE, restore_controls, unguard
from vitamadmin.core.tables.header import HEADER_DEPTH, header_fit
from vitamadmin.core.tables.rows import Record, collect_rows, make_row, trimmed, unify_line_ends
from vitamadmin.core.tables.table import SEPARATORS, Table, TableError, cell_name, formula_error

_SAMPLE = 200_000
_SEP_LINE = re.compile(r'("?)sep=([,;\t|])\1[,;\t ]*(?:\n|\Z)', re.IGNORECASE)
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n]) ?"[^"]*(?:""[^"]*)*(?:"|\Z)')
_QUOTES = re.compile(r'"+')
_NOT_PLAIN = re.compile(r"['#\x00\ufffd]|_x|Err")
_QUOTE_ADVICE = 'Encadrez la cellule de guillemets droits ("), et doublez ceux qu’elle contient.'


def read_csv(data: bytes, limits: Limits, expected: Sequence[str], encoding: str) -> Table:
    decoded = decode(data, encoding)
    text = unify_line_ends(decoded.text)
    if declared := _SEP_LINE.match(text):
        text, separator = text[declared.end() :], declared[2]
    else:
        sample = text.lstrip("\n")[:_SAMPLE]
        separator = _separator_of_header(sample, expected, limits) or _most_regular_separator(sample)
    records = (_restored(record, decoded.damage) for record in _records(text, separator, limits))
    return Table(collect_rows(records, limits, expected), "csv", decoded.encoding, separator)


def _separator_of_header(sample: str, expected: Sequence[str], limits: Limits) -> str:
    def fit(separator: str) -> int:
        rows = []
        with suppress(TableError):
            for record in islice(_records(sample, separator, limits), HEADER_DEPTH):
                rows.append(make_row(*record))
        return header_fit(rows, expected)

    fits = {separator: fit(separator) for separator in SEPARATORS}
    best = [separator for separator in fits if fits[separator] == max(fits.values())]
    return best[0] if len(best) == 1 else ""


def _most_regular_separator(sample: str) -> str:
    """The separator that cuts the most rows into the same number of cells."""
    lines = _QUOTED_CELL.sub("", sample).split("\n")

    def regularity(separator: str) -> tuple[int, int]:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return max(((rows, cuts) for cuts, rows in counts.items()), default=(0, 0))

    scores = {separator: regularity(separator) for separator in ",;\t"}
    first, second, _ = sorted(scores, key=scores.__getitem__, reverse=True)
    if scores[first] == scores[second] != (0, 0):
        raise TableError(
            f"Le séparateur est ambigu : {SEPARATORS[first]} ou {SEPARATORS[second]}. Enregistrez le tableau au "
            "format XLSX ou ODS, ou ajoutez une première ligne « sep=; » ou « sep=, »."
        )
    return first


def _records(text: str, separator: str, limits: Limits) -> Iterator[Record]:
    mark = re.escape(separator)
    spaces = "[ \u00a0]*" if separator == "\t" else "[ \t\u00a0]*"
    blank_lines = re.compile(rf"[\s{mark}]*\n")
    opening = re.compile(rf'{spaces}(")|[^{mark}\n]*')
    closing = re.compile(rf"{spaces}(?=[{mark}\n])")
    text += "\n"
    position = number = total = 0
    while position < len(text):
        if blank := blank_lines.match(text, position):
            number += blank[0].count("\n")
            position = blank.end()
            continue
        number += 1
        end = text.index("\n", position)
        if text.find('"', position, end) < 0:
            _check_width(text.count(separator, position, end) + 1, number, limits)
            cells = text[position:end].split(separator)
            position = end + 1
        else:
            cells = []
            while True:
                _check_width(len(cells) + 1, number, limits)
                start = opening.match(text, position)
                assert start  # The pattern matches an empty cell too.
                if start[1]:
                    cell, position = _quoted(text, start.end(), closing, number, len(cells))
                else:
                    cell, position = start[0], start.end()
                cells.append(cell)
                position += 1
                if text[position - 1] == "\n":
                    break
        total += len(cells)
        if total > limits.sheet_cells:
            raise TableError(limits.exceeded("sheet_cells", "Le tableau", "cellules"))
        yield number, cells


def _check_width(columns: int, number: int, limits: Limits) -> None:
    if columns > limits.table_columns:
        too_wide = limits.exceeded("table_columns", "Cette ligne", "colonnes")
        raise TableError(f"{too_wide} Le fichier a peut-être perdu ses retours à la ligne.", number)


def _quoted(text: str, start: int, closing: re.Pattern[str], number: int, index: int) -> tuple[str, int]:
    """The content of the cell whose opening quote ends at `start`, and the position of what follows it."""
    position = start
    while quotes := _QUOTES.search(text, position):
        position = quotes.end()
        if len(quotes[0]) % 2 == 0:
            continue
        if end := closing.match(text, position):
            return text[start : position - 1].replace('""', '"'), end.end()
        break
    fault = "n’est pas refermé à la fin de celle-ci" if quotes else "n’est jamais refermé"
    raise TableError(f"Le guillemet qui ouvre la cellule {cell_name(number, index)} {fault}. {_QUOTE_ADVICE}", number)


def _restored(record: Record, damage: str) -> Record:
    number, texts = record
    if not _NOT_PLAIN.search("".join(texts)):
        return record
    cells = []
    for index, cell in enumerate(map(trimmed, texts)):
        if "\ufffd" in cell:
            raise TableError(f"La cellule {cell_name(number, index)} contient {damage}", number)
        if "\0" in cell:
            name = cell_name(number, index)
            raise TableError(
                f"La cellule {name} contient un caractère nul, invisible. Saisissez-la de nouveau.", number
            )
        if ERROR_VALUE.fullmatch(cell):
            raise formula_error(number, index, cell)
        cells.append(restore_controls(unguard(cell)))
    return number, cells
