"""A text too long for an Excel cell goes on in a sheet of its own, from which the reader takes it back."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import IO

from vitamadmin.core.tables.layout import Cell, Cells
from vitamadmin.core.tables.rows import Record, unify_line_ends
from vitamadmin.core.tables.table import TableError, cell_name

LONG_TEXTS, LONG_TEXTS_HEADER = "Suite des textes longs", ("Numéro", "Suite, de gauche à droite")
# Excel counts in UTF-16, where a character may take two places.
_LONGEST, _PIECE = 32_767, 16_000
_REFERENCE = re.compile(rf" \[suite n° ([0-9]+), dans la feuille « {LONG_TEXTS} »\]\Z")


class Remainders:
    """What did not fit. It waits in a file until the other sheets are written."""

    def __init__(self, spool: IO[str]) -> None:
        self._spool, self.count = spool, 0

    def fitted(self, cell: Cell) -> Cell:
        # A text that happens to end like a reference gets a true one, so that it too comes back as it was.
        if not isinstance(cell, str) or not (_is_too_long(cell) or _reference_in(cell)):
            return cell
        text = unify_line_ends(cell.encode(errors="backslashreplace").decode())
        first, *others = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))
        self.count += 1
        self._spool.write(json.dumps([self.count, *others]) + "\n")
        return f"{first} [suite n° {self.count}, dans la feuille « {LONG_TEXTS} »]"

    def rows(self) -> Iterator[Cells]:
        self._spool.seek(0)
        return map(json.loads, self._spool)


def rejoined(records: Iterable[Record], remainders: Mapping[str, str]) -> Iterator[Record]:
    """`remainders` are by number. A text that has lost its own is refused: it would replace the whole one."""
    for line, texts in records:
        yield line, [_whole(text, remainders, line, index) for index, text in enumerate(texts)]


def _whole(text: str, remainders: Mapping[str, str], line: int, index: int) -> str:
    if not (reference := _reference_in(text)):
        return text
    if reference[1] not in remainders:
        raise TableError(
            f"Le texte de la cellule {cell_name(line, index)} est coupé, et sa suite manque dans la feuille "
            f"« {LONG_TEXTS} ». Reprenez le classeur XLSX d’origine, ou refaites l’export en CSV ou en ODS.",
            line,
        )
    return text[: reference.start()] + remainders[reference[1]]


def _is_too_long(text: str) -> bool:
    return len(text) > _PIECE and len(text.encode("utf-16-le", "backslashreplace")) > 2 * _LONGEST


def _reference_in(text: str) -> re.Match[str] | None:
    return _REFERENCE.search(text) if text.endswith("»]") else None
