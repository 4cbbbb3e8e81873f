"""A column of communicability. Its text is always kept, and it never opens a unit sooner than its typology does."""

import re
from typing import NamedTuple

from rules.domain.entries import Alternative, Note, RuleEntry, Trigger
from rules.domain.lengths import real_length
from rules.domain.retention_schedule.alternatives import read_two_delays
from rules.domain.retention_schedule.conditions import read_qualified_period
from rules.domain.retention_schedule.periods import Period, is_plausible, unit_of
from rules.domain.retention_schedule.triggers import CLOSURE, read_start
from rules.domain.rule import Category, Duration, Measurement
from rules.domain.typologies import Typology
from units.formats.inventory.appraisal import NEW, NONE, rule_label
from units.formats.inventory.asking import Asker
from units.formats.inventory.new_rules import NewRules, drafted
from units.formats.options import ReaderContext
from vitamadmin.core.french import fold
from vitamadmin.core.quoting import quoted

_OFFERED = 30
_CLOSED = drafted(Category.ACCESS, Duration(None, Measurement.YEAR), Note(trigger_kind=Trigger.CLOSURE.value))
# Nothing that a typology's delay could contradict to the cost of someone's privacy.
_OPEN = re.compile(r"(?:librement )?communicable|publi(?:c|que)|libre acces|acces libre|ouvert")


class Access(NamedTuple):
    # Declared beside the typology's delay, if it has one: the later of the two opens the unit.
    rule: RuleEntry | None = None
    remark: str = ""


class Accesses:
    def __init__(self, context: ReaderContext, asker: Asker, rules: NewRules, heading: str) -> None:
        self._asker, self._rules, self._options = asker, rules, context.options
        self._delays = {key: entry for key, entry in context.entries.items() if entry.rule.category is Category.ACCESS}
        self._unit = unit_of(heading) or Measurement.YEAR
        self._decided: dict[tuple[str, str], Access] = {}

    def of(self, cell: str, typology: Typology | None) -> Access:
        usual = typology.access if typology else None
        case = cell, usual.rule.id if usual else ""
        if case not in self._decided:
            if (access := self._decide(cell, usual)) is None:
                return Access()
            self._decided[case] = access
        return self._decided[case]

    def _draft(self, cell: str) -> RuleEntry | None:
        period: Period | None
        if delays := read_two_delays(cell):
            # Without the shorter alternative, the usual delay opens nothing too soon.
            period = delays.usual if delays.when is Alternative.IF_SOONER else None
        else:
            period = read_qualified_period(cell, Category.ACCESS, self._unit)
        start = period and (read_start(period.trigger) if period.trigger else CLOSURE)
        if not period or not start or not is_plausible(period.duration):
            return None
        return drafted(Category.ACCESS, period.duration, Note(trigger_kind=start.kind.value, event=start.event))

    def _decide(self, cell: str, usual: RuleEntry | None) -> Access | None:
        key = f"communicabilite:{cell} | {usual.rule.id if usual else ''}"
        if self._asker.waits_for(key):
            return None
        draft = self._draft(cell)
        if not draft and cell in self._delays:
            return Access(None if usual and usual.rule.id == cell else self._delays[cell])
        if usual and _is_within(cell, draft, usual):
            is_shorter = draft and draft.rule.duration != usual.rule.duration
            remark = (
                f"la communicabilité {quoted(cell)} reste un texte : le délai de la typologie, plus long, s’applique."
            )
            return Access(remark=remark if is_shorter else "")
        if not usual and not self._asker.typed(key):
            if draft and self._options.create_rules:
                return Access(self._made(draft))
            if not self._options.asks:
                return Access(remark=f"la communicabilité {quoted(cell)} reste un texte : aucun délai n’est déclaré.")
        return self._asked(key, cell, draft, usual)

    def _made(self, draft: RuleEntry) -> RuleEntry:
        return self._rules.entries[self._rules.made(draft)]

    def _asked(self, key: str, cell: str, draft: RuleEntry | None, usual: RuleEntry | None) -> Access | None:
        if (typed := self._asker.typed(key)) in self._delays:
            return Access(self._delays[typed])
        alike = [entry for entry in self._delays.values() if draft and entry.rule.duration == draft.rule.duration]
        choices = [
            (NEW, f"Un délai fait pour l’inventaire ({draft.rule.title})" if draft else "Ne jamais communiquer"),
            *((entry.rule.id, rule_label(entry)) for entry in alike[:_OFFERED]),
            (
                NONE,
                "Suivre le tableau de gestion" if usual else "Aucun délai : garder seulement le texte de la cellule",
            ),
        ]
        tableau = f", et le tableau de gestion : {rule_label(usual)}" if usual else ""
        text = f"Pour la communicabilité, l’inventaire dit {quoted(cell)}{tableau}. Quel délai appliquer ?"
        answer = self._asker.ask(key, text, choices, free_text=bool(self._delays))
        return Access(self._made(draft or _CLOSED) if answer == NEW else None) if answer else None


def _is_within(cell: str, draft: RuleEntry | None, usual: RuleEntry) -> bool:
    """Whether the typology's delay closes the unit at least as long as the cell asks."""
    if delays := read_two_delays(cell):
        return usual.note.alternative == delays.when and usual.rule.duration == delays.usual.duration
    if not draft:
        return _OPEN.fullmatch(fold(cell)) is not None
    names_no_trigger = draft.note.trigger_kind == Trigger.CLOSURE
    runs_alike = names_no_trigger or draft.note.trigger_label == usual.note.trigger_label
    if not names_no_trigger or usual.note.trigger_kind in ("", Trigger.CLOSURE, Trigger.YEAR_END):
        return runs_alike and real_length(draft.rule.duration) <= real_length(usual.rule.duration)
    # « 50 ans » is not shorter than 120 years from a birth.
    return draft.rule.duration in (usual.rule.duration, Duration(0, Measurement.YEAR))
