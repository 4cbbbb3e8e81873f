"""The checks on notes, and what an import that succeeds should still tell its author."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from rules.domain.differences import Differences, ids
from rules.domain.entries import NO_NOTE, NOTE_FIELDS, NOTE_LABELS, Entries, Note, RuleEntry, Trigger
from rules.domain.rule import Category
from rules.domain.typologies import COMPANIONS, companion_of, missing_companions
from vitamadmin.core.french import enumeration, fold, shortened
from vitamadmin.core.limits import Limits
from vitamadmin.core.words import words

# The fields that mean something for one category only.
ONLY_FOR = {
    **dict.fromkeys(("final_action", "access_rule", "storage_rule"), Category.APPRAISAL),
    **dict.fromkeys(("alternative_rule", "alternative"), Category.ACCESS),
}
LONGEST_EVENT = 200
_NAMES = {Category.APPRAISAL: "une DUA", Category.ACCESS: "un délai de communicabilité", Category.STORAGE: "une DUC"}


class NoteFault(NamedTuple):
    rule_id: str
    field: str
    fix: str

    def __str__(self) -> str:
        return f"Règle {shortened(self.rule_id)}, « {NOTE_LABELS[self.field]} ». {self.fix}"


def note_faults(current: Entries, proposed: Entries, named: Collection[str], limits: Limits) -> list[NoteFault]:
    """Of the notes of the `named` rules. What is already stored is let be: it must not block another correction."""
    stored = {rule_id: current[rule_id].note if rule_id in current else NO_NOTE for rule_id in named}
    changed = {key for key, note in stored.items() if key in proposed and proposed[key].note != note}
    if not changed:
        return []
    faults = [fault for key in sorted(changed) for fault in _own_faults(proposed[key], stored[key], proposed, limits)]
    for first in proposed.values():
        if first.note.alternative_rule and first.rule.category is Category.ACCESS:
            second = companion_of(proposed, first, "alternative_rule")
            if second and {first.rule.id, second.rule.id} & changed:
                faults += _pair_faults(first, second, current, changed)
    return faults


def _own_faults(entry: RuleEntry, stored: Note, entries: Entries, limits: Limits) -> Iterator[NoteFault]:
    note, rule_id = entry.note, entry.rule.id
    for field, value, before in zip(NOTE_FIELDS, note.cells, stored.cells, strict=True):
        if value and value != before and (fix := _field_fix(entry, field, value, entries, limits)):
            yield NoteFault(rule_id, field, fix)
    if note.trigger_kind == Trigger.EVENT and not words(note.event):
        yield NoteFault(rule_id, "event", "Nommez l’événement qui fait courir la durée : « Fin de validité »…")
    if note.alternative_rule and not note.alternative:
        yield NoteFault(rule_id, "alternative", "Dites dans quel cas l’autre délai s’applique.")
    if note.alternative and not note.alternative_rule:
        yield NoteFault(rule_id, "alternative_rule", "Choisissez l’autre délai, ou retirez le cas où il s’applique.")


def _field_fix(entry: RuleEntry, field: str, value: str, entries: Entries, limits: Limits) -> str:
    if len(value) > limits.cell_characters:
        return limits.exceeded("cell_characters", "Ce texte", "caractères")
    if field == "event" and (len(value) > LONGEST_EVENT or "\n" in value):
        return f"Le nom d’un événement tient sur une ligne, en {LONGEST_EVENT} caractères au plus."
    if ONLY_FOR.get(field, entry.rule.category) is not entry.rule.category:
        return f"Cela ne vaut que pour {_NAMES[ONLY_FOR[field]]}."
    if field in COMPANIONS and value not in entries:
        return f"La règle {shortened(value)} n’existe pas."
    if field in COMPANIONS and not companion_of(entries, entry, field):
        return f"La règle {shortened(value)} n’est pas {_NAMES[COMPANIONS[field]]}."
    return ""


def _pair_faults(first: RuleEntry, second: RuleEntry, current: Entries, changed: set[str]) -> Iterator[NoteFault]:
    """A unit chooses between two delays, by their dates: there is no third, and each must be dated."""
    one, other = shortened(first.rule.id), shortened(second.rule.id)
    culprit = first.rule.id if first.rule.id in changed else second.rule.id
    if first is second:
        yield NoteFault(culprit, "alternative_rule", "Un délai ne peut pas se remplacer lui-même.")
        return
    if second.note.alternative_rule:
        third = shortened(second.note.alternative_rule)
        fix = f"{one} serait remplacé par {other}, et {other} par {third} : les délais ne s’enchaînent pas."
        yield NoteFault(culprit, "alternative_rule", fix)
    is_new = first.rule.id not in current or current[first.rule.id].note.alternative_rule != second.rule.id
    for entry in (first, second):
        rule_id = entry.rule.id
        was_dated = rule_id in current and current[rule_id].note.trigger_kind
        if not entry.note.trigger_kind and (is_new or was_dated):
            fix = f"Pour choisir entre {one} et {other}, il faut un point de départ à {shortened(rule_id)}."
            yield NoteFault(*((rule_id, "trigger_kind") if rule_id in changed else (culprit, "alternative_rule")), fix)


def notices(current: Entries, proposed: Entries, differences: Differences) -> list[str]:
    return [*_broken(current, proposed), *_lookalikes(proposed, ids(differences.added))]


def _broken(current: Entries, proposed: Entries) -> Iterator[str]:
    linked = (key for key, entry in proposed.items() if any(getattr(entry.note, field) for field in COMPANIONS))
    for rule_id in sorted(linked):
        missing = missing_companions(proposed, rule_id)
        if missing and not set(missing) <= set(missing_companions(current, rule_id)):
            yield repair_notice(proposed, rule_id)


def repair_notice(entries: Entries, rule_id: str) -> str:
    """Empty if the rule lacks no companion."""
    causes = [
        f"la règle {shortened(key)} {'a changé de type' if key in entries else 'n’existe plus'}"
        for key in missing_companions(entries, rule_id)
    ]
    if not causes:
        return ""
    if entries[rule_id].rule.category is Category.ACCESS:
        return f"Le délai {shortened(rule_id)} est à réparer : {enumeration(causes)}, alors qu’elle peut le remplacer."
    return (
        f"La typologie {shortened(rule_id)} est à réparer : {enumeration(causes)}. "
        "D’ici là, elle ne peut pas être appliquée."
    )


def _lookalikes(entries: Entries, added: Collection[str]) -> Iterator[str]:
    if not added:
        return
    new, firsts = set(added), dict[str, str]()
    for rule_id in (*(key for key in entries if key not in new), *added):
        first = firsts.setdefault(fold(rule_id), rule_id)
        if first != rule_id and rule_id in new:
            yield (
                f"L’identifiant {shortened(rule_id)} ne diffère de {shortened(first)} que par les majuscules ou les "
                "accents : ce sont deux règles distinctes, faciles à confondre."
            )
