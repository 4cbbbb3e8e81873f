"""The child process that reads a workbook: arguments on standard input, rows or a refusal on standard output."""

import io
import json
import pickle
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables.escaping import restore_controls
from vitamadmin.core.tables.header import HEADER_DEPTH, header_fit
from vitamadmin.core.tables.long_texts import LONG_TEXTS, rejoined
from vitamadmin.core.tables.markup import Details, inspect_sheet
from vitamadmin.core.tables.rows import Record, collect_rows, make_row, trimmed, unify_line_ends
from vitamadmin.core.tables.signatures import DAMAGED, PROTECTED
from vitamadmin.core.tables.table import Row, TableError, cell_name
from vitamadmin.core.tables.workbook import memory_limit


def read_sheet(data: bytes, format: str, limits: Limits, expected: Sequence[str], name: str) -> dict[str, object]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and (sheet.visible == SheetVisibleEnum.Visible or sheet.name == name)
    ]
    remainders = _remainders(workbook, limits)
    names = [found for found in names if found != LONG_TEXTS] or names
    name = _named(name, names) if name else _best_sheet(workbook, names, limits, expected)
    try:
        sheet = _load(workbook, name, limits)
        details = inspect_sheet(data, format, name)
        rows = _rows(sheet, details, format, limits, expected, remainders)
    except TableError as error:
        # Another sheet may be sound: the user must still be able to choose it.
        raise TableError(error.message, error.line, names if len(names) > 1 else ()) from error
    cells = [
        (row.number, row.cells, details.numbers.get(row.number, ()), details.merged.get(row.number, ())) for row in rows
    ]
    return {"rows": cells, "sheet": name, "sheets": names, "dayless": _dayless(details, rows[-1].number)}


def _remainders(workbook: CalamineWorkbook, limits: Limits) -> dict[str, str]:
    if LONG_TEXTS not in workbook.sheet_names:
        return {}
    rows = filter(None, _values(_load(workbook, LONG_TEXTS, limits)))
    return {_text(number): "".join(map(_text, pieces)) for number, *pieces in rows}


def _dayless(details: Details, last: int) -> list[tuple[int, int, bool]]:
    bottoms = {(top, column): min(bottom, last) for top, column, bottom in details.spans}
    return [
        (row + 1, column, has_month)
        for (top, column), has_month in details.dayless.items()
        for row in range(top, bottoms.get((top, column), top) + 1)
    ]


def _rows(
    sheet: CalamineSheet,
    details: Details,
    format: str,
    limits: Limits,
    expected: Sequence[str],
    remainders: dict[str, str],
) -> list[Row]:
    if format != "ods":
        details.spans = [(top, left, bottom) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
    records = rejoined(_fill_spans(_records(sheet, format, details), details), remainders)
    if not (rows := collect_rows(records, limits, expected)):
        raise TableError(f"La feuille « {sheet.name} » est vide. Choisissez une autre feuille ou un autre fichier.")
    return rows


def _listed(names: Sequence[str]) -> str:
    return shortened(enumeration([f"« {name} »" for name in names]), 1000)


def _named(wanted: str, names: list[str]) -> str:
    # Forms trim what they receive, and the name of a sheet may end with a space.
    matches = [wanted] if wanted in names else [name for name in names if name.strip() == wanted.strip()]
    if len(matches) != 1:
        raise TableError(
            f"Le classeur n’a pas de feuille « {shortened(wanted)} ». Choisissez parmi : {_listed(names)}.",
            sheets=names,
        )
    return matches[0]


def _best_sheet(workbook: CalamineWorkbook, names: list[str], limits: Limits, expected: Sequence[str]) -> str:
    if len(names) == 1:
        return names[0]
    fits = {}
    for name in names:
        values = enumerate(_values(_load(workbook, name, limits)), 1)
        rows = (make_row(number, [_text(value) for value in row]) for number, row in values if _filled(row))
        if top := list(islice((row for row in rows if row.cells), HEADER_DEPTH)):
            if not expected:
                return name
            fits[name] = header_fit(top, expected)
    if not fits:
        raise TableError("Le classeur est vide. Choisissez un fichier qui contient au moins la ligne d’en-tête.")
    best_fit = max(fits.values())
    best = [name for name, fit in fits.items() if fit == best_fit]
    if len(best) > 1:
        cause = "Plusieurs feuilles ont" if best_fit else "Aucune feuille n’a"
        raise TableError(f"{cause} les colonnes attendues : {_listed(best)}. Choisissez celle à lire.", sheets=best)
    return best[0]


def _load(workbook: CalamineWorkbook, name: str, limits: Limits) -> CalamineSheet:
    sheet = workbook.get_sheet_by_name(name)
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > limits.sheet_cells:
        subject = f"La feuille « {name} », qui s’étend jusqu’à {cell_name(sheet.end[0] + 1, sheet.end[1])},"
        raise TableError(limits.exceeded("sheet_cells", subject, "cellules"))
    return sheet


def _values(sheet: CalamineSheet) -> Iterator[Sequence[object]]:
    """Every row from the first, every cell from column A."""
    if sheet.start:
        margin = [""] * sheet.start[1]
        for row in sheet.iter_rows():
            yield [*margin, *row] if _filled(row) else ()


def _filled(row: Sequence[object]) -> bool:
    return row.count("") < len(row)


def _records(sheet: CalamineSheet, format: str, details: Details) -> Iterator[tuple[int, list[str]]]:
    for number, values in enumerate(_values(sheet), 1):
        if not values:
            continue
        texts = [
            _text((details.old_date(number - 1, index) or value) if isinstance(value, time) else value)
            for index, value in enumerate(values)
        ]
        details.numbers[number] = [index for index, value in enumerate(values) if type(value) in (int, float)]
        yield number, list(map(restore_controls, texts)) if format == "ods" else texts


def _fill_spans(records: Iterator[tuple[int, list[str]]], details: Details) -> Iterator[Record]:
    """A cell merged downwards holds for each filled row that it covers, as it does for the eye."""
    bottoms: dict[int, list[tuple[int, int]]] = {}
    for top, column, bottom in details.spans:
        if bottom > top:
            bottoms.setdefault(top + 1, []).append((column, bottom + 1))
    running: dict[int, tuple[int, str, bool]] = {}
    for number, texts in records:
        if running and any(map(trimmed, texts)):
            running = {column: span for column, span in running.items() if span[0] >= number}
            for column, (_, text, is_number) in running.items():
                texts[column] = text
                details.merged.setdefault(number, []).append(column)
                if is_number:
                    details.numbers[number].append(column)
        for column, last in bottoms.get(number, ()):
            if column < len(texts):
                running[column] = (last, texts[column], column in details.numbers[number])
        yield number, texts


def _text(value: object) -> str:
    match value:
        case str():
            return unify_line_ends(value)
        case bool():
            return "true" if value else "false"
        case float():
            # Spreadsheets show 15 digits: beyond them lies the noise of binary arithmetic.
            return f"{Decimal(f'{value + 0:.15g}'):f}"
        case datetime() if value.time() == time():
            return value.date().isoformat()
        case date() | time():
            return value.isoformat()
    return str(value)


def _cap_memory(octets: int) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError):  # The system's own ceiling is lower.
            resource.setrlimit(resource.RLIMIT_AS, (octets, octets))


def main() -> None:
    data, format, limits, expected, sheet = pickle.load(sys.stdin.buffer)
    _cap_memory(memory_limit(limits))
    try:
        answer = read_sheet(data, format, limits, expected, sheet)
    except TableError as error:
        answer = {"error": (error.message, error.line, error.sheets)}
    except PasswordError:
        answer = {"error": (PROTECTED,)}
    except MemoryError:
        raise
    except Exception as error:
        if str(error).startswith("Cell limit exceeded"):
            answer = {"error": (limits.exceeded("sheet_cells", "Une feuille du classeur", "cellules"),)}
        else:
            answer = {"error": (DAMAGED,)}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
