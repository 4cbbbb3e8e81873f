"""Opening the file of a tableau de gestion, and telling one from a referential."""

from contextlib import suppress

from rules.domain.retention_schedule.columns import OFFERED, SCHEDULE, ScheduleField
from rules.domain.retention_schedule.widened import as_schedule
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Table, TableError, is_workbook, read_table
from vitamadmin.core.tables.columns import headings

# Each sheet costs a process, and a tableau seldom comes after more than a cover and a notice.
_SHEETS_TRIED = 3
_SHEETS_SEARCHED = 12


def read_sheet(data: bytes, limits: Limits, *, sheet: str = "", encoding: str = "") -> Table:
    """The named sheet, or else the first. In a CSV file, the usual headings help find the separator."""
    expected = () if is_workbook(data) else list(OFFERED.values())
    return as_schedule(read_table(data, limits, expected=expected, sheet=sheet, encoding=encoding))


def looks_like_schedule(data: bytes, limits: Limits) -> bool:
    with suppress(TableError):
        first = read_sheet(data, limits)
        others = [name for name in first.sheets if name != first.sheet][: _SHEETS_TRIED - 1]
        return _has_its_columns(first) or any(_has_its_columns(read_sheet(data, limits, sheet=name)) for name in others)
    return False


def find_schedule(data: bytes, limits: Limits, *, sheet: str = "", encoding: str = "") -> Table:
    """The named sheet, or else the only one that is a tableau. Among several, a TableError names them."""
    first = read_sheet(data, limits, sheet=sheet, encoding=encoding)
    if sheet or len(first.sheets) < 2:
        return first
    found = []
    for name in first.sheets[:_SHEETS_SEARCHED]:
        with suppress(TableError):
            table = first if name == first.sheet else read_sheet(data, limits, sheet=name)
            found += [table] if _has_its_columns(table) else []
    if len(found) == 1 and len(first.sheets) <= _SHEETS_SEARCHED:
        return found[0]
    names = [table.sheet for table in found] if len(found) > 1 else first.sheets
    raise TableError("Le classeur a plusieurs feuilles. Laquelle faut-il lire ?", sheets=names)


def _has_its_columns(table: Table) -> bool:
    named = SCHEDULE.named_in(headings(table.rows, SCHEDULE.propose_header(table.rows)))
    return ScheduleField.DUA in named and bool(
        named & {ScheduleField.TITLE, ScheduleField.FINAL_ACTION, ScheduleField.OBSERVATIONS}
    )
