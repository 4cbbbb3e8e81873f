"""Reading a line as an office words it: a typology, with the rules that go with it."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from rules.domain.entries import Note, RuleEntry
from rules.domain.retention_schedule.alternatives import TwoDelays, read_two_delays
from rules.domain.retention_schedule.candidates import Candidate, Doubt, Units, doubted_destruction, quoted
from rules.domain.retention_schedule.columns import PERIODS, ScheduleField
from rules.domain.retention_schedule.conditions import (
    holding_back,
    is_always_true,
    read_qualified_action,
    read_qualified_period,
)
from rules.domain.retention_schedule.final_actions import read_final_action
from rules.domain.retention_schedule.lines import ScheduleLine
from rules.domain.retention_schedule.observations import (
    access_remarks,
    closes_longer,
    events_mentioned,
    is_citation,
    says_more,
    source_in,
    triggers_in,
    without_access_remarks,
)
from rules.domain.retention_schedule.periods import Period, is_plausible, read_period, says_nothing
from rules.domain.retention_schedule.triggers import CLOSURE, Start, read_start
from rules.domain.rule import Rule
from vitamadmin.core.french import enumeration, fold

_DUA, _ACCESS, _ACTION = ScheduleField.DUA, ScheduleField.ACCESS, ScheduleField.FINAL_ACTION
_TRIGGER, _SOURCE, _OBSERVATIONS = ScheduleField.TRIGGER, ScheduleField.SOURCE, ScheduleField.OBSERVATIONS
_SUFFIXES = {_DUA: "", ScheduleField.DUC: "-DUC", _ACCESS: "-COM"}
_COMPANIONS = {ScheduleField.DUC: "storage_rule", _ACCESS: "access_rule"}
# A cell that states no condition: a bare number, or a pointer to the row above.
_NO_CONDITION = re.compile(r"[0-9]+|\W*|idem\.?|id\.?")


def _start_of(wording: str) -> Start | None:
    return read_start(wording) if wording else CLOSURE


@dataclass(frozen=True)
class WordedReader:
    units: Units
    fields: Collection[ScheduleField]
    # What the heading says of every line: « DUA à compter de la clôture de l’exercice ».
    usual_trigger: str
    # What a note above or below the lines says that durations run from, with its words.
    noted_starts: Mapping[Start, str]

    def doubts(self, line: ScheduleLine) -> list[Doubt]:
        """The DUA is required if the tableau has one; otherwise any one duration is."""
        doubts = [] if line.title else [Doubt(ScheduleField.TITLE)]
        for field in self.units:
            if field is self._main(line) or not says_nothing(line.cells[field]):
                doubts += self._period_doubts(line, field)
        doubts += self._action_doubts(line)
        doubts += self._trigger_doubts(line)
        return doubts

    def notes(self, line: ScheduleLine) -> tuple[str, str]:
        """A dash says « none »."""
        source = line.cells[_SOURCE] or source_in(line.cells[_OBSERVATIONS])
        return " ; ".join(self._triggers(line)), "" if says_nothing(source) else source

    def candidates(self, line: ScheduleLine) -> list[Candidate]:
        main = self._main(line)
        found = []
        for field in self.units:
            if field is _ACCESS and (delays := read_two_delays(line.cells[field])):
                found += self._alternatives(line, delays)
            elif period := self._period(line, field):
                found.append(self._candidate(line, field, period))
        position = next(position for position, candidate in enumerate(found) if candidate.field is main)
        found[position] = self._completed(found[position])
        return found

    def _main(self, line: ScheduleLine) -> ScheduleField:
        """The duration that the rest of the line is about."""
        stated = (field for field in self.units if field is _DUA or not says_nothing(line.cells[field]))
        return next(stated, next(iter(self.units)))

    def _period(self, line: ScheduleLine, field: ScheduleField) -> Period | None:
        if field is _ACCESS and (delays := read_two_delays(line.cells[field])):
            return delays.usual
        return read_qualified_period(line.cells[field], PERIODS[field], self.units[field])

    def _triggers(self, line: ScheduleLine) -> list[str]:
        """Each wording of the main duration's trigger. An answer replaces them all."""
        column = "" if says_nothing(line.cells[_TRIGGER]) else " ".join(line.cells[_TRIGGER].split())
        if _TRIGGER in line.written:
            return [column] if column else []
        main, remarks = self._main(line), line.cells[_OBSERVATIONS]
        period = self._period(line, main)
        wordings = [period.trigger if period else "", column]
        wordings += triggers_in(remarks if main is _ACCESS else without_access_remarks(remarks))
        named = list({fold(text): text for text in wordings if text}.values())
        return named or ([self.usual_trigger] if self.usual_trigger else [])

    def _period_doubts(self, line: ScheduleLine, field: ScheduleField) -> Iterator[Doubt]:
        period = self._period(line, field)
        if not period or (field is not self._main(line) and not _start_of(period.trigger)):
            yield Doubt(field)
        elif field in line.written:
            return
        elif not is_plausible(period.duration):
            yield Doubt(field, f"{period.duration.label} : cette durée est invraisemblable. Est-ce un code ?")
        elif field is _DUA and period.condition and _ACTION not in self.fields and not is_citation(period.condition):
            yield Doubt(field, "Cette durée a une exception, et le tableau ne dit pas le sort final.")
        elif field is _ACCESS and not read_two_delays(line.cells[field]):
            remarks = filter(None, (period.condition, *access_remarks(line.cells[_OBSERVATIONS])))
            if remark := next((remark for remark in remarks if closes_longer(remark, period)), ""):
                yield Doubt(field, f"Le tableau dit aussi {quoted(remark)}. Le délai n’est-il pas plus long ?")

    def _action_doubts(self, line: ScheduleLine) -> Iterator[Doubt]:
        if says_nothing(line.cells[_ACTION]) or _DUA not in self.units:
            return
        if not (read := read_qualified_action(line.cells[_ACTION])):
            yield Doubt(_ACTION)
            return
        action, clause = read
        dua = self._period(line, _DUA)
        if action != "Destroy" or _ACTION in line.written or not dua:
            return
        reservations = [
            *(text for text in (clause, dua.condition) if not is_always_true(text) and not is_citation(text)),
            holding_back(without_access_remarks(line.cells[_OBSERVATIONS]), dua.duration, is_remark=True),
            holding_back(without_access_remarks(line.cells[_SOURCE]), dua.duration, is_remark=False),
            holding_back(without_access_remarks(line.cells[ScheduleField.OTHER]), dua.duration, is_remark=False),
        ]
        if reservation := next(filter(None, reservations), ""):
            yield doubted_destruction(reservation)

    def _trigger_doubts(self, line: ScheduleLine) -> Iterator[Doubt]:
        wordings = self._triggers(line)
        starts = list(dict.fromkeys(map(read_start, wordings)))
        known = [start for start in starts if start]
        listed = enumeration([quoted(wording) for wording in wordings]) if wordings else ""
        if len(starts) > 1:
            yield Doubt(_TRIGGER, f"La ligne donne plusieurs points de départ : {listed}.", known)
        elif starts and not known:
            yield Doubt(_TRIGGER, f"{listed} ne désigne pas un événement précis.")
        elif _TRIGGER not in line.written:
            usual = known[0] if known else CLOSURE
            remarks = without_access_remarks(f"{line.cells[_OBSERVATIONS]}\n{line.cells[ScheduleField.OTHER]}")
            mentioned = {**({} if known else self.noted_starts), **events_mentioned(remarks)}
            if others := [start for start in mentioned if start != usual]:
                reason = (
                    f"Le tableau dit aussi {quoted(mentioned[others[0]])}. La durée court-elle depuis cet événement ?"
                )
                yield Doubt(_TRIGGER, reason, [usual, *others])

    def _candidate(self, line: ScheduleLine, field: ScheduleField, period: Period) -> Candidate:
        section = " ".join(line.cells[ScheduleField.SECTION].split())
        description = "\n".join(filter(None, (line.cells[_OBSERVATIONS], section and f"Rubrique : {section}")))
        rule = Rule("", PERIODS[field], line.title, description, period.duration)
        conditions = [self._replaced_condition(line, field), line.cells[field] if period.condition else ""]
        note = _with_trigger(Note(conditions="\n".join(filter(None, conditions))), [period.trigger])
        number = " ".join(line.cells[ScheduleField.ID].split())
        typed_id = "" if says_nothing(number) else number + _SUFFIXES[field]
        return Candidate(line, field, RuleEntry(rule, note), typed_id, f"{line.number} {field}")

    def _alternatives(self, line: ScheduleLine, delays: TwoDelays) -> list[Candidate]:
        usual, other = (self._candidate(line, _ACCESS, period) for period in (delays.usual, delays.other))
        event = other.entry.note.trigger_label.split()[0].lower()
        other = replace(
            other,
            entry=replace(other.entry, rule=replace(other.entry.rule, title=f"{line.title} (délai après {event})")),
            typed_id=other.typed_id and f"{other.typed_id}-{fold(event).upper()}",
            key=f"{other.key} alternative",
        )
        note = replace(usual.entry.note, alternative=delays.when.value, conditions=line.cells[_ACCESS])
        return [replace(usual, entry=replace(usual.entry, note=note), links={"alternative_rule": other.key}), other]

    def _completed(self, main: Candidate) -> Candidate:
        """With all that the line says beside its durations."""
        line = main.line
        action, clause = (main.field is _DUA and read_qualified_action(line.cells[_ACTION])) or ("", "")
        conditions = [
            main.entry.note.conditions,
            line.cells[_ACTION] if clause else self._replaced_condition(line, _ACTION),
            line.cells[_OBSERVATIONS] if says_more(line.cells[_OBSERVATIONS]) else "",
        ]
        replaced = [
            f"{field.label} (dans le tableau) : {' '.join(text.split())}"
            for field, text in line.written.items()
            if text and text != line.cells[field] and not self._replaced_condition(line, field)
        ]
        note = replace(
            _with_trigger(main.entry.note, self._triggers(line)),
            final_action=action,
            source=self.notes(line)[1],
            conditions="\n".join(filter(None, conditions)),
            other_cells="\n".join(filter(None, (line.cells[ScheduleField.OTHER], *replaced))),
        )
        links, unstated = dict(main.links), []
        if main.field is _DUA:
            links = {name: f"{line.number} {field}" for field, name in _COMPANIONS.items()}
            unstated = [name for field, name in _COMPANIONS.items() if field not in self.fields]
            unstated += [] if action or _ACTION in self.fields else ["final_action"]
        return replace(
            main,
            entry=replace(main.entry, note=note),
            links=links,
            unstated=unstated,
            could_name_trigger=_TRIGGER in self.fields or _OBSERVATIONS in self.fields,
        )

    def _replaced_condition(self, line: ScheduleLine, field: ScheduleField) -> str:
        """An answer says how to read « 5 à 10 ans ». It does not erase those words."""
        text = line.written.get(field, "")
        if field is _ACTION:
            is_plain = bool(read_final_action(text))
        else:
            is_plain = field not in PERIODS or bool(read_period(text, PERIODS[field]))
        return "" if is_plain or text == line.cells[field] or _NO_CONDITION.fullmatch(fold(text)) else text


def _with_trigger(note: Note, wordings: list[str]) -> Note:
    """The wordings all name one start."""
    start = _start_of(wordings[0]) if wordings else CLOSURE
    if not start:
        return note
    return replace(note, trigger=" ; ".join(wordings), trigger_kind=start.kind.value, event=start.event)
