"""The rules made for durations that an inventory gives in place of typologies."""

from collections import ChainMap
from dataclasses import replace
from itertools import count

from rules.domain.entries import TRI, Entries, Note, RuleEntry, Trigger
from rules.domain.rule import Category, Duration, Rule
from units.domain.inheritance import DESTROY, KEEP
from units.formats.options import ReaderContext
from units.formats.package import Package
from vitamadmin.core.french import fold

_PREFIXES = {Category.APPRAISAL: "DUA", Category.ACCESS: "COM"}
_LETTERS = {KEEP: "C", DESTROY: "D", TRI: "T"}
_TRIGGERS = {Trigger.YEAR_END: "ANNEE", Trigger.BIRTH: "NAISSANCE", Trigger.DEATH: "DECES", Trigger.EVENT: "EVENEMENT"}
_DESCRIPTION = "Règle créée au chargement d’un inventaire."


def drafted(category: Category, duration: Duration, note: Note) -> RuleEntry:
    """With the id that it takes if that is free: DUA-10ANS-D."""
    length = "".join(filter(str.isalnum, fold(duration.label))).upper()
    trigger = _TRIGGERS.get(Trigger(note.trigger_kind), "")
    rule_id = "-".join(filter(None, (_PREFIXES[category], length, trigger, _LETTERS.get(note.final_action))))
    details = (f"depuis : {note.trigger_label.lower()}" if trigger else "", note.final_action_label.lower())
    title = ", ".join(filter(None, (f"{category.short_label} : {duration.label.lower()}", *details)))
    return RuleEntry(Rule(rule_id, category, title, _DESCRIPTION, duration), note)


def _terms(entry: RuleEntry) -> object:
    return entry.rule.category, entry.rule.duration, entry.note.deciding, entry.note.conditions


class NewRules:
    def __init__(self, package: Package, context: ReaderContext) -> None:
        self._package, self._taken = package, context.taken_rule_ids
        self._made: dict[str, RuleEntry] = {}
        # The tenant's, and those made so far.
        self.entries: Entries = ChainMap(self._made, dict(context.entries))

    def made(self, draft: RuleEntry) -> str:
        """The id of that rule. One that an earlier load made is used again, unless it has since been changed."""
        ids = (draft.rule.id if number == 1 else f"{draft.rule.id}-{number}" for number in count(1))
        rule_id = next(rule_id for rule_id in ids if self._suits(rule_id, draft))
        if rule_id not in self.entries:
            self._made[rule_id] = replace(draft, rule=replace(draft.rule, id=rule_id))
            self._package.new_rules.append(self._made[rule_id])
        return rule_id

    def _suits(self, rule_id: str, draft: RuleEntry) -> bool:
        if rule_id in self.entries:
            return _terms(self.entries[rule_id]) == _terms(draft)
        return rule_id not in self._taken
