"""A whole tableau, with the archivist's answers: the rules that it gives, or the questions that remain."""

import hashlib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from rules.domain.entries import Entries, RuleEntry, cells_of
from rules.domain.proposal import Amendment, Proposal
from rules.domain.retention_schedule.candidates import Doubt, LineReader
from rules.domain.retention_schedule.columns import PERIODS, ScheduleField, ScheduleLayout
from rules.domain.retention_schedule.exported import ExportedReader
from rules.domain.retention_schedule.identifiers import Clash, Decision, Naming
from rules.domain.retention_schedule.lines import Aside, ScheduleLine, split_rows
from rules.domain.retention_schedule.observations import starts_in, triggers_in
from rules.domain.retention_schedule.periods import unit_of
from rules.domain.retention_schedule.worded import WordedReader
from rules.domain.typologies import Typology, typology_of
from vitamadmin.core.french import fold
from vitamadmin.core.tables import Row
from vitamadmin.core.tables.columns import headings

# These point to the row above, so two of them are not the same question.
_DITTO = {"idem", "id", "ibid", '"', "''", "»", "«", "〃"}
# A note on all the lines. One that starts with a mark is on those that bear it.
_GENERAL_NOTE = re.compile(r"(?![*(]).*\b(?:dua|durees|delais)\b", re.DOTALL)


@dataclass(slots=True)
class Answers:
    # By line, the text to read in place of a cell.
    corrections: dict[int, dict[ScheduleField, str]] = field(default_factory=dict)
    left_out: list[int] = field(default_factory=list)
    # By `Clash.key`.
    decisions: dict[str, Decision] = field(default_factory=dict)
    # The lines that are no document, but head the following ones.
    headings: list[int] = field(default_factory=list)

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Answers":
        answers = cls(left_out=list(value.get("left_out", ())), headings=list(value.get("headings", ())))
        answers.decisions = {key: Decision(name) for key, name in value.get("decisions", {}).items()}
        for line, cells in value.get("corrections", {}).items():
            answers.correct(int(line), {ScheduleField(name): text for name, text in cells.items()})
        return answers

    def correct(self, line: int, cells: Mapping[ScheduleField, str]) -> None:
        self.corrections.setdefault(line, {}).update(cells)


@dataclass(frozen=True, slots=True)
class Question:
    """A cell that cannot be read, with all the lines that hold the same text in that column."""

    doubt: Doubt
    lines: Sequence[ScheduleLine]

    @property
    def field(self) -> ScheduleField:
        return self.doubt.field

    @property
    def may_be_heading(self) -> bool:
        return self.field in PERIODS and self.lines[0].is_bare

    @property
    def text(self) -> str:
        return self.lines[0].cells[self.field]

    @property
    def key(self) -> str:
        return hashlib.sha256(f"{self.field} {self.lines[0].number}".encode()).hexdigest()[:16]


@dataclass(frozen=True, slots=True)
class Outcome:
    line: ScheduleLine
    # The duration as the file has it, before any answer.
    written: str
    entry: RuleEntry
    # What the referential now holds under that id.
    existing: RuleEntry | None

    @property
    def turns_to_destruction(self) -> bool:
        was_kept = self.existing is not None and self.existing.note.final_action != "Destroy"
        return was_kept and self.entry.note.final_action == "Destroy"


@dataclass(frozen=True, slots=True)
class Reviewed:
    """The rules of one line, its main one first."""

    outcomes: Sequence[Outcome]
    typology: Typology | None

    @property
    def main(self) -> Outcome:
        return self.outcomes[0]

    @property
    def companions(self) -> list[RuleEntry]:
        """In an exported tableau they have lines of their own."""
        return self.typology.entries[1:] if self.typology else [outcome.entry for outcome in self.outcomes[1:]]

    @property
    def is_unchanged(self) -> bool:
        return all(outcome.existing == outcome.entry for outcome in self.outcomes)


@dataclass(frozen=True, slots=True)
class Conversion:
    """Clashes are looked for once every cell can be read. `outcomes` is whole once neither remains."""

    questions: Sequence[Question]
    clashes: Sequence[Clash]
    outcomes: Sequence[Outcome]
    left_out: Sequence[ScheduleLine]
    asides: Sequence[Aside]
    # From our own export: its notes come back as they were stored, even a typology that awaits repair.
    is_restoration: bool = False

    @property
    def pending(self) -> Sequence[Question | Clash]:
        return self.questions or self.clashes

    @property
    def clashes_with_referential(self) -> bool:
        return any(not clash.rival_line for clash in self.clashes)

    @property
    def reviewed(self) -> list[Reviewed]:
        entries = {outcome.entry.rule.id: outcome.entry for outcome in self.outcomes}
        by_line = [list(outcomes) for _, outcomes in groupby(self.outcomes, key=lambda outcome: outcome.line.number)]
        return [Reviewed(outcomes, typology_of(entries, outcomes[0].entry.rule.id)) for outcomes in by_line]

    def proposal(self, data: bytes, filename: str, sheet: str, since: int) -> Proposal:
        """`sheet` is empty if the file has no other. `since` is the version that the tableau was compared with."""
        rows = [Row(outcome.line.number, cells_of(outcome.entry.rule)) for outcome in self.outcomes]
        notes = {outcome.entry.rule.id: outcome.entry.note for outcome in self.outcomes}
        title = f"Tableau de gestion {filename}" + (f", feuille « {sheet} »" if sheet else "")
        amendment = Amendment(since, rows)
        return Proposal(
            data, filename, amendment=amendment, notes=notes, title=title, is_restoration=self.is_restoration
        )


def reader_of(rows: Sequence[Row], layout: ScheduleLayout) -> LineReader:
    fields = set(layout.fields.values())
    if layout.is_exported:
        return ExportedReader(fields)
    names = headings(rows, layout.header)
    named = {field: names.cell(index) for index, field in layout.fields.items()}
    units = {field: unit_of(named[field]) or layout.unit for field in PERIODS if field in named}
    alone = (row.cells[-1] for row in rows if sum(map(bool, row.cells)) == 1 and not _is_observation(row, layout))
    notes = "\n".join(text for text in alone if _GENERAL_NOTE.match(fold(text)))
    return WordedReader(units, fields, " ; ".join(triggers_in(named.get(ScheduleField.DUA, ""))), starts_in(notes))


def _is_observation(row: Row, layout: ScheduleLayout) -> bool:
    return row.number > layout.header and layout.fields.get(len(row.cells) - 1) is ScheduleField.OBSERVATIONS


def convert(
    rows: Sequence[Row], layout: ScheduleLayout, answers: Answers, current: Entries, retired: Collection[str] = ()
) -> Conversion:
    """`retired` are the ids of rules that were deleted."""
    written, asides = split_rows(rows, layout, answers.headings)
    reader, unwanted = reader_of(rows, layout), set(answers.left_out)
    corrected = [line.answered(answers.corrections.get(line.number, {})) for line in written]
    left_out = [line for line in corrected if line.number in unwanted]
    lines = [line for line in corrected if line.number not in unwanted]
    if questions := _questions(lines, reader):
        return Conversion(questions, (), (), left_out, asides)
    candidates = [candidate for line in lines for candidate in reader.candidates(line)]
    naming = Naming(candidates, current, retired, layout.prefix, answers.decisions)
    ids = {candidates[position].key: rule_id for position, rule_id in naming.ids.items()}
    outcomes = []
    for position, rule_id in sorted(naming.ids.items()):
        candidate, existing = candidates[position], current.get(rule_id)
        line = candidate.line
        original = line.written.get(candidate.field, line.cells[candidate.field])
        outcomes.append(Outcome(line, original, candidate.named(rule_id, existing, ids), existing))
    return Conversion(
        (), naming.clashes, outcomes, left_out, asides, ScheduleField.CONDITIONS in layout.fields.values()
    )


def _questions(lines: Sequence[ScheduleLine], reader: LineReader) -> list[Question]:
    groups: dict[tuple[ScheduleField, str, str, int], tuple[Doubt, list[ScheduleLine]]] = {}
    for line in lines:
        for doubt in reader.doubts(line):
            text = " ".join(fold(line.cells[doubt.field]).split())
            # Of two bare lines, one may be a heading and the other a document.
            alone = doubt.field is ScheduleField.TITLE or text.rstrip(".") in _DITTO or line.is_bare
            key = (doubt.field, text, doubt.reason, line.number if alone else 0)
            groups.setdefault(key, (doubt, []))[1].append(line)
    return [Question(doubt, group) for doubt, group in groups.values()]
