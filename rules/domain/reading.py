"""From a proposal to its valid rules and its faulty rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from rules.domain import fixes
from rules.domain.checks import check_row, is_rule_like
from rules.domain.entries import COLUMNS, ID
from rules.domain.faults import Fault, RowCheck, RowError
from rules.domain.json_rows import is_json, json_rows
from rules.domain.lengths import Minimums
from rules.domain.proposal import Proposal
from rules.domain.rule import Rule
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Header, Row, Table, TableError, column_letter, find_header, read_table
from vitamadmin.core.tables.rows import collect_rows, unify_line_ends

# Where Vitam reports what is wrong with the file as a whole.
_FIRST_LINE = 2


@dataclass(frozen=True, slots=True)
class Reading:
    rules: dict[str, Rule] = field(default_factory=dict)
    faults: Sequence[Fault] = ()
    # The line of every id, those of faulty rows included.
    lines: dict[str, int] = field(default_factory=dict)
    # False if no row could be looked at. Nothing is then compared with the referential.
    readable: bool = True
    # "csv", "xlsx", "xls", "ods" or "json"; empty for an amendment, or if the file is none of these.
    format: str = ""
    # What was detected, in French.
    description: str = ""
    encoding: str = ""
    sheet: str = ""
    sheets: Sequence[str] = ()
    # The spreadsheet's letter for each column.
    letters: dict[str, str] = field(default_factory=dict)
    # Refused for nothing but columns beyond the six.
    has_more_columns: bool = False

    @property
    def below_minimum(self) -> list[Fault]:
        return [fault for fault in self.faults if any(error.check is RowCheck.MINIMUM for error in fault.errors)]


def read_proposal(proposal: Proposal, minimums: Minimums, limits: Limits) -> Reading:
    try:
        table = _table(proposal, limits)
    except TableError as error:
        fault = _whole_file(error.message, error.message, error.line or _FIRST_LINE)
        return Reading(faults=[fault], readable=False, sheets=error.sheets)
    header = find_header(table, COLUMNS)
    wrong = [*header.missing, *header.unknown, *header.repeated]
    rules, faults, lines = (
        ({}, [_whole_file(", ".join(wrong), fixes.for_header(header))], {}) if wrong else _check_rows(header, minimums)
    )
    if table.format in ("", "json"):
        return Reading(rules, faults, lines, format=table.format, description=table.format.upper())
    letters = {name: column_letter(index) for name, index in header.columns.items()}
    titles = f", en-tête à la ligne {header.number}" if header.above else ""
    detected = (table.format, table.description + titles, table.encoding, table.sheet, table.sheets)
    return Reading(
        rules, faults, lines, not wrong, *detected, letters, bool(header.unknown) and wrong == header.unknown
    )


def _table(proposal: Proposal, limits: Limits) -> Table:
    if len(proposal.data) > limits.table_bytes:
        raise TableError(limits.exceeded("table_bytes", "Le fichier"))
    if proposal.amendment:
        return Table(_under_header(proposal.amendment.rows, limits), "")
    if is_json(proposal.data):
        return Table(_under_header(json_rows(proposal.data, limits), limits), "json")
    return read_table(proposal.data, limits, expected=COLUMNS, encoding=proposal.encoding, sheet=proposal.sheet)


def _under_header(rows: Iterable[Row], limits: Limits) -> list[Row]:
    """Cleaned and limited as the rows of a file are, so that they come back the same from any export."""
    records = [(row.number, [unify_line_ends(cell) for cell in row.cells]) for row in rows]
    return collect_rows([(1, COLUMNS), *records], limits, COLUMNS)


def _whole_file(information: str, fix: str, line: int = _FIRST_LINE) -> Fault:
    return Fault(line, {}, (RowError(RowCheck.FORMAT, information, fix),))


def _check_rows(header: Header, minimums: Minimums) -> tuple[dict[str, Rule], list[Fault], dict[str, int]]:
    rules, faults = {}, []
    lines: dict[str, int] = {}
    for row in header.above:
        # Sorting a sheet can leave its header among the rules. Taken for titles, those above it would be deleted.
        if is_rule_like(cells := header.values(row)):
            lines.setdefault(cells[ID], row.number)
            error = RowError(RowCheck.FORMAT, "La règle est au-dessus de l’en-tête", fixes.for_misplaced(header))
            faults.append(Fault(row.number, cells, (error,)))
    for row in header.body:
        cells = header.values(row)
        first_line = lines.setdefault(cells[ID], row.number)
        if stray := header.stray(row):
            error = RowError(RowCheck.FORMAT, "La ligne a plus de cellules que l’en-tête", fixes.for_stray(stray))
            faults.append(Fault(row.number, cells, (error,)))
        elif isinstance(checked := check_row(cells, row.number, first_line, minimums), Rule):
            rules[checked.id] = checked
        else:
            faults.append(Fault(row.number, cells, _with_count(checked, row, header)))
    return rules, faults, lines


def _with_count(errors: list[RowError], row: Row, header: Header) -> tuple[RowError, ...]:
    """A missing separator shifts the cells after it. It is no error of its own, since Vitam's report has none."""
    if 0 < row.width < len(header.row.cells):
        errors[0] = replace(errors[0], fix=f"{fixes.for_short(row.width, len(header.row.cells))} {errors[0].fix}")
    return tuple(errors)
