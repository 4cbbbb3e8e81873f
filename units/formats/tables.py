"""A table of units is ReSIP's if its header says so. Any other is an inventory."""

from contextlib import suppress

from units.domain.faults import Problem
from units.formats.options import ReaderContext
from units.formats.package import Package, UnreadableFile
from units.formats.resip import read_resip
from units.formats.resip_header import USUAL_COLUMNS, is_resip_header
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Table, TableError, find_header, read_table

_FORMATS = (
    "Les unités se chargent depuis un inventaire (CSV, XLSX, XLS, ODS), un tableau ReSIP, "
    "un paquet SEDA (zip ou manifeste), un fichier EAD ou un fichier JSON."
)


def read_unit_table(data: bytes, limits: Limits, context: ReaderContext) -> Package:
    # Imported here, since the patterns that read an inventory would slow the start of every command.
    from units.formats.inventory.reader import read_inventory

    options = context.options
    try:
        if options.layout:
            return read_inventory(data, None, limits, context)
        table = _as_resip_would(data, limits, options.encoding, options.sheet)
        if table and _is_resip(table):
            return read_resip(table, context)
        return read_inventory(data, table, limits, context)
    except TableError as error:
        if error.line:
            raise UnreadableFile(Problem.INVALID_UNIT, error.message, error.line) from None
        raise UnreadableFile(Problem.CONTAINER, f"{error.message} {_FORMATS}") from None


def is_resip_table(data: bytes, limits: Limits, encoding: str) -> bool:
    with suppress(TableError):
        table = _as_resip_would(data, limits, encoding, "")
        return table is not None and _is_resip(table)
    return False


def _as_resip_would(data: bytes, limits: Limits, encoding: str, sheet: str) -> Table | None:
    """None for a workbook in which ReSIP's columns do not tell which sheet to read."""
    try:
        return read_table(data, limits, expected=USUAL_COLUMNS, encoding=encoding, sheet=sheet)
    except TableError as error:
        if sheet or error.line or not error.sheets:
            raise
        if error.message.startswith("Plusieurs feuilles"):
            first = read_table(data, limits, sheet=error.sheets[0])
            if _is_resip(first):
                raise
        return None


def _is_resip(table: Table) -> bool:
    return is_resip_header(find_header(table, USUAL_COLUMNS).row)
