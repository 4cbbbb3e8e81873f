"""Vitam's file of rules to which someone has added columns, turned into a tableau."""

from dataclasses import replace

from rules.domain.entries import COLUMNS, DESCRIPTION, DURATION, ID, MEASUREMENT, TITLE, TYPE
from rules.domain.retention_schedule.columns import EXPORTED, ScheduleField
from rules.domain.retention_schedule.exported import duration_text
from rules.domain.rule import UNLIMITED, Duration, Measurement
from vitamadmin.core.tables import Row, Table, find_header
from vitamadmin.core.tables.rows import make_row

_FIELDS = {
    ID: ScheduleField.ID,
    TYPE: ScheduleField.CATEGORY,
    TITLE: ScheduleField.TITLE,
    DESCRIPTION: ScheduleField.OBSERVATIONS,
    DURATION: ScheduleField.DUA,
}


def as_schedule(table: Table) -> Table:
    """Read as any other tableau, its access rules would become DUAs and its months years. Other tables are let be."""
    header = find_header(table, COLUMNS)
    if header.missing:
        return table

    def rewritten(row: Row, cells: dict[str, str]) -> Row:
        changed = {header.columns[name]: text for name, text in (cells | {MEASUREMENT: ""}).items()}
        width = max(len(row.cells), len(header.row.cells))
        return make_row(row.number, [changed.get(index, row.cell(index)) for index in range(width)])

    headings = rewritten(header.row, {name: EXPORTED[field] for name, field in _FIELDS.items()})
    body = (rewritten(row, {DURATION: _worded(header.values(row))}) for row in header.body)
    return replace(table, rows=[*header.above, headings, *body])


def _worded(cells: dict[str, str]) -> str:
    """What is no duration stays as it was written, and becomes a question."""
    amount, unit = cells[DURATION], cells[MEASUREMENT]
    try:
        return duration_text(Duration(None if amount.lower() == UNLIMITED else int(amount), Measurement(unit.upper())))
    except ValueError:
        return f"{amount} {unit or '?'}" if amount else unit
