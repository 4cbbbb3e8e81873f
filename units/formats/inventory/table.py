"""The rows of an inventory: which describe a unit, and under what name each column is kept."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count

from units.formats.content import TRANSLATED_FIELDS, TYPED_FIELDS
from units.formats.inventory.asking import Asker
from units.formats.inventory.columns import AS_TEXT, LABELS, F, InventoryField, looks_like_cote
from units.formats.seda_fields import MISPLACED_FIELDS, REPEATABLE_FIELDS, SINGLE_FIELDS
from vitamadmin.core.french import fold
from vitamadmin.core.quoting import printable, quoted
from vitamadmin.core.tables import Row, column_letter
from vitamadmin.core.tables.columns import Layout, headings

SECTION = "Rubrique"
_RESERVED = frozenset(
    (*TYPED_FIELDS, *TRANSLATED_FIELDS, *SINGLE_FIELDS, *REPEATABLE_FIELDS, *MISPLACED_FIELDS, "ArchiveUnitProfile")
)
# What a JSON export would take for a system field, or for a slip in the name of one.
_SYSTEM = re.compile(r"[#$_].*|(?i:id|unitups|management|originating_agency|inheritedrules|unittype)")
_TOTAL = re.compile(r"(?:(?:sous[- ]?|metrage |volume )?tota(?:l|ux)|somme|cumul)(?![a-z])")
_DITTO = frozenset(("idem", "id.", "idem.", "Idem", "Idem.", "Id.", "IDEM", '"', "''", "〃", "»", "”"))
_REPEATED = (F.DATES, F.START, F.END, F.PRODUCER, F.SENDER, F.TYPOLOGY, F.DUA, F.FINAL_ACTION, F.ACCESS, F.LOCATION)
_NUMBERED = re.compile(r"(?:[0-9]+|[IVX]+|[A-Z])(?:\.[0-9]+)*(?:[.)/]| [-–]) ")
_PRODUCER_ABOVE = re.compile(r"(?i:service (producteur|versant)|(producteur))\s*(?::\s*(.*))?", re.DOTALL)


@lru_cache(1024)
def kept_name(heading: str) -> str:
    """The heading on one line, unless the product gives that name a meaning."""
    name = " ".join(printable(heading.removesuffix(AS_TEXT)).split())
    return f"Colonne {name}" if name in _RESERVED or _SYSTEM.fullmatch(name) else name


class InventoryTable:
    def __init__(self, rows: Sequence[Row], layout: Layout) -> None:
        self.header = headings(rows, layout.header)
        self.above = [row for row in rows if row.number < layout.header]
        self.body = rows[len(self.above) + any(row.number == layout.header for row in rows[: len(self.above) + 1]) :]
        # In a CSV file, how many cells the header was written with.
        self.width = next((row.width for row in rows[: len(self.above) + 1] if row.number == layout.header), 0)
        # If most lines have as many, one that has more was shifted, even if its last cells are empty.
        self.is_regular = sum(row.width == self.width for row in self.body) * 2 > len(self.body)
        self.columns: dict[InventoryField, list[int]] = {}
        for index, name in sorted(layout.fields.items()):
            if name in LABELS:
                self.columns.setdefault(InventoryField(name), []).append(index)
        self.places = {name: indexes[0] for name, indexes in self.columns.items()}
        used = {index for indexes in self.columns.values() for index in indexes}
        width = max(
            len(self.header.cells), max(used, default=0) + 1, max(map(len, (row.cells for row in self.body)), default=0)
        )
        self.others = [index for index in range(width) if index not in used]
        self.names = [kept_name(self.header.cell(index)) or f"Colonne {column_letter(index)}" for index in range(width)]
        taken: set[str] = set()
        for index in (*self.others, *sorted(used)):
            self.names[index] = _free(self.names[index], taken)
        self.section_name = _free(SECTION, taken)
        # Our own exports have neither headings, totals nor loose spellings.
        self.is_export = F.SUPPLEMENT in self.places

    def cell(self, row: Row, name: InventoryField) -> str:
        index = self.places.get(name)
        return "" if index is None or index >= len(row.cells) else row.cells[index]

    def heading(self, name: InventoryField) -> str:
        return self.header.cell(self.places[name]) if name in self.places else ""

    def about(self, row: Row, index: int) -> str:
        """The subject of a sentence on a faulty cell."""
        value = quoted(row.cell(index)) if row.cell(index) else "la cellule"
        return f"Colonne {column_letter(index)} ({printable(self.names[index])}) : {value}"

    def producer_above(self) -> str:
        """« Service versant : Finances » at the top of a bordereau, in one cell or two."""
        found = {}
        for row in self.above:
            cells = [cell for cell in row.cells if cell]
            for cell, following in zip(cells, [*cells[1:], ""], strict=True):
                if (named := _PRODUCER_ABOVE.fullmatch(cell)) and (value := named[3] or following) and ":" not in value:
                    found[(named[1] or named[2]).lower()] = value
        return found.get("producteur") or found.get("versant", "")

    def lines(self, asker: Asker) -> Iterator[tuple[Row, str]]:
        """Each row that describes a unit, with the heading that it stands under."""
        repeated = [] if self.is_export else [index for name in _REPEATED for index in self.columns.get(name, ())]
        section, pending, previous = "", list[Row](), Row(0, ())
        has_headings = not self.is_export and len(self.places) > 1
        for row in self.body:
            asker.line, cells = row.number, row.cells
            if cells == self.header.cells or any(cells == above.cells for above in self.above[-1:]):
                continue
            is_alone = len(cells) - cells.count("") == 1
            if not self.is_export and self._is_total(row):
                asker.remark("un total ne décrit pas d’unité, et n’est pas chargé.")
            elif is_alone and has_headings and self._is_heading(row):
                pending.append(row)
            else:
                if pending:
                    section = " › ".join(" ".join(heading.cells[-1].split()) for heading in pending)
                    self._remark(
                        asker, pending, f"un intertitre est gardé comme « {SECTION} » des lignes qui le suivent."
                    )
                    pending, asker.line = [], row.number
                if not _DITTO.isdisjoint(cells):
                    row = filled_from(row, previous, (index for index in repeated if row.cell(index) in _DITTO))
                if row.merged:
                    row = self._counted_once(row, asker)
                previous = row
                yield row, section
        for row in pending:
            self._remark(asker, [row], f"{quoted(row.cells[-1])} ne décrit pas d’unité, et n’est pas chargé.")

    def _counted_once(self, row: Row, asker: Asker) -> Row:
        amounts = {self.places.get(name) for name in (F.METRES, F.ARTICLES, F.EXTENT)}
        if not (shared := {index for index in row.merged if index in amounts and row.cell(index)}):
            return row
        asker.remark("une quantité en cellule fusionnée ne compte qu’une fois, à la première de ses lignes.")
        return replace(row, cells=tuple("" if index in shared else cell for index, cell in enumerate(row.cells)))

    def _remark(self, asker: Asker, rows: list[Row], text: str) -> None:
        for row in rows:
            asker.line = row.number
            asker.remark(text)

    def _is_total(self, row: Row) -> bool:
        cote = self.cell(row, F.COTE)
        if cote[:1].isdigit() or any(self.cell(row, name) for name in (F.TYPOLOGY, F.DUA, F.KEY)):
            return False
        sums = {self.places.get(name) for name in (F.METRES, F.ARTICLES, F.EXTENT)}
        texts = [cell for index, cell in enumerate(row.cells) if cell and index not in sums]
        if not texts:
            return True
        is_undated = not any(self.cell(row, name)[:1].isdigit() for name in (F.DATES, F.START, F.END))
        return is_undated and cote in ("", texts[0]) and _TOTAL.match(fold(texts[0])) is not None

    def _is_heading(self, row: Row) -> bool:
        """Of a row that has one cell."""
        index, text = len(row.cells) - 1, row.cells[-1]
        if index == self.places.get(F.TITLE):
            return F.COTE in self.places or text.isupper() or _NUMBERED.match(text) is not None
        return index <= min(self.places.values()) and not looks_like_cote(text)


def _free(name: str, taken: set[str]) -> str:
    candidates = (name if number == 1 else f"{name} ({number})" for number in count(1))
    taken.add(free := next(candidate for candidate in candidates if candidate not in taken))
    return free


def filled_from(row: Row, above: Row, indexes: Iterable[int]) -> Row:
    """With what the row above has in those columns."""
    taken = {index for index in indexes if above.cell(index)}
    width = max(len(row.cells), max(taken, default=0) + 1)
    cells = tuple((above if index in taken else row).cell(index) for index in range(width))
    return replace(row, cells=cells, numbers=(*row.numbers, *taken.intersection(above.numbers)))
