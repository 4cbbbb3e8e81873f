"""The entry point for reading: the content of a file decides how it is read."""

from collections.abc import Sequence

from vitamadmin.core.limits import Limits
from vitamadmin.core.tables.delimited import read_csv
from vitamadmin.core.tables.signatures import is_workbook, refuse_other_files
from vitamadmin.core.tables.table import Table, TableError


def read_table(
    data: bytes, limits: Limits, *, expected: Sequence[str] = (), encoding: str = "", sheet: str = ""
) -> Table:
    """A table of at least one row, or a TableError.

    `expected` header names help choose the separator or the sheet. `encoding`, a key of ENCODINGS, applies to CSV
    alone, and `sheet` to workbooks alone.
    """
    if len(data) > limits.table_bytes:
        raise TableError(limits.exceeded("table_bytes", "Le fichier"))
    if is_workbook(data):
        from vitamadmin.core.tables.workbook import read_workbook

        return read_workbook(data, limits, expected, sheet)
    refuse_other_files(data)
    table = read_csv(data, limits, expected, encoding)
    if not table.rows:
        raise TableError("Le fichier est vide. Choisissez un fichier qui contient au moins la ligne d’en-tête.")
    return table
