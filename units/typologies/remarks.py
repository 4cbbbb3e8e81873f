"""What a preview says of the dates that a typology gives, or cannot give. Many units share each sentence."""

from collections.abc import Iterator
from functools import lru_cache

from rules.domain.entries import RuleEntry
from rules.domain.typologies import Typology
from units.domain.description import FINAL_ACTIONS
from units.domain.events import BIRTH, CLOSURE, DEATH, awaited_event
from units.domain.inheritance import FINAL_ACTION
from units.domain.sorting import sorted_rules
from units.domain.typologies import ACCESS, APPRAISAL, STORAGE, TYPOLOGY, Written
from vitamadmin.core.french import enumeration, shortened

PERSONAL = (BIRTH, DEATH)
SEVERAL_FILES = (
    "La naissance ou le décès d’une seule personne daterait une unité qui en contient d’autres, ou qui compte "
    "plusieurs articles. Tout son contenu concerne-t-il bien cette personne ?"
)
_NAMES = {APPRAISAL: "la DUA", ACCESS: "le délai de communicabilité", STORAGE: "la DUC"}


def named(entry: RuleEntry) -> str:
    return f"« {shortened(entry.rule.title)} » ({shortened(entry.rule.id)})"


def broken(typology: Typology) -> str:
    missing = enumeration([f"« {shortened(rule_id)} »" for rule_id in typology.missing])
    return (
        f"La typologie {named(typology.dua)} renvoie à une règle qui n’existe plus ou a changé de type : {missing}. "
        "Réparez-la sur la page de sa règle."
    )


def declared(typology: Typology, written: Written) -> Iterator[tuple[str, RuleEntry, str]]:
    """The category, rule and start date of each declaration of the typology that the unit has."""
    record = written.content[TYPOLOGY]
    for entry in typology.entries:
        category, rule_id = entry.rule.category.value, entry.rule.id
        if record.get(category, {}).get("Rule") == rule_id:
            for rule in written.management.get(category, {}).get("Rules", ()):
                if rule["Rule"] == rule_id:
                    yield category, entry, rule.get("StartDate", "")


def about_dates(typology: Typology, written: Written, typed_start: str = "") -> Iterator[str]:
    found = list(declared(typology, written))
    if typology.access and ACCESS in written.by_hand and all(category != ACCESS for category, _, _ in found):
        yield "Le délai de communicabilité saisi à la main est gardé, et celui de la typologie n’est pas inscrit."
    for category, entry, start in found:
        if not start:
            yield _undated(category, awaited_event(entry.note))
        elif category in written.by_hand and start != typed_start:
            yield f"La date de début saisie à la main est gardée pour {_NAMES[category]}."


def about_final_action(written: Written) -> Iterator[str]:
    if FINAL_ACTION in written.by_hand:
        action = FINAL_ACTIONS[written.management[APPRAISAL][FINAL_ACTION]]
        origin = "décidé par un tri" if sorted_rules(written.content, written.management) else "saisi à la main"
        yield f"Le sort final {origin} est gardé : {action}."


def runs_from_a_person(typology: Typology, written: Written) -> bool:
    return any(
        start and category not in written.by_hand and awaited_event(entry.note) in PERSONAL
        for category, entry, start in declared(typology, written)
    )


@lru_cache(100)
def _undated(category: str, event: str) -> str:
    if not event:
        cause = "sa règle n’a pas de point de départ, et aucune date n’est saisie"
    elif event == CLOSURE:
        cause = "l’unité n’a ni clôture ni date la plus récente"
    else:
        cause = f"l’événement « {shortened(event)} » n’est pas enregistré"
    return f"Pas de date de début, donc pas d’échéance, pour {_NAMES[category]} : {cause}."
