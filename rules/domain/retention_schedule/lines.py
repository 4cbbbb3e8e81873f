"""From the rows of a sheet to the lines that describe documents, each under its heading."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from rules.domain.retention_schedule.columns import PERIODS, ScheduleField, ScheduleLayout
from rules.domain.retention_schedule.final_actions import action_cell
from vitamadmin.core.french import fold
from vitamadmin.core.tables import Row, column_letter
from vitamadmin.core.tables.columns import headings

Cells = Mapping[ScheduleField, str]

_NUMBERED = re.compile(r"(?:[0-9]+(?:\.[0-9]+)*|[IVX]+|[A-Z])(?:[.)/]| ?[-–] )|[0-9]+(?:\.[0-9]+)+ ")
_WORD = re.compile(r"[^\W\d]{4}")
# Capitals that can be read aloud, as « PERSONNEL » can and « FCTVA » cannot.
_SPOKEN = re.compile(r"(?!.*(?:[^aeiouy]{4}|[^aeiouy]ss))[^aeiouy]{0,2}[aeiouy].*[aeiouy].*")
_LEGEND = re.compile(r"\*|\([0-9]\)|(?:legende|nb|n\.b\.|nota) ?:|(?:[cdetv]|dua) ?[=:] ?\w|total\b")
_DECISIVE = {*PERIODS, ScheduleField.FINAL_ACTION}
# These may run over several rows.
_RUNNING = (ScheduleField.OBSERVATIONS, ScheduleField.SOURCE, ScheduleField.OTHER)
_CONTINUATION = "Suite de la ligne {}"
_SEPARATORS = {ScheduleField.SECTION: " / ", ScheduleField.FINAL_ACTION: " / "}


@dataclass(frozen=True, slots=True)
class ScheduleLine:
    number: int
    # Every field, empty if no column holds it.
    cells: Cells
    # The cells that an archivist has answered for, as the file has them.
    written: Cells = field(default_factory=dict)

    @property
    def title(self) -> str:
        return " ".join(self.cells[ScheduleField.TITLE].split())

    @property
    def is_bare(self) -> bool:
        """With neither duration nor sort final."""
        return not any(self.cells[field] for field in _DECISIVE)

    def corrected(self, cells: Cells) -> "ScheduleLine":
        return replace(self, cells={**self.cells, **cells})

    def answered(self, cells: Cells) -> "ScheduleLine":
        written = {**{name: self.cells[name] for name in cells}, **self.written}
        return replace(self.corrected(cells), written=written)


@dataclass(frozen=True, slots=True)
class Aside:
    """A row that gives no rule, and why."""

    number: int
    text: str
    reason: str


def split_rows(
    rows: Sequence[Row], layout: ScheduleLayout, known_headings: Collection[int] = ()
) -> tuple[list[ScheduleLine], list[Aside]]:
    """Each row below the header ends in one of the two lists. `known_headings` are those that an archivist named."""
    names = headings(rows, layout.header)
    body = [row for row in rows if row.number > layout.header]
    found = [_line(row, layout, names) for row in body]
    if layout.is_exported:
        return found, []
    marked = {
        line.number for line, following in zip(found, [*found[1:], None], strict=False) if _is_heading(line, following)
    }
    marked |= {*known_headings, *_headings_in_capitals(found, marked)}
    lines: list[ScheduleLine] = []
    asides: list[Aside] = []
    section = ""
    for row, line in zip(body, found, strict=True):
        text = " ".join(" ".join(row.cells).split())
        if _repeats(row, names):
            reason = "En-tête répété"
        elif lines and _follows(line, lines[-1], asides) and _continues(line, lines[-1]):
            both = {name: dict.fromkeys(filter(None, (lines[-1].cells[name], line.cells[name]))) for name in _RUNNING}
            lines[-1] = lines[-1].corrected({name: "\n".join(texts) for name, texts in both.items()})
            reason = _CONTINUATION.format(lines[-1].number)
        elif line.number in marked:
            reason = "Intertitre ou note"
            is_note = line.cells[ScheduleField.OBSERVATIONS] or _LEGEND.match(fold(text))
            if not is_note and (line.title or _WORD.search(text)):
                section = text
        else:
            lines.append(
                line if line.cells[ScheduleField.SECTION] else line.corrected({ScheduleField.SECTION: section})
            )
            continue
        asides.append(Aside(row.number, text, reason))
    return lines, asides


def _line(row: Row, layout: ScheduleLayout, names: Row) -> ScheduleLine:
    parts: dict[ScheduleField, list[str]] = {name: [] for name in ScheduleField}
    for index, cell in enumerate(row.cells):
        name, heading = layout.fields.get(index), " ".join(names.cell(index).split())
        if cell and name is None:
            heading = heading or f"Colonne {column_letter(index)}"
            parts[ScheduleField.OTHER].append(f"{heading} : {' '.join(cell.split())}")
        elif cell and name:
            parts[name].append(action_cell(heading, cell) if name is ScheduleField.FINAL_ACTION else cell)
    cells = {name: _SEPARATORS.get(name, "\n").join(filter(None, texts)) for name, texts in parts.items()}
    return ScheduleLine(row.number, cells)


def _repeats(row: Row, names: Row) -> bool:
    filled = [(index, cell) for index, cell in enumerate(row.cells) if cell]
    return len(filled) > 1 and all(cell == names.cell(index) for index, cell in filled)


def _follows(line: ScheduleLine, previous: ScheduleLine, asides: Sequence[Aside]) -> bool:
    """Directly, or after rows that already continue it."""
    is_continued = bool(asides) and asides[-1].reason == _CONTINUATION.format(previous.number)
    return line.number == (asides[-1].number if is_continued else previous.number) + 1


def _continues(line: ScheduleLine, previous: ScheduleLine) -> bool:
    """Observations that run over several rows, beside cells that are empty or merged."""
    others = [name for name in ScheduleField if name not in (*_RUNNING, ScheduleField.SECTION)]
    return bool(line.cells[ScheduleField.OBSERVATIONS] or line.cells[ScheduleField.SOURCE]) and (
        not any(line.cells[name] for name in others) or all(line.cells[name] == previous.cells[name] for name in others)
    )


def _has_title_alone(line: ScheduleLine) -> bool:
    remarks = (ScheduleField.OBSERVATIONS, ScheduleField.SOURCE, ScheduleField.TRIGGER)
    return line.is_bare and not any(line.cells[name] for name in remarks)


def _is_heading(line: ScheduleLine, following: ScheduleLine | None) -> bool:
    """A plain title may be a document whose duration was forgotten: it is left for a question."""
    if not line.title:
        return line.is_bare
    if not _has_title_alone(line):
        return False
    if not (number := line.cells[ScheduleField.ID].rstrip(".")):
        return bool(_NUMBERED.match(line.title) or _LEGEND.match(fold(line.title)))
    return following is not None and following.cells[ScheduleField.ID].startswith(
        (f"{number}.", f"{number} ", f"{number}-")
    )


def _headings_in_capitals(lines: Sequence[ScheduleLine], marked: Collection[int]) -> list[int]:
    """Capitals mark a heading only in a tableau that has no other way to mark one, and whose documents have none."""
    pairs = pairwise(lines)
    if any(line.number in marked and _has_title_alone(line) and not following.is_bare for line, following in pairs):
        return []
    documents = [line for line in lines if not line.is_bare]
    if any(line.title.isupper() and _is_spoken(line.title) for line in documents):
        return []
    return [
        line.number
        for line in lines
        if _has_title_alone(line)
        and line.title.isupper()
        and _is_spoken(line.title)
        and not line.cells[ScheduleField.ID]
    ]


def _is_spoken(title: str) -> bool:
    return any(len(word) > 4 and _SPOKEN.fullmatch(word) for word in re.findall(r"[a-z]{1,25}", fold(title)))
