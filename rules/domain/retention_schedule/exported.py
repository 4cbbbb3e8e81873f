"""The referential as a tableau: one row for each rule, whose cells are stored values, read back as they are."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from rules.domain.entries import Alternative, Entries, Note, RuleEntry, Trigger
from rules.domain.retention_schedule.candidates import Candidate, Doubt, Units, doubted_destruction
from rules.domain.retention_schedule.columns import EXPORTED, ScheduleField
from rules.domain.retention_schedule.conditions import holding_back
from rules.domain.retention_schedule.final_actions import read_final_action
from rules.domain.retention_schedule.lines import ScheduleLine
from rules.domain.retention_schedule.periods import read_period, says_nothing
from rules.domain.retention_schedule.triggers import read_start
from rules.domain.rule import UNLIMITED, Category, Duration, Measurement, Rule
from vitamadmin.core.french import enumeration
from vitamadmin.core.tables import write_table
from vitamadmin.core.tables.values import comparable
from vitamadmin.core.words import human_order

_NO_TRIGGER, _NO_DURATION = "Date saisie par l’archiviste", "Sans durée fixe"
_ALTERNATIVES = {"": ""} | {alternative.value: alternative.label for alternative in Alternative}
_UNITS = {Measurement.YEAR: "ans", Measurement.MONTH: "mois", Measurement.DAY: "jours", Measurement.SECOND: "secondes"}
# Vitam's file gives a unit even to an unlimited rule.
_UNLIMITED = {unit: "Illimitée" if unit is Measurement.YEAR else f"Illimitée ({name})" for unit, name in _UNITS.items()}
_MEASUREMENTS = {comparable(unit): unit for unit in Measurement}
_SECONDS = re.compile(r"([0-9]{1,12}) secondes?")
_CATEGORIES = {comparable(name): item for item in Category for name in (item.value, item.label, item.short_label)}
_KINDS = {comparable(kind.label): kind.value for kind in Trigger} | {comparable(_NO_TRIGGER): ""}
_OF_A_TYPOLOGY = {Category.APPRAISAL, Category.STORAGE, Category.ACCESS}
# The fields of a note that a cell holds word for word.
_TEXTS = {
    ScheduleField.EVENT: "event",
    ScheduleField.WORDING: "trigger",
    ScheduleField.CONDITIONS: "conditions",
    ScheduleField.ACCESS: "access_rule",
    ScheduleField.DUC: "storage_rule",
    ScheduleField.ALTERNATIVE_RULE: "alternative_rule",
    ScheduleField.SOURCE: "source",
    ScheduleField.OTHER: "other_cells",
}
_CODES = {
    ScheduleField.FINAL_ACTION: "final_action",
    ScheduleField.TRIGGER: "trigger_kind",
    ScheduleField.ALTERNATIVE: "alternative",
}
_LINKS = ("access_rule", "storage_rule", "alternative_rule")


def write_schedule(format: str, entries: Entries) -> Iterator[bytes]:
    rows = (_cells(entries[rule_id]) for rule_id in sorted(entries, key=human_order))
    table = ([cells[field] for field in EXPORTED] for cells in rows)
    return write_table(format, list(EXPORTED.values()), table, title="Tableau de gestion", separator=";", bom=True)


def _cells(entry: RuleEntry) -> dict[ScheduleField, str]:
    rule, note = entry.rule, entry.note
    no_trigger = _NO_TRIGGER if rule.category in _OF_A_TYPOLOGY else ""
    return {field: getattr(note, name) for field, name in _TEXTS.items()} | {
        ScheduleField.ID: rule.id,
        ScheduleField.CATEGORY: rule.category.short_label,
        ScheduleField.TITLE: rule.title,
        ScheduleField.DUA: duration_text(rule.duration),
        ScheduleField.FINAL_ACTION: note.final_action_label,
        ScheduleField.TRIGGER: Trigger(note.trigger_kind).label if note.trigger_kind else no_trigger,
        ScheduleField.ALTERNATIVE: _ALTERNATIVES[note.alternative],
        ScheduleField.OBSERVATIONS: rule.description,
    }


def duration_text(duration: Duration | None) -> str:
    if duration is None:
        return _NO_DURATION
    if duration.amount is None:
        return _UNLIMITED[duration.measurement]
    return duration.label if duration.amount < 2 else f"{duration.amount} {_UNITS[duration.measurement]}"


def _category(line: ScheduleLine) -> Category | None:
    """A row added by hand is a typology."""
    text = line.cells[ScheduleField.CATEGORY]
    return _CATEGORIES.get(comparable(text)) if text else Category.APPRAISAL


def _duration(line: ScheduleLine) -> Duration | None:
    text = " ".join(line.cells[ScheduleField.DUA].split())
    if unit := _MEASUREMENTS.get(comparable(line.cells[ScheduleField.MEASUREMENT])):
        if text.lower() == UNLIMITED:
            return Duration(None, unit)
        text = f"{text} {_UNITS[unit]}" if text.isdigit() else text
    if unit := next((unit for unit, name in _UNLIMITED.items() if name == text), None):
        return Duration(None, unit)
    if seconds := _SECONDS.fullmatch(text):
        return Duration(int(seconds[1]), Measurement.SECOND)
    period = read_period(text, _category(line) or Category.APPRAISAL)
    return period.duration if period and not period.trigger else None


def _start(line: ScheduleLine) -> tuple[str, str] | None:
    """The kind of trigger, and the name of its event."""
    text, event = line.cells[ScheduleField.TRIGGER], line.cells[ScheduleField.EVENT]
    if says_nothing(text):
        if _category(line) not in _OF_A_TYPOLOGY or line.cells[ScheduleField.MEASUREMENT]:
            return "", event
        return (Trigger.EVENT if event else Trigger.CLOSURE).value, event
    if (kind := _KINDS.get(comparable(text))) is not None:
        return None if kind == Trigger.EVENT and not event else (kind, event)
    start = read_start(text)
    return (start.kind.value, start.event) if start else None


def _alternative(line: ScheduleLine) -> str | None:
    text = comparable(line.cells[ScheduleField.ALTERNATIVE])
    return next((code for code, label in _ALTERNATIVES.items() if comparable(label) == text), None)


@dataclass(frozen=True)
class ExportedReader:
    fields: Collection[ScheduleField]

    @property
    def units(self) -> Units:
        return {ScheduleField.DUA: None}

    def notes(self, line: ScheduleLine) -> tuple[str, str]:
        return line.cells[ScheduleField.TRIGGER], line.cells[ScheduleField.SOURCE]

    def doubts(self, line: ScheduleLine) -> list[Doubt]:
        doubts = [] if line.title else [Doubt(ScheduleField.TITLE)]
        if not _category(line):
            names = enumeration([category.short_label for category in Category], "ou")
            doubts.append(Doubt(ScheduleField.CATEGORY, f"Écrivez {names}."))
        is_open_hold = _category(line) is Category.HOLD and line.cells[ScheduleField.DUA] in ("", _NO_DURATION)
        if not _duration(line) and not is_open_hold:
            doubts.append(Doubt(ScheduleField.DUA, "Écrivez la durée seule : le point de départ a sa colonne."))
        action = line.cells[ScheduleField.FINAL_ACTION]
        if not says_nothing(action) and not read_final_action(action):
            doubts.append(Doubt(ScheduleField.FINAL_ACTION))
        elif reservation := self._reservation(line):
            doubts.append(doubted_destruction(reservation))
        if not _start(line):
            doubts.append(Doubt(ScheduleField.TRIGGER, "Cette cellule ne désigne pas un événement précis."))
        is_unexplained = line.cells[ScheduleField.ALTERNATIVE_RULE] and not line.cells[ScheduleField.ALTERNATIVE]
        if _alternative(line) is None or is_unexplained:
            names = enumeration([f"« {label} »" for label in _ALTERNATIVES.values() if label], "ou")
            doubts.append(Doubt(ScheduleField.ALTERNATIVE, f"Écrivez {names}."))
        return doubts

    def _reservation(self, line: ScheduleLine) -> str:
        """An export's destructions were decided with their conditions in sight. Those of Vitam's file were not."""
        duration, cells = _duration(line), line.cells
        if ScheduleField.CONDITIONS in self.fields or ScheduleField.FINAL_ACTION in line.written or not duration:
            return ""
        remarks = f"{cells[ScheduleField.OBSERVATIONS]}\n{cells[ScheduleField.OTHER]}"
        is_destroyed = read_final_action(cells[ScheduleField.FINAL_ACTION]) == "Destroy"
        return holding_back(remarks, duration, is_remark=False) if is_destroyed else ""

    def candidates(self, line: ScheduleLine) -> list[Candidate]:
        cells = line.cells
        category = _category(line) or Category.APPRAISAL
        rule = Rule("", category, cells[ScheduleField.TITLE], cells[ScheduleField.OBSERVATIONS], _duration(line))
        kind, event = _start(line) or ("", "")
        texts = {name: cells[field] for field, name in _TEXTS.items()} | {"event": event}
        action = read_final_action(cells[ScheduleField.FINAL_ACTION]) or ""
        note = Note(final_action=action, trigger_kind=kind, alternative=_alternative(line) or "", **texts)
        rule_id = cells[ScheduleField.ID]
        links = {name: texts[name] for name in _LINKS if texts[name]}
        unstated = [name for field, name in (_TEXTS | _CODES).items() if field not in self.fields and not cells[field]]
        entry = RuleEntry(rule, note)
        return [Candidate(line, ScheduleField.DUA, entry, rule_id, rule_id, links, unstated, is_literal=True)]
