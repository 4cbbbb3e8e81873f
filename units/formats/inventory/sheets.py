"""Finding the inventory in its file: the sheet, the header and the columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from units.formats.inventory.asking import Asker
from units.formats.inventory.columns import INVENTORY, LABELS, F
from units.formats.options import LoadOptions
from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import Row, Table, TableError, is_workbook, read_table
from vitamadmin.core.tables.columns import headings

# The second sheet of the template.
LISTS = "Listes"
# Each sheet costs a process.
_SHEETS_SEARCHED = 12
# A day of 1905 may be a year typed in a date cell, and must stay a question.
_FIRST_OF_MONTH = re.compile(r"(?!1905)(\d{4})-(\d\d)-01")
_USUAL_HEADINGS = (*LABELS.values(), "Intitulé", "Titre", "Dates", "Service", "Observations")


def read_sheet(data: bytes, limits: Limits, *, sheet: str = "", encoding: str = "") -> Table:
    """The named sheet, or else the first. In a CSV file, the usual headings help find the separator."""
    return read_table(
        data, limits, expected=() if is_workbook(data) else _USUAL_HEADINGS, sheet=sheet, encoding=encoding
    )


def rows_as_shown(table: Table) -> Sequence[Row]:
    """A spreadsheet stores « décembre 2013 » as its first day, from which a DUA would end too soon."""
    if not table.dayless:
        return table.rows
    rows = {row.number: row for row in table.rows}
    for number, index, has_month in table.dayless:
        if (row := rows.get(number)) and (first := _FIRST_OF_MONTH.fullmatch(row.cell(index))):
            year, month = first.groups()
            shown = f"{month}/{year}" if has_month or month != "01" else year
            rows[number] = replace(row, cells=(*row.cells[:index], shown, *row.cells[index + 1 :]))
    return list(rows.values())


def fit(table: Table) -> int:
    """2 for an inventory, 1 for what could be read as one, else 0."""
    named = INVENTORY.named_in(headings(table.rows, INVENTORY.propose_header(table.rows)))
    if len(named) < 2 or table.sheet == LISTS:
        return 0
    return 2 if named & {F.COTE, F.DATES, F.END} else 1


def find_table(
    data: bytes, limits: Limits, options: LoadOptions, first: Table | None, asker: Asker, notices: list[str]
) -> Table | None:
    """None while the archivist has a sheet to choose. `first` is a reading of the file, if one was already made."""
    sheet = options.layout.get("sheet") or options.sheet or asker.typed("feuille")
    encoding = options.layout.get("encoding") or options.encoding
    is_reusable = first and (
        first.sheet == sheet if sheet else len(first.sheets) < 2 and not options.layout and fit(first)
    )
    table = first if first and is_reusable else read_sheet(data, limits, sheet=sheet, encoding=encoding)
    if len(table.sheets) < 2:
        return table
    if not sheet:
        names = _likeliest(data, limits, table)
        if len(names) > 1:
            text = "Le classeur a plusieurs feuilles, qui se chargent une à une (option --sheet). Laquelle lire ?"
            asker.ask("feuille", text, [(name, name) for name in names])
            return None
        if names != [table.sheet]:
            table = read_sheet(data, limits, sheet=names[0])
    if others := [quoted(name) for name in table.sheets if name not in (table.sheet, LISTS)]:
        notices.append(f"Seule la feuille {quoted(table.sheet)} est lue, et non {enumeration(others[:20], 'ni')}.")
    return table


def _likeliest(data: bytes, limits: Limits, first: Table) -> list[str]:
    if len(first.sheets) > _SHEETS_SEARCHED:
        return list(first.sheets)
    fits = {}
    for name in first.sheets:
        try:
            fits[name] = fit(first if name == first.sheet else read_sheet(data, limits, sheet=name))
        except TableError as error:
            # A faulty cell must not make its sheet pass for a cover.
            if "est vide" not in error.message:
                fits[name] = 2
    return [name for name, value in fits.items() if value == max(fits.values())]
