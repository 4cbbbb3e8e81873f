"""What the tableau de gestion says of a rule or a typology, for whoever is about to choose it or to date it."""

from django import forms

from rules.choices import offer_rules
from rules.domain.entries import Alternative, Entries, Note, RuleEntry
from rules.domain.rule import Category
from rules.domain.typologies import Typology
from rules.on_demand import EntriesOnDemand
from units.typologies.remarks import named
from units.ui.wording import rule_label
from vitamadmin.core.french import enumeration, fold, shortened
from vitamadmin.web.choices import Choices

_WHEN = {
    Alternative.IF_SOONER.value: "si ce délai est plus bref",
    Alternative.IF_UNDATED.value: "si la première date est inconnue",
}


def trigger_text(note: Note) -> str:
    """The kind of trigger, and the tableau's own words where they add to it. Empty if it says nothing."""
    label, wording = note.trigger_label, note.trigger
    if label and wording and fold(label) != fold(wording):
        return f"{label} (« {wording} »)"
    return label or wording


def choice_suffix(note: Note) -> str:
    """In a list of rules, so that the trigger shows as soon as one is chosen."""
    trigger = note.trigger_label or note.trigger
    return f" – départ : {shortened(trigger, 60)}" if trigger else ""


def start_hint(note: Note) -> str:
    said = {"Point de départ": trigger_text(note), "Conditions": note.conditions}
    return " ".join(f"{label} : {text.rstrip('.')}." for label, text in said.items() if text)


def offer_typologies(field: forms.Field, entries: EntriesOnDemand, blank: tuple[str, str]) -> None:
    def label(dua: RuleEntry) -> str:
        parts = (rule_label(dua.rule.id, entries.rules), dua.note.final_action_label, dua.rule.id)
        return " – ".join(filter(None, parts))

    def arranged(duas: Entries) -> Choices:
        return [blank, *sorted(((name, label(dua)) for name, dua in duas.items()), key=lambda choice: fold(choice[1]))]

    offer_rules(field, entries, arranged, [Category.APPRAISAL])


def typed_start_hint(typology: Typology | None, remark: str = "") -> str:
    """Empty unless one of its rules has no trigger, and so needs a typed start date."""
    undated = [entry for entry in typology.entries if not entry.note.trigger_kind] if typology else []
    if not undated:
        return ""
    rules = enumeration([named(entry) for entry in undated])
    hints = dict.fromkeys(start_hint(entry.note) for entry in undated)
    return " ".join([f"Le tableau ne permet pas de la calculer pour {rules}{remark}.", *hints])


def typology_facts(typology: Typology) -> list[tuple[str, str]]:
    dua, access, alternative = typology.dua, typology.access, typology.alternative
    delay = _duration(access)
    if access and alternative:
        delay += f" ; ou {_duration(alternative)}, {_WHEN.get(access.note.alternative, 'selon le cas')}"
    conditions = dict.fromkeys(entry.note.conditions for entry in typology.entries)
    facts = {
        "DUA": dua.rule.duration_label,
        "Point de départ": trigger_text(dua.note) or "Non précisé : la date de début se saisit",
        "Sort final": dua.note.final_action_label or "Non précisé : l’unité est conservée",
        "Communicabilité": delay,
        "DUC": _duration(typology.storage),
        "Conditions": "\n".join(filter(None, conditions)),
        "Source juridique": dua.note.source,
    }
    return [(label, text) for label, text in facts.items() if text]


def _duration(entry: RuleEntry | None) -> str:
    if entry is None:
        return ""
    trigger = trigger_text(entry.note)
    return f"{entry.rule.duration_label}, départ : {trigger}" if trigger else entry.rule.duration_label
