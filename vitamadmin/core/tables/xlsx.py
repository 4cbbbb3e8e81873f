"""Writing XLSX. Strings are inline, as a shared table of them would have to be held in memory."""

import tempfile
from collections.abc import Iterable, Iterator
from datetime import date
from html import escape

from vitamadmin.core.limits import MB
from vitamadmin.core.tables.escaping import escape_controls
from vitamadmin.core.tables.layout import XML_DECLARATION, Cell, Cells, is_number, measure, split_sheets, stream_zip
from vitamadmin.core.tables.long_texts import LONG_TEXTS, LONG_TEXTS_HEADER, Remainders
from vitamadmin.core.tables.table import column_letter

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_EPOCH = date(1899, 12, 30)
# Excel has no earlier year, and counts a 29 February 1900. Older dates are written as text.
_FIRST_DATE = date(1900, 3, 1)

_GENERAL, _HEADING, _TEXT, _NUMBER, _DATE = 0, 1, 2, 3, 4
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}">'
    r'<numFmts count="1"><numFmt numFmtId="164" formatCode="dd\/mm\/yyyy"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="5"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    + "".join(
        f'<xf numFmtId="{number_format}" fontId="{font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" '
        'applyFont="1" applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>'
        # Format 49 is text: such a cell does not turn into a formula when it is edited.
        for number_format, font in ((49, 1), (49, 0), (1, 0), (164, 0))
    )
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


# A header, rows, and the name of their sheet.
Titled = tuple[Cells, Iterable[Cells], str]


def write_xlsx(header: Cells, rows: Iterable[Cells], title: str, annex: Titled | None = None) -> Iterator[bytes]:
    return stream_zip(_members(_fitted([(header, rows, title), *filter(None, [annex])])))


def _fitted(tables: Iterable[Titled]) -> Iterator[Titled]:
    """Consume a table before taking the next."""
    with tempfile.SpooledTemporaryFile(MB, "w+") as spool:
        remainders = Remainders(spool)
        for header, rows, title in tables:
            yield list(map(remainders.fitted, header)), (list(map(remainders.fitted, row)) for row in rows), title
        if remainders.count:
            yield LONG_TEXTS_HEADER, remainders.rows(), LONG_TEXTS


def _members(tables: Iterable[Titled]) -> Iterator[tuple[str, Iterable[str]]]:
    names: dict[str, str] = {}
    for header, rows, title in tables:
        widths, measured = measure(header, rows)
        for name, sheet_rows in split_sheets(measured, title):
            path = f"worksheets/sheet{len(names) + 1}.xml"
            names[path] = name
            yield f"xl/{path}", _sheet(header, sheet_rows, widths)
    parts = dict.fromkeys(names, "worksheet") | {"styles.xml": "styles"}
    for path, content in {
        "xl/styles.xml": _STYLES,
        "xl/workbook.xml": _workbook(names.values()),
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "[Content_Types].xml": _content_types(parts | {"workbook.xml": "sheet.main"}),
    }.items():
        yield path, (XML_DECLARATION, content)


def _workbook(names: Iterable[str]) -> str:
    sheets = "".join(
        f'<sheet name="{escape(name)}" sheetId="{number}" r:id="rId{number}"/>' for number, name in enumerate(names, 1)
    )
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>"
    )


def _relations(parts: dict[str, str]) -> str:
    relations = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{relations}</Relationships>'


def _content_types(parts: dict[str, str]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_TYPE}.{kind}+xml"/>' for path, kind in parts.items()
    )
    return (
        f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _sheet(header: Cells, rows: Iterable[Cells], widths: list[int]) -> Iterator[str]:
    # What is typed later stays as typed: Excel would make a date of « 1-6 », and 1,1 of « 1.10 ».
    columns = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1" style="{_TEXT}"/>'
        for number, width in enumerate(widths, 1)
    )
    yield (
        f'{XML_DECLARATION}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{columns}</cols><sheetData>{_row(1, header, _HEADING)}"
    )
    for number, row in enumerate(rows, 2):
        yield _row(number, row, _TEXT)
    yield "</sheetData></worksheet>"


def _row(number: int, row: Cells, text_style: int) -> str:
    cells = "".join(
        f'<c r="{column_letter(index)}{number}" {_content(value, text_style)}</c>'
        for index, value in enumerate(row)
        if value not in (None, "")
    )
    return f'<row r="{number}">{cells}</row>'


def _content(value: Cell, text_style: int) -> str:
    if is_number(value):
        return f's="{_NUMBER if isinstance(value, int) else _GENERAL}"><v>{value}</v>'
    if type(value) is date and value >= _FIRST_DATE:
        return f's="{_DATE}"><v>{(value - _EPOCH).days}</v>'
    text = escape(escape_controls(str(value), "xlsx"), quote=False)
    return f's="{text_style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
