"""The bordereau as an editable text document. It is streamed: an ODF library would hold the whole annex in memory."""

import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import BinaryIO

from units.disposal.content import (
    WIDTH,
    Annex,
    AnnexRow,
    BordereauDocument,
)
from vitamadmin.core.batches import batches
from vitamadmin.core.tables.layout import XML_DECLARATION, stream_zip

MEDIA_TYPE = "application/vnd.oasis.opendocument.text"
_ODF = "urn:oasis:names:tc:opendocument:xmlns"
_ROOT_ATTRIBUTES = (
    " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "table", "text", "style"))
    + f' xmlns:fo="{_ODF}:xsl-fo-compatible:1.0" office:version="1.2"'
)
_MANIFEST = (
    f'<manifest:manifest xmlns:manifest="{_ODF}:manifest:1.0" manifest:version="1.2">'
    f'<manifest:file-entry manifest:full-path="/" manifest:version="1.2" manifest:media-type="{MEDIA_TYPE}"/>'
    '<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/>'
    '<manifest:file-entry manifest:full-path="styles.xml" manifest:media-type="text/xml"/></manifest:manifest>'
)
# Size in points, weight, and the properties of the paragraph.
_PARAGRAPHS = {
    "Titre": (17, "bold", 'fo:margin-bottom="2mm"'),
    "Texte": (9, "normal", 'fo:margin-top="2mm" fo:margin-bottom="2mm"'),
    "Total": (9, "bold", 'fo:margin-top="2mm" fo:keep-with-next="always"'),
    "Mention": (8, "normal", 'fo:margin-bottom="2mm" fo:keep-with-next="always"'),
    "Cellule": (8, "normal", 'fo:margin-bottom="0.5mm"'),
    "Rubrique": (8, "bold", 'fo:margin-bottom="0.5mm"'),
    "Annexe": (12, "bold", 'fo:break-before="page" fo:margin-bottom="2mm"'),
}
_FACT_WIDTHS, _SIGNATURE_WIDTHS = (34, 99, 48, 86), (WIDTH // 2,) * 2
# A word processor lays out several short tables much faster than a very long one.
_TABLE_ROWS = 1000
# Past this, a row may be split: kept together, what a page cannot hold would be cut off.
_LONG_CELL = 900
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")


def write_odt(file: BinaryIO, document: BordereauDocument, annex: Iterable[AnnexRow]) -> None:
    members = (
        ("content.xml", _content(document, list(document.annexes(annex)))),
        ("styles.xml", (XML_DECLARATION, _styles(document))),
        ("META-INF/manifest.xml", (XML_DECLARATION, _MANIFEST)),
    )
    file.writelines(stream_zip(members, MEDIA_TYPE))


def _styles(document: BordereauDocument) -> str:
    paragraphs = "".join(
        f'<style:style style:name="{name}" style:family="paragraph"><style:paragraph-properties {properties}/>'
        f'<style:text-properties fo:font-family="Arial" fo:font-size="{size}pt" fo:font-weight="{weight}" '
        'fo:language="fr" fo:country="FR"/></style:style>'
        for name, (size, weight, properties) in _PARAGRAPHS.items()
    )
    return (
        f"<office:document-styles {_ROOT_ATTRIBUTES}><office:styles>{paragraphs}</office:styles>"
        '<office:automatic-styles><style:page-layout style:name="A4"><style:page-layout-properties '
        'fo:page-width="297mm" fo:page-height="210mm" style:print-orientation="landscape" fo:margin-top="13mm" '
        'fo:margin-bottom="9mm" fo:margin-left="15mm" fo:margin-right="15mm"/><style:footer-style>'
        '<style:header-footer-properties fo:margin-top="3mm"/></style:footer-style></style:page-layout>'
        '</office:automatic-styles><office:master-styles><style:master-page style:name="Standard" '
        f'style:page-layout-name="A4"><style:footer><text:p text:style-name="Cellule">{escape(document.footer)} · page '
        '<text:page-number text:select-page="current"/> sur <text:page-count/></text:p></style:footer>'
        "</style:master-page></office:master-styles></office:document-styles>"
    )


def _content(document: BordereauDocument, annexes: list[Annex]) -> Iterator[str]:
    line_headings, line_widths = zip(*document.line_columns, strict=True)
    annex_widths = (width for annex in annexes for _, width in annex.columns)
    columns = "".join(
        f'<style:style style:name="c{width}" style:family="table-column">'
        f'<style:table-column-properties style:column-width="{width}mm"/></style:style>'
        for width in sorted({*line_widths, *annex_widths, *_FACT_WIDTHS, *_SIGNATURE_WIDTHS})
    )
    yield (
        f"{XML_DECLARATION}<office:document-content {_ROOT_ATTRIBUTES}><office:automatic-styles>{columns}"
        '<style:style style:name="t" style:family="table">'
        f'<style:table-properties style:width="{WIDTH}mm" table:align="left" table:border-model="collapsing"/>'
        '</style:style><style:style style:name="r" style:family="table-row">'
        '<style:table-row-properties fo:keep-together="always"/></style:style>'
        '<style:style style:name="long" style:family="table-row"/>'
        '<style:style style:name="c" style:family="table-cell">'
        '<style:table-cell-properties fo:padding="1mm" fo:border="0.4pt solid #8a9296"/></style:style>'
        "</office:automatic-styles><office:body><office:text>"
    )
    yield _paragraph(document.title, "Titre")
    facts = [cell for label, value in document.facts for cell in (_paragraph(label), _paragraph(value, "Rubrique"))]
    yield from _table("En-tête", _FACT_WIDTHS, (facts[start : start + 4] for start in range(0, len(facts), 4)))
    yield _paragraph(document.notice, "Texte")
    rows = ([_cell(cell, headed=place < 2) for place, cell in enumerate(line.cells())] for line in document.lines)
    yield from _table("Lignes", line_widths, rows, line_headings)
    yield from (_paragraph(remark, "Texte") for remark in document.remarks)
    yield _paragraph(document.total, "Total") + _paragraph(document.keeping, "Mention")
    blocks = [_cell([*block, *[""] * 5], headed=True) for block in document.signatures]
    yield from _table("Signatures", _SIGNATURE_WIDTHS, [blocks])
    parts = ((annex, entries) for annex in annexes for entries in batches(annex.rows, _TABLE_ROWS))
    for part, (annex, entries) in enumerate(parts, 1):
        headings, widths = zip(*annex.columns, strict=True)
        yield _paragraph(annex.title, "Annexe")
        yield from _table(
            f"Annexe{part}", widths, ([_paragraph(cell) for cell in entry] for entry in entries), headings
        )
    yield "</office:text></office:body></office:document-content>"


def _table(
    name: str, widths: Sequence[int], rows: Iterable[Sequence[str]], headings: Sequence[str] = ()
) -> Iterator[str]:
    yield f'<table:table table:name="{name}" table:style-name="t">'
    yield from (f'<table:table-column table:style-name="c{width}"/>' for width in widths)
    if headings:
        heading_row = _row([_paragraph(heading, "Rubrique") for heading in headings])
        yield f"<table:table-header-rows>{heading_row}</table:table-header-rows>"
    yield from map(_row, rows)
    yield "</table:table>"


def _row(cells: Sequence[str]) -> str:
    inside = "".join(f'<table:table-cell table:style-name="c">{cell}</table:table-cell>' for cell in cells)
    style = "long" if any(len(cell) > _LONG_CELL for cell in cells) else "r"
    return f'<table:table-row table:style-name="{style}">{inside}</table:table-row>'


def _cell(paragraphs: Sequence[str], *, headed: bool) -> str:
    first, *others = paragraphs or [""]
    return _paragraph(first, "Rubrique" if headed else "Cellule") + "".join(map(_paragraph, others))


def _paragraph(text: str, style: str = "Cellule") -> str:
    shown = escape(_NOT_IN_XML.sub(" ", text), quote=False).replace("  ", " <text:s/>")
    return f'<text:p text:style-name="{style}">{shown}</text:p>'
