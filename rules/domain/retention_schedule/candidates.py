"""The rules that a line stands for, or the cells that keep it from being read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from rules.domain.entries import Note, RuleEntry
from rules.domain.retention_schedule.columns import PERIODS, ScheduleField
from rules.domain.retention_schedule.final_actions import read_final_action
from rules.domain.retention_schedule.lines import ScheduleLine
from rules.domain.retention_schedule.observations import source_in, trigger_in
from rules.domain.retention_schedule.periods import read_period, says_nothing
from rules.domain.rule import Category, Measurement, Rule
from vitamadmin.core.french import fold

# For each column of durations, the unit of its bare numbers.
Units = Mapping[ScheduleField, Measurement | None]


@dataclass(frozen=True, slots=True)
class Candidate:
    """A rule that has no id yet."""

    line: ScheduleLine
    field: ScheduleField
    entry: RuleEntry
    # True if the tableau has no column for it. An empty cell, on the contrary, withdraws the sort final.
    keeps_final_action: bool

    def named(self, rule_id: str, existing: RuleEntry | None) -> RuleEntry:
        """Where the tableau is silent, the rule keeps what it had, unless it now stands for other documents."""
        rule, note = replace(self.entry.rule, id=rule_id), self.entry.note
        if existing is None or subject_of(existing.rule) != subject_of(rule):
            return RuleEntry(rule, note)
        return RuleEntry(
            replace(rule, description=rule.description or existing.rule.description),
            Note(
                existing.note.final_action if self.keeps_final_action else note.final_action,
                note.trigger or existing.note.trigger,
                note.source or existing.note.source,
            ),
        )


def subject_of(rule: Rule) -> tuple[Category, str]:
    return rule.category, " ".join(fold(rule.title).split())


def unreadable(line: ScheduleLine, units: Units) -> list[ScheduleField]:
    """The DUA is required if the tableau has one; otherwise any one duration is."""
    stated = [field for field in units if not says_nothing(line.cells[field])]
    required = [ScheduleField.DUA] if ScheduleField.DUA in units else [] if stated else list(units)[:1]
    fields = [] if line.title else [ScheduleField.TITLE]
    fields += [
        field
        for field in units
        if field in (*stated, *required) and not read_period(line.cells[field], PERIODS[field], units[field])
    ]
    action = line.cells[ScheduleField.FINAL_ACTION]
    return fields if says_nothing(action) or read_final_action(action) else [*fields, ScheduleField.FINAL_ACTION]


def notes_of(line: ScheduleLine) -> tuple[str, str]:
    """The trigger and the legal source, from their columns or else from the observations. A dash says « none »."""
    trigger, source, observations = (
        line.cells[field] for field in (ScheduleField.TRIGGER, ScheduleField.SOURCE, ScheduleField.OBSERVATIONS)
    )
    trigger, source = " ".join(trigger.split()) or trigger_in(observations), source or source_in(observations)
    return "" if says_nothing(trigger) else trigger, "" if says_nothing(source) else source


def candidates_of(line: ScheduleLine, units: Units, *, has_final_action: bool) -> list[Candidate]:
    """The sort final, the trigger and the source of a line are those of its DUA, or of its only duration."""
    section = " ".join(line.cells[ScheduleField.SECTION].split())
    description = "\n".join(filter(None, (line.cells[ScheduleField.OBSERVATIONS], section and f"Rubrique : {section}")))
    candidates = []
    for field, unit in units.items():
        if not (period := read_period(line.cells[field], PERIODS[field], unit)):
            continue
        trigger, source = notes_of(line) if field is ScheduleField.DUA or len(units) == 1 else ("", "")
        # If the duration and the rest of the line name two events, neither is dropped.
        triggers = {fold(text): text for text in (period.trigger, trigger) if text}
        action = read_final_action(line.cells[ScheduleField.FINAL_ACTION]) if field is ScheduleField.DUA else None
        rule = Rule("", PERIODS[field], line.title, description, period.duration)
        entry = RuleEntry(rule, Note(action or "", " ; ".join(triggers.values()), source))
        candidates.append(Candidate(line, field, entry, keeps_final_action=not (has_final_action or action)))
    return candidates
