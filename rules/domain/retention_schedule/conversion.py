"""A whole tableau, with the archivist's answers: the rules that it gives, or the questions that remain."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from rules.domain.entries import Entries, Note, RuleEntry, cells_of
from rules.domain.proposal import Amendment
from rules.domain.retention_schedule.candidates import Units, candidates_of, unreadable
from rules.domain.retention_schedule.columns import PERIODS, ScheduleField, ScheduleLayout, headings
from rules.domain.retention_schedule.identifiers import Clash, Decision, Naming
from rules.domain.retention_schedule.lines import Aside, ScheduleLine, split_rows
from rules.domain.retention_schedule.periods import unit_of
from vitamadmin.core.french import fold
from vitamadmin.core.tables import Row

# These point to the row above, so two of them are not the same question.
_DITTO = {"idem", "id", "ibid", '"', "''", "»", "«", "〃"}


@dataclass(slots=True)
class Answers:
    # By line, the text to read in place of a cell.
    corrections: dict[int, dict[ScheduleField, str]] = field(default_factory=dict)
    left_out: list[int] = field(default_factory=list)
    # By `Clash.key`.
    decisions: dict[str, Decision] = field(default_factory=dict)

    def correct(self, line: int, cells: Mapping[ScheduleField, str]) -> None:
        self.corrections.setdefault(line, {}).update(cells)


@dataclass(frozen=True, slots=True)
class Question:
    """A cell that cannot be read, with all the lines that hold the same text in that column."""

    field: ScheduleField
    lines: Sequence[ScheduleLine]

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


@dataclass(frozen=True, slots=True)
class Conversion:
    """Clashes are looked for once every cell can be read. `outcomes` is whole once neither remains."""

    questions: Sequence[Question]
    clashes: Sequence[Clash]
    outcomes: Sequence[Outcome]
    left_out: Sequence[ScheduleLine]
    asides: Sequence[Aside]

    @property
    def pending(self) -> Sequence[Question | Clash]:
        return self.questions or self.clashes

    @property
    def clashes_with_referential(self) -> bool:
        return any(not clash.rival_line for clash in self.clashes)

    @property
    def notes(self) -> dict[str, Note]:
        return {outcome.entry.rule.id: outcome.entry.note for outcome in self.outcomes}

    def amendment(self, since: int) -> Amendment:
        return Amendment(since, [Row(outcome.line.number, cells_of(outcome.entry.rule)) for outcome in self.outcomes])


def units_of(rows: Sequence[Row], layout: ScheduleLayout) -> Units:
    names = headings(rows, layout.header)
    columns = {field: index for index, field in layout.fields.items()}
    return {field: unit_of(names.cell(columns[field])) or layout.unit for field in PERIODS if field in columns}


def convert(
    rows: Sequence[Row], layout: ScheduleLayout, answers: Answers, current: Entries, retired: Collection[str] = ()
) -> Conversion:
    """`retired` are the ids of rules that were deleted."""
    written, asides = split_rows(rows, layout)
    units, unwanted = units_of(rows, layout), set(answers.left_out)
    corrected = [line.corrected(answers.corrections.get(line.number, {})) for line in written]
    left_out = [line for line in corrected if line.number in unwanted]
    lines = [line for line in corrected if line.number not in unwanted]
    if questions := _questions(lines, units):
        return Conversion(questions, (), (), left_out, asides)
    stated = ScheduleField.FINAL_ACTION in layout.fields.values()
    candidates = [candidate for line in lines for candidate in candidates_of(line, units, has_final_action=stated)]
    naming = Naming(candidates, current, retired, layout.prefix, answers.decisions)
    originals = {line.number: line.cells for line in written}
    outcomes = []
    for position, rule_id in sorted(naming.ids.items()):
        candidate, existing = candidates[position], current.get(rule_id)
        original = originals[candidate.line.number][candidate.field]
        outcomes.append(Outcome(candidate.line, original, candidate.named(rule_id, existing), existing))
    return Conversion((), naming.clashes, outcomes, left_out, asides)


def _questions(lines: Sequence[ScheduleLine], units: Units) -> list[Question]:
    groups: dict[tuple[ScheduleField, str, int, bool], list[ScheduleLine]] = {}
    for line in lines:
        for column in unreadable(line, units):
            text = " ".join(fold(line.cells[column]).split())
            alone = column is ScheduleField.TITLE or text.rstrip(".") in _DITTO
            groups.setdefault((column, text, line.number if alone else 0, line.is_bare), []).append(line)
    return [Question(key[0], group) for key, group in groups.items()]
