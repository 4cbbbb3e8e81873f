"""Opening the file of a tableau de gestion, and telling one from a referential."""

from contextlib import suppress

from rules.domain.retention_schedule.columns import ScheduleField, headings, named_fields, propose_header
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Table, TableError, is_workbook, read_table

# Each sheet costs a process, and a tableau seldom comes after more than a cover and a notice.
_SHEETS_TRIED = 3


def read_sheet(data: bytes, limits: Limits, *, sheet: str = "", encoding: str = "") -> Table:
    """The named sheet, or else the first. In a CSV file, the usual headings help find the separator."""
    expected = () if is_workbook(data) else [field.label for field in ScheduleField]
    return read_table(data, limits, expected=expected, sheet=sheet, encoding=encoding)


def looks_like_schedule(data: bytes, limits: Limits) -> bool:
    with suppress(TableError):
        first = read_sheet(data, limits)
        others = [name for name in first.sheets if name != first.sheet][: _SHEETS_TRIED - 1]
        return _has_its_columns(first) or any(_has_its_columns(read_sheet(data, limits, sheet=name)) for name in others)
    return False


def _has_its_columns(table: Table) -> bool:
    named = named_fields(headings(table.rows, propose_header(table.rows)))
    return ScheduleField.DUA in named and bool(
        named & {ScheduleField.TITLE, ScheduleField.FINAL_ACTION, ScheduleField.OBSERVATIONS}
    )
