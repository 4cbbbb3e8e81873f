"""What the tableau de gestion says of a rule, for whoever is about to type its start date."""

from rules.domain.entries import Note
from vitamadmin.core.french import fold, shortened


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
