"""The bordereau as a PDF. The annex, which may run to thousands of pages, is drawn directly, a row at a time."""

import io
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from itertools import accumulate
from typing import Any, BinaryIO

import pymupdf_fonts
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Paragraph, Spacer, Table

from units.disposal.content import (
    WIDTH,
    Annex,
    AnnexRow,
    BordereauDocument,
    BordereauLine,
)

_PAGE = landscape(A4)
_LEFT, _BOTTOM, _TOP = 15 * mm, 16 * mm, _PAGE[1] - 13 * mm
_REGULAR, _BOLD = "NotoSans", "NotoSans-Bold"
_RULE, _SHADE = HexColor("#8a9296"), HexColor("#eceeee")
_ANNEX_SIZE, _ANNEX_LEADING, _PADDING = 7.5, 9.5, 3
_MISSING = "\N{REPLACEMENT CHARACTER}"
_MISSING_NOTE = f"Le signe {_MISSING} remplace un caractère absent de la police. Le fichier ODT donne le texte exact."
_GRID = [("GRID", (0, 0), (-1, -1), 0.4, _RULE)]
_CELLS = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("FONTNAME", (0, 0), (-1, -1), _REGULAR),
    *((side, (0, 0), (-1, -1), _PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")),
]
_SHADED = [*_CELLS, *_GRID, ("BACKGROUND", (0, 0), (-1, 0), _SHADE)]
_ROUNDING = 0.01
_TALL_CELL = 50 * mm
# The least of a split text that goes on to the next page: about three lines.
_CARRIED_OVER = 12 * mm


@cache
def _glyph_widths() -> dict[str, float]:
    """Registers the fonts, and gives the width in the annex of each character that they have."""
    for name, code in ((_BOLD, "notosbo"), (_REGULAR, "notos")):
        pdfmetrics.registerFont(font := TTFont(name, io.BytesIO(pymupdf_fonts.myfont(code))))
    return {chr(code): width * _ANNEX_SIZE / 1000 for code, width in font.face.charWidths.items() if code >= 32}


@cache
def _style(size: float, bold: bool) -> Any:
    return ParagraphStyle("", fontName=_BOLD if bold else _REGULAR, fontSize=size, leading=size * 1.3, spaceAfter=2)


def write_pdf(file: BinaryIO, document: BordereauDocument, annex: Iterable[AnnexRow]) -> None:
    writer = _PdfWriter(file, document)
    writer.opening()
    writer.lines()
    for part in document.annexes(annex):
        writer.annex(part)
    writer.close()


class _PdfWriter:
    def __init__(self, file: BinaryIO, document: BordereauDocument) -> None:
        self._document = document
        self._line_widths = [width * mm for _, width in document.line_columns]
        self._widths = _glyph_widths()
        self._lacks_glyphs = False
        # Where the next part of the page starts.
        self._y = _TOP
        self._canvas = Canvas(file, _PAGE, pageCompression=1, initialFontName=_REGULAR, lang="fr-FR")
        self._canvas.setTitle(document.title)
        self._canvas.setAuthor(document.header.body)
        self._canvas.setSubject(document.header.producer)
        self._canvas.setCreator("vitamadmin")

    def opening(self) -> None:
        document, text = self._document, self._paragraph
        facts = [cell for label, value in document.facts for cell in (text(label, 8.5), text(value, 9, bold=True))]
        self._place(
            text(document.title, 17, bold=True),
            Table(
                [facts[start : start + 4] for start in range(0, len(facts), 4)],
                [width * mm for width in (34, 99, 48, 86)],
                style=[*_CELLS, ("BOTTOMPADDING", (0, 0), (-1, -1), 0)],
                spaceAfter=7,
            ),
            Table([[text(document.notice, 8.5)]], [WIDTH * mm], style=_SHADED, spaceAfter=7),
            # Above the lines, so that however long they are, they never part the last line from the signatures.
            *(text(remark, 8.5) for remark in document.remarks),
        )
        self._y -= 5 if document.remarks else 0

    def lines(self) -> None:
        """Each page has the headings once, and the last line is on the page that is signed."""
        document = self._document
        headings = [[self._paragraph(heading, 7.5, bold=True)] for heading, _ in document.line_columns]
        head, signatures = Table([headings], self._line_widths, style=_SHADED), self._signatures()
        room_of_page = _TOP - _BOTTOM - self._measured(head)
        is_headed = False
        for line in document.lines:
            below = self._measured(signatures) if line is document.lines[-1] else 0
            rows = self._rows(line, room_of_page - below)
            needed = sum(map(self._measured, rows)) + below
            if needed > room_of_page:
                # No page can hold it, so it starts wherever its first row fits.
                needed = self._measured(rows[0])
            if needed > self._y - _BOTTOM - (0 if is_headed else self._measured(head)):
                self._end_page()
                is_headed = False
            self._place(*([] if is_headed else [head]), *rows, head=head, below=below)
            is_headed = True
        self._place(signatures)
        self._end_page()

    def _rows(self, line: BordereauLine, room: float) -> list[Any]:
        """One row. If it needs more than `room`, its tall cells go below it, across the page."""
        text, widths, style = self._paragraph, self._line_widths, [*_CELLS, *_GRID]
        number, description, *others = line.cells()
        cells = [[text(heading, bold=True), *map(text, parts)] for heading, *parts in (number, description)]
        cells += [[text(part) for part in cell] for cell in others]
        if self._measured(row := Table([cells], widths, style=style)) <= room:
            return [row]
        wide = []
        for place, (heading, _) in enumerate(self._document.line_columns):
            if self._measured(Table([[cells[place]]], [widths[place]], style=style)) > _TALL_CELL:
                cell = [text(f"{heading} (ligne {line.number})", bold=True), *cells[place]]
                wide.append(Table([["", cell]], [widths[0], sum(widths[1:])], style=style, splitInRow=1))
                cells[place] = [text("Voir ci-dessous")]
        return [Table([cells], widths, style=style), *wide]

    def _signatures(self) -> Any:
        """With the total, so that nobody signs a page that says nothing."""
        document, text = self._document, self._paragraph
        total = [Spacer(0, 3), text(document.total, 9, bold=True), text(document.keeping)]
        blocks = [
            [text(heading, 9, bold=True), *(text(part, 8.5) for part in parts), Spacer(0, 15 * mm)]
            for heading, *parts in document.signatures
        ]
        style = [*_CELLS, ("SPAN", (0, 0), (1, 0)), ("GRID", (0, 1), (1, 1), 0.4, _RULE), ("NOSPLIT", (0, 0), (1, 1))]
        return Table([[total, ""], blocks], [WIDTH * mm / 2] * 2, style=style)

    def _measured(self, part: Any) -> float:
        return float(part.wrapOn(self._canvas, WIDTH * mm, _TOP - _BOTTOM)[1])

    def _place(self, *parts: Any, head: Any = None, below: float = 0) -> None:
        """One below the other. What does not fit is split if it can be, and goes on to the next page, under `head`.

        The last part leaves `below` free under its end.
        """
        waiting, is_new_page = list(parts), self._y == _TOP
        while waiting:
            part = waiting.pop(0)
            height, room = self._measured(part), self._y - _BOTTOM
            if height + (0 if waiting else below) <= room + _ROUNDING:
                self._draw(part)
                is_new_page = False
                continue
            pieces = part.splitOn(self._canvas, WIDTH * mm, max(min(room, height - _CARRIED_OVER), 0))
            if pieces:
                self._draw(pieces[0])
            elif is_new_page:
                raise ValueError("part of the bordereau is taller than a page")
            waiting[:0] = pieces[1:] if pieces else [part]
            self._end_page()
            is_new_page = True
            if head:
                self._draw(head)

    def _draw(self, part: Any) -> None:
        self._y -= self._measured(part)
        part.drawOn(self._canvas, _LEFT, self._y)
        self._y -= part.getSpaceAfter()

    def annex(self, annex: Annex) -> None:
        rooms = [width * mm - 2 * _PADDING for _, width in annex.columns]
        page: list[list[list[str]]] = []
        room = full = _TOP - 38 - _BOTTOM
        most = int(full // _ANNEX_LEADING) - 1
        for entry in annex.rows:
            whole = [self._wrapped(cell, width) for cell, width in zip(entry, rooms, strict=True)]
            # A title can be longer than a page.
            for start in range(0, max(map(len, whole)), most):
                row = [lines[start : start + most] for lines in whole]
                if _height(row) > room:
                    self._annex_page(annex, page)
                    page = []
                    room = full
                page.append(row)
                room -= _height(row)
        self._annex_page(annex, page)

    def close(self) -> None:
        canvas = self._canvas
        # Every footer refers to this form, which can only be drawn once the pages are counted.
        canvas.beginForm("pages")
        canvas.setFont(_REGULAR, 8)
        canvas.drawString(_LEFT + (WIDTH - 12) * mm, 9 * mm, f" sur {canvas.getPageNumber() - 1}")
        if self._lacks_glyphs:
            canvas.drawString(_LEFT + 90 * mm, 9 * mm, _MISSING_NOTE)
        canvas.endForm()
        canvas.save()

    def _annex_page(self, annex: Annex, rows: Sequence[list[list[str]]]) -> None:
        canvas = self._canvas
        top = _TOP - 22
        lefts = list(accumulate((width * mm for _, width in annex.columns[:-1]), initial=_LEFT + _PADDING))
        canvas.setFont(_BOLD, 12)
        canvas.drawString(_LEFT, _TOP - 12, annex.title)
        canvas.setFont(_BOLD, _ANNEX_SIZE)
        for left, (heading, _) in zip(lefts, annex.columns, strict=True):
            canvas.drawString(left, top - 11, heading)
        edges = list(accumulate((-_height(row) for row in rows), initial=top - 16))
        canvas.setStrokeColor(_RULE)
        canvas.setLineWidth(0.25)
        canvas.lines([(_LEFT, edge, _LEFT + WIDTH * mm, edge) for edge in edges])
        text = canvas.beginText()
        text.setFont(_REGULAR, _ANNEX_SIZE, _ANNEX_LEADING)
        for edge, row in zip(edges, rows, strict=False):
            for left, lines in zip(lefts, row, strict=True):
                text.setTextOrigin(round(left), round(edge - _ANNEX_LEADING, 1))
                for line in lines:
                    text.textLine(line)
        canvas.drawText(text)
        self._end_page()

    def _end_page(self) -> None:
        canvas = self._canvas
        canvas.setFont(_REGULAR, 8)
        canvas.drawString(_LEFT, 9 * mm, self._document.footer)
        canvas.drawRightString(_LEFT + (WIDTH - 12) * mm, 9 * mm, f"Page {canvas.getPageNumber()}")
        canvas.doForm("pages")
        canvas.showPage()
        self._y = _TOP

    def _printable(self, text: str) -> str:
        if text.isascii() and text.isprintable():
            return text
        text = unicodedata.normalize("NFC", text)
        if self._widths.keys() >= set(text) and _MISSING not in text:
            return text
        shown = "".join(map(self._glyph, text))
        self._lacks_glyphs |= _MISSING in shown
        return shown

    def _glyph(self, character: str) -> str:
        if character in self._widths:
            return character
        return " " if character.isspace() else _MISSING

    def _paragraph(self, text: str, size: float = 8, *, bold: bool = False) -> Any:
        markup = escape(self._printable(text)).replace("  ", "\N{NO-BREAK SPACE}" * 2)
        return Paragraph(markup, _style(size, bold))

    def _wrapped(self, text: str, room: float) -> list[str]:
        """Unlike reportlab's own splitting, it also breaks a word that is wider than its column."""
        text = self._printable(text)
        width_of = self._widths.__getitem__
        lines = []
        while sum(map(width_of, text)) > room:
            fitting = next(i for i, width in enumerate(accumulate(map(width_of, text))) if width > room)
            cut = text.rfind(" ", 0, fitting) + 1 or fitting
            lines.append(text[:cut])
            text = text[cut:]
        return [*lines, text]


def _height(row: list[list[str]]) -> float:
    return max(map(len, row)) * _ANNEX_LEADING + 4
