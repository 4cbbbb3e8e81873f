"""Finding the inventory in its file: the sheet, the header and the columns."""

from units.formats.inventory.asking import Asker
from units.formats.inventory.columns import INVENTORY, LABELS, F
from units.formats.options import LoadOptions
from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import Table, TableError, is_workbook, read_table
from vitamadmin.core.tables.columns import headings

# The second sheet of the template.
LISTS = "Listes"
# Each sheet costs a process.
_SHEETS_SEARCHED = 12
_USUAL_HEADINGS = (*LABELS.values(), "Intitulé", "Titre", "Dates", "Service", "Observations")


def read_sheet(data: bytes, limits: Limits, *, sheet: str = "", encoding: str = "") -> Table:
    """The named sheet, or else the first. In a CSV file, the usual headings help find the separator."""
    return read_table(
        data, limits, expected=() if is_workbook(data) else _USUAL_HEADINGS, sheet=sheet, encoding=encoding
    )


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
