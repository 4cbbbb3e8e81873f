"""What calamine leaves out of a sheet. It reads a formula in error as an empty cell, which would pass unnoticed."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from lxml import etree

from vitamadmin.core.tables.escaping import ERROR_VALUE
from vitamadmin.core.tables.table import TableError, cell_name, formula_error

# First row, column and last row of a merged cell, counted from 0.
Span = tuple[int, int, int]

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
# Excel's own « mmm-yy », which it gives to a cell where « décembre 2013 » is typed.
_BUILT_IN_FORMATS = {"17": "mmm-yy"}
_MOST_COLUMNS = 16_384
_FORMAT_LITERAL = re.compile(r'\[[^]]*]|"[^"]*"|\\.')


@dataclass(slots=True)
class Details:
    spans: list[Span] = field(default_factory=list)
    # Negative numbers by row and column. As dates they fall before 1900, and calamine gives a time of day for them.
    negatives: dict[tuple[int, int], float] = field(default_factory=dict)
    from_1904: bool = False
    # The dates that are shown with no day, and whether with a month.
    dayless: dict[tuple[int, int], bool] = field(default_factory=dict)
    # By the number of a row, the columns that hold a number, and those that a merged cell fills from above.
    numbers: dict[int, list[int]] = field(default_factory=dict)
    merged: dict[int, list[int]] = field(default_factory=dict)

    def old_date(self, row: int, column: int) -> datetime | None:
        if (days := self.negatives.get((row, column))) is None:
            return None
        epoch = datetime.fromisoformat("1904-01-01" if self.from_1904 else "1899-12-30")
        return epoch + timedelta(seconds=round(days * 86_400))


def inspect_sheet(data: bytes, format: str, name: str) -> Details:
    """Raises TableError for the first formula that is in error or has no result."""
    if format == "xls":
        return _inspect_xls(data, name)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _inspect_xlsx(archive, name) if format == "xlsx" else _inspect_ods(archive, name)


def _not_computed(row: int, column: int) -> TableError:
    return TableError(
        f"La cellule {cell_name(row + 1, column)} contient une formule dont le résultat n’est pas enregistré. "
        "Ouvrez le classeur dans un tableur, puis enregistrez-le de nouveau.",
        row + 1,
    )


def _elements(archive: zipfile.ZipFile, path: str, *tags: str) -> Iterator[etree._Element]:
    """Each element once it is complete. It is then dropped, which keeps memory flat."""
    member = next(name for name in archive.namelist() if name.lower() == path.lower())
    with archive.open(member) as file:
        for _, element in etree.iterparse(file, tag=tags, resolve_entities=False):
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]


def _inspect_xls(data: bytes, name: str) -> Details:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    codes = {key: format.format_str or "" for key, format in book.format_map.items()}
    dayless = _dayless_among(codes.get(style.format_key, "") for style in book.xf_list)
    details = Details(from_1904=bool(book.datemode))
    for row, cells in enumerate(book.sheet_by_name(name).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                raise formula_error(row + 1, column, xlrd.error_text_from_code[cell.value])
            if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 0:
                details.negatives[row, column] = cell.value
            if cell.ctype == xlrd.XL_CELL_DATE and cell.xf_index in dayless:
                details.dayless[row, column] = dayless[cell.xf_index]
    return details


def _dayless_among(codes: Iterable[str]) -> dict[int, bool]:
    """By their place, the formats that show a year and no day, and whether they show a month."""
    bare = (_FORMAT_LITERAL.sub("", code).lower() for code in codes)
    return {place: "m" in code for place, code in enumerate(bare) if "yy" in code and "d" not in code}


def _inspect_xlsx(archive: zipfile.ZipFile, name: str) -> Details:
    details = Details()
    relation = None
    for element in _elements(archive, "xl/workbook.xml", "{*}workbookPr", "{*}sheet"):
        details.from_1904 |= element.get("date1904") in ("1", "true")
        if element.get("name") == name:
            relation = next(value for key, value in element.items() if str(key).endswith("}id"))
    relations = _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    target = next(element.get("Target", "") for element in relations if element.get("Id") == relation)
    path = target if target.startswith("xl/") else posixpath.normpath(posixpath.join("/xl", target))[1:]

    row, dayless = -1, _dayless_styles(archive)
    for element in _elements(archive, path, "{*}row"):
        row = int(element.get("r", row + 2)) - 1
        for part in element.iter("{*}f", "{*}v"):
            cell = part.getparent()
            assert cell is not None
            kind, text = cell.get("t", "n"), part.text or ""
            if part.tag.endswith("f"):
                if kind not in ("str", "inlineStr") and not cell.findtext("{*}v"):
                    raise _not_computed(row, _column(cell))
            elif kind == "e":
                raise formula_error(row + 1, _column(cell), text)
            elif kind == "n" and text.startswith("-"):
                details.negatives[row, _column(cell)] = float(text)
            if dayless and (style := cell.get("s", "0")) in dayless:
                details.dayless[row, _column(cell)] = dayless[style]
    return details


def _dayless_styles(archive: zipfile.ZipFile) -> dict[str, bool]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    codes, styles = dict(_BUILT_IN_FORMATS), {}
    for element in _elements(archive, "xl/styles.xml", "{*}numFmts", "{*}cellXfs"):
        if element.tag.endswith("numFmts"):
            codes |= {child.get("numFmtId", ""): child.get("formatCode", "") for child in element}
        else:
            styles = _dayless_among(codes.get(child.get("numFmtId", ""), "") for child in element)
    return {str(place): has_month for place, has_month in styles.items()}


def _column(cell: etree._Element) -> int:
    """The reference of a cell is optional: without one, it follows the previous cell."""
    steps = 0
    while not (reference := cell.get("r", "")) and (previous := cell.getprevious()) is not None:
        cell, steps = previous, steps + 1
    number = 0
    for letter in reference.rstrip("0123456789").upper() or "A":
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1 + steps


def _inspect_ods(archive: zipfile.ZipFile, name: str) -> Details:
    details = Details()
    row = 0
    for element in _elements(archive, "content.xml", f"{_TABLE}table-row"):
        if next(element.iterancestors(f"{_TABLE}table")).get(f"{_TABLE}name") != name:
            continue
        column = 0
        for cell in element:
            if cell.get(f"{_TABLE}formula") or cell.get(f"{_CALC}value-type") == "error":
                _check_ods_formula(cell, row, column)
            if (
                cell.get(f"{_OFFICE}date-value")
                and 0 < (parts := len(re.findall(r"\w+", cell.findtext("{*}p", "")))) < 3
            ):
                repeated = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), _MOST_COLUMNS)
                details.dayless |= {(row, column + step): parts == 2 for step in range(repeated)}
            if spanned := cell.get(f"{_TABLE}number-rows-spanned"):
                details.spans.append((row, column, row + int(spanned) - 1))
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
    return details


def _check_ods_formula(cell: etree._Element, row: int, column: int) -> None:
    shown = cell.findtext("{*}p")
    # OpenOffice marks no error: it stores zero, and shows the error's name.
    if cell.get(f"{_CALC}value-type") == "error" or ERROR_VALUE.fullmatch(shown or ""):
        raise formula_error(row + 1, column, shown or "?")
    if shown is None and not cell.get(f"{_OFFICE}value-type"):
        raise _not_computed(row, column)
