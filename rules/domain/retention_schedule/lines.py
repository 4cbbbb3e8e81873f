"""From the rows of a sheet to the lines that describe documents, each under its heading."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rules.domain.retention_schedule.columns import PERIODS, ScheduleField, ScheduleLayout, headings
from vitamadmin.core.tables import Row

Cells = Mapping[ScheduleField, str]

_NUMBERED = re.compile(r"(?:[0-9]+(?:\.[0-9]+)*|[IVX]+|[A-Z])(?:[.)/]| ?[-–] )|[0-9]+(?:\.[0-9]+)+ ")
_WORD = re.compile(r"[^\W\d]{4}")
_DECISIVE = {*PERIODS, ScheduleField.FINAL_ACTION}


@dataclass(frozen=True, slots=True)
class ScheduleLine:
    number: int
    # Every field, empty if no column holds it.
    cells: Cells

    @property
    def title(self) -> str:
        return " ".join(self.cells[ScheduleField.TITLE].split())

    @property
    def is_bare(self) -> bool:
        """With neither duration nor sort final."""
        return not any(self.cells[field] for field in _DECISIVE)

    def corrected(self, cells: Cells) -> "ScheduleLine":
        return replace(self, cells={**self.cells, **cells})


@dataclass(frozen=True, slots=True)
class Aside:
    """A row that gives no rule, and why."""

    number: int
    text: str
    reason: str


def split_rows(rows: Sequence[Row], layout: ScheduleLayout) -> tuple[list[ScheduleLine], list[Aside]]:
    """Each row below the header ends in one of the two lists."""
    names = headings(rows, layout.header)
    body = [row for row in rows if row.number > layout.header]
    found = [_line(row, layout) for row in body]
    lines: list[ScheduleLine] = []
    asides = []
    section = ""
    for row, line, following in zip(body, found, [*found[1:], None], strict=False):
        text = " ".join(" ".join(row.cells).split())
        if _repeats(row, names):
            reason = "En-tête répété"
        elif lines and lines[-1].number + 1 == line.number and _continues(line, lines[-1]):
            both = (lines[-1].cells[ScheduleField.OBSERVATIONS], line.cells[ScheduleField.OBSERVATIONS])
            lines[-1] = lines[-1].corrected({ScheduleField.OBSERVATIONS: "\n".join(dict.fromkeys(filter(None, both)))})
            reason = f"Suite de la ligne {lines[-1].number}"
        elif line.is_bare and _is_heading(line, following):
            reason = "Intertitre ou note"
            if not line.cells[ScheduleField.OBSERVATIONS] and (line.title or _WORD.search(text)):
                section = text
        else:
            lines.append(
                line if line.cells[ScheduleField.SECTION] else line.corrected({ScheduleField.SECTION: section})
            )
            continue
        asides.append(Aside(row.number, text, reason))
    return lines, asides


def _line(row: Row, layout: ScheduleLayout) -> ScheduleLine:
    parts: dict[ScheduleField, list[str]] = {field: [] for field in ScheduleField}
    for index, field in sorted(layout.fields.items()):
        if cell := row.cell(index):
            parts[field].append(cell)
    cells = {field: (" / " if field is ScheduleField.SECTION else "\n").join(texts) for field, texts in parts.items()}
    return ScheduleLine(row.number, cells)


def _repeats(row: Row, names: Row) -> bool:
    filled = [(index, cell) for index, cell in enumerate(row.cells) if cell]
    return len(filled) > 1 and all(cell == names.cell(index) for index, cell in filled)


def _continues(line: ScheduleLine, previous: ScheduleLine) -> bool:
    """Observations that run over two rows, beside cells that are empty or merged."""
    others = [field for field in ScheduleField if field not in (ScheduleField.OBSERVATIONS, ScheduleField.SECTION)]
    return bool(line.cells[ScheduleField.OBSERVATIONS]) and (
        not any(line.cells[field] for field in others)
        or all(line.cells[field] == previous.cells[field] for field in others)
    )


def _is_heading(line: ScheduleLine, following: ScheduleLine | None) -> bool:
    """A plain title may be a document whose duration was forgotten: it is left for a question."""
    if not line.title:
        return True
    if any(line.cells[field] for field in (ScheduleField.OBSERVATIONS, ScheduleField.SOURCE, ScheduleField.TRIGGER)):
        return False
    if not (number := line.cells[ScheduleField.ID].rstrip(".")):
        return line.title.isupper() or _NUMBERED.match(line.title) is not None
    return following is not None and following.cells[ScheduleField.ID].startswith(
        (f"{number}.", f"{number} ", f"{number}-")
    )
