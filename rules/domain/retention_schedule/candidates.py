"""What reading a line gives: the rules that it stands for, or the doubts that keep it from being read."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from rules.domain.entries import Note, RuleEntry, Trigger
from rules.domain.retention_schedule.columns import ScheduleField
from rules.domain.retention_schedule.lines import ScheduleLine
from rules.domain.retention_schedule.triggers import Start
from rules.domain.rule import Category, Measurement, Rule
from vitamadmin.core.french import THIN_SPACE, fold, shortened
from vitamadmin.core.tables.rows import trimmed, unify_line_ends

# For each column of durations, the unit of its bare numbers.
Units = Mapping[ScheduleField, Measurement | None]


@dataclass(frozen=True, slots=True)
class Doubt:
    field: ScheduleField
    # In French, if the cell can be read but not trusted.
    reason: str = ""
    # For a trigger, those that the line names.
    starts: Sequence[Start] = ()


def quoted(text: str) -> str:
    return f"«{THIN_SPACE}{shortened(' '.join(text.split()), 300)}{THIN_SPACE}»"


def doubted_destruction(reservation: str) -> Doubt:
    return Doubt(
        ScheduleField.FINAL_ACTION,
        f"Le tableau dit d’éliminer, mais aussi {quoted(reservation)}. "
        "Avec un Tri, rien n’est éliminé avant qu’un archiviste ait lu cette condition.",
    )


@dataclass(frozen=True, slots=True)
class Candidate:
    """A rule that has no id yet."""

    line: ScheduleLine
    field: ScheduleField
    entry: RuleEntry
    # The id that the tableau gives it, if any, and the name by which other candidates refer to it.
    typed_id: str
    key: str
    # For the fields of its note that hold an id, the key of that candidate.
    links: Mapping[str, str] = dataclasses.field(default_factory=dict)
    # The fields of its note that the tableau has no column for. An empty cell, on the contrary, withdraws a value.
    unstated: Collection[str] = ()
    # From our own export, where each cell is a stored value and an empty one is no silence.
    is_literal: bool = False
    # Whether the tableau has a column in which a trigger would have been named.
    could_name_trigger: bool = True

    def named(self, rule_id: str, existing: RuleEntry | None, ids: Mapping[str, str]) -> RuleEntry:
        """Where the tableau is silent, the rule keeps what it had, unless it now stands for other documents."""
        rule = replace(self.entry.rule, id=rule_id)
        note = replace(self.entry.note, **{name: ids[key] for name, key in self.links.items() if key in ids})
        if existing is None or subject_of(existing.rule) != subject_of(rule):
            return RuleEntry(rule, note)
        note = replace(note, **{name: getattr(existing.note, name) for name in self.unstated})
        if self.is_literal:
            # A cell cannot hold the blanks around a text, nor tell one kind of line end from another.
            pairs = zip(note.cells, existing.note.cells, strict=True)
            return RuleEntry(rule, Note(*(old if new == trimmed(unify_line_ends(old)) else new for new, old in pairs)))
        rule = replace(rule, description=rule.description or existing.rule.description)
        old = existing.note
        if self._keeps_trigger(existing):
            note = replace(note, trigger=old.trigger, trigger_kind=old.trigger_kind, event=old.event)
        if rule == existing.rule and note.final_action == old.final_action:
            note = replace(note, conditions=note.conditions or old.conditions)
        note = replace(note, source=note.source or old.source, other_cells=note.other_cells or old.other_cells)
        return RuleEntry(rule, note)

    def _keeps_trigger(self, existing: RuleEntry) -> bool:
        old = existing.note
        if (
            self.entry.note.trigger
            or ScheduleField.TRIGGER in self.line.written
            or not (old.trigger or old.trigger_kind)
        ):
            return False
        # A new duration counted from a birth that the tableau no longer mentions could end at once.
        if old.trigger_kind == Trigger.BIRTH and self.entry.rule.duration != existing.rule.duration:
            return False
        came_from_a_tableau = bool(old.trigger and old.trigger_kind)
        return not (came_from_a_tableau and self.could_name_trigger)


class LineReader(Protocol):
    @property
    def units(self) -> Units: ...

    def doubts(self, line: ScheduleLine) -> list[Doubt]: ...

    def candidates(self, line: ScheduleLine) -> list[Candidate]:
        """Of a line that leaves no doubt."""

    def notes(self, line: ScheduleLine) -> tuple[str, str]:
        """The words of its trigger and of its legal source."""


def subject_of(rule: Rule) -> tuple[Category, str]:
    return rule.category, " ".join(fold(rule.title).split())
