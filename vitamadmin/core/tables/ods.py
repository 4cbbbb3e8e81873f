"""Writing ODS."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from html import escape

from vitamadmin.core.tables.escaping import escape_controls
from vitamadmin.core.tables.layout import XML_DECLARATION, Cell, Cells, is_number, measure, split_sheets, stream_zip
from vitamadmin.core.tables.rows import unify_line_ends
from vitamadmin.core.tables.signatures import ODS_TYPE

_ODF = "urn:oasis:names:tc:opendocument:xmlns"
_ROOT_ATTRIBUTES = (
    " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "table", "text", "style", "config"))
    + f' xmlns:number="{_ODF}:datastyle:1.0" xmlns:fo="{_ODF}:xsl-fo-compatible:1.0"'
    + ' xmlns:ooo="http://openoffice.org/2004/office" office:version="1.2"'
)
_TOP = '<style:table-cell-properties style:vertical-align="top" fo:wrap-option="wrap"/>'
_CELL_STYLES = (
    '<number:date-style style:name="day"><number:day number:style="long"/><number:text>/</number:text>'
    '<number:month number:style="long"/><number:text>/</number:text><number:year number:style="long"/>'
    '</number:date-style><number:text-style style:name="text"><number:text-content/></number:text-style>'
    f'<style:style style:name="h" style:family="table-cell" style:data-style-name="text">{_TOP}'
    '<style:text-properties fo:font-weight="bold"/></style:style>'
    f'<style:style style:name="t" style:family="table-cell" style:data-style-name="text">{_TOP}</style:style>'
    f'<style:style style:name="n" style:family="table-cell">{_TOP}</style:style>'
    f'<style:style style:name="d" style:family="table-cell" style:data-style-name="day">{_TOP}</style:style>'
)
_FROZEN_HEADER = "".join(
    f'<config:config-item config:name="{name}" config:type="{kind}">{value}</config:config-item>'
    for name, kind, value in (
        ("VerticalSplitMode", "short", 2),
        ("VerticalSplitPosition", "int", 1),
        ("ActiveSplitRange", "short", 2),
        ("PositionTop", "int", 0),
        ("PositionBottom", "int", 1),
    )
)
_MANIFEST = (
    f'<manifest:manifest xmlns:manifest="{_ODF}:manifest:1.0" manifest:version="1.2">'
    f'<manifest:file-entry manifest:full-path="/" manifest:version="1.2" manifest:media-type="{ODS_TYPE}"/>'
    + "".join(
        f'<manifest:file-entry manifest:full-path="{name}.xml" manifest:media-type="text/xml"/>'
        for name in ("content", "styles", "settings")
    )
    + "</manifest:manifest>"
)
# A paragraph collapses these, as HTML does.
_SPACES = re.compile(r"^ +| {2,}| $")
_MILLIMETRES_PER_CHARACTER = 2
# Before the Gregorian calendar, LibreOffice would show another day than the one written.
_FIRST_DATE = date(1582, 10, 15)


def write_ods(header: Cells, rows: Iterable[Cells], title: str) -> Iterator[bytes]:
    return stream_zip(_members(header, rows, title), ODS_TYPE)


def _members(header: Cells, rows: Iterable[Cells], title: str) -> Iterator[tuple[str, Iterable[str]]]:
    names: list[str] = []
    yield "content.xml", _content(header, rows, title, names)
    yield "styles.xml", (XML_DECLARATION, f"<office:document-styles {_ROOT_ATTRIBUTES}/>")
    yield "settings.xml", (XML_DECLARATION, _settings(names))
    yield "META-INF/manifest.xml", (XML_DECLARATION, _MANIFEST)


def _settings(names: list[str]) -> str:
    sheets = "".join(
        f'<config:config-item-map-entry config:name="{escape(name)}">{_FROZEN_HEADER}</config:config-item-map-entry>'
        for name in names
    )
    return (
        f"<office:document-settings {_ROOT_ATTRIBUTES}><office:settings>"
        '<config:config-item-set config:name="ooo:view-settings"><config:config-item-map-indexed config:name="Views">'
        '<config:config-item-map-entry><config:config-item config:name="ViewId" config:type="string">view1'
        f'</config:config-item><config:config-item-map-named config:name="Tables">{sheets}'
        "</config:config-item-map-named></config:config-item-map-entry></config:config-item-map-indexed>"
        "</config:config-item-set></office:settings></office:document-settings>"
    )


def _content(header: Cells, rows: Iterable[Cells], title: str, names: list[str]) -> Iterator[str]:
    """Adds to `names` each sheet that it writes."""
    widths, rows = measure(header, rows)
    column_styles = "".join(
        f'<style:style style:name="c{index}" style:family="table-column">'
        f'<style:table-column-properties style:column-width="{width * _MILLIMETRES_PER_CHARACTER}mm"/></style:style>'
        for index, width in enumerate(widths)
    )
    columns = "".join(f'<table:table-column table:style-name="c{index}"/>' for index in range(len(widths)))
    yield (
        f"{XML_DECLARATION}<office:document-content {_ROOT_ATTRIBUTES}>"
        f"<office:automatic-styles>{_CELL_STYLES}{column_styles}</office:automatic-styles>"
        "<office:body><office:spreadsheet>"
    )
    for name, sheet_rows in split_sheets(rows, title):
        names.append(name)
        yield f'<table:table table:name="{escape(name)}">{columns}{_row(header, "h")}'
        for row in sheet_rows:
            yield _row(row, "t")
        yield "</table:table>"
    yield "</office:spreadsheet></office:body></office:document-content>"


def _row(row: Cells, text_style: str) -> str:
    return f"<table:table-row>{''.join(_cell(value, text_style) for value in row or [None])}</table:table-row>"


def _cell(value: Cell, text_style: str) -> str:
    if value in (None, ""):
        return "<table:table-cell/>"
    if is_number(value):
        style, kind, shown = "n", f'"float" office:value="{value}"', str(value).replace(".", ",")
    elif type(value) is date and value >= _FIRST_DATE:
        style, kind, shown = "d", f'"date" office:date-value="{value}"', f"{value:%d/%m/%Y}"
    else:
        style, kind, shown = text_style, '"string"', _paragraphs(str(value))
    return (
        f'<table:table-cell table:style-name="{style}" office:value-type={kind}>'
        f"<text:p>{shown}</text:p></table:table-cell>"
    )


def _paragraphs(text: str) -> str:
    lines = unify_line_ends(escape(escape_controls(text, "ods"), quote=False)).split("\n")
    spaced = (_SPACES.sub(lambda spaces: f'<text:s text:c="{len(spaces[0])}"/>', line) for line in lines)
    return "</text:p><text:p>".join(spaced).replace("\t", "<text:tab/>")
