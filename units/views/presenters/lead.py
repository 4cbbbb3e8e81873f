"""The two sentences that open a unit's page. They state deadlines, and give no verdict."""

from dataclasses import dataclass

from units.domain.ends import CONFLICT, NO_RULE
from units.domain.inheritance import ACCESS, APPRAISAL, DESTROY, KEEP
from units.views.presenters.provisions import Provision, Section, Sheet

_FINAL_ACTIONS = {
    KEEP: "le sort final est la conservation",
    DESTROY: "le sort final est l’élimination",
    CONFLICT: "les sorts finaux sont en conflit",
    "": "aucun sort final n’est déclaré",
}


@dataclass(frozen=True, slots=True)
class Statement:
    topic: str
    sentence: str
    deciding: Provision | None


def lead(sheet: Sheet) -> list[Statement]:
    appraisal, access = sheet.by_slot[APPRAISAL], sheet.by_slot[ACCESS]
    action = _FINAL_ACTIONS[sheet.final_action]
    if appraisal.properties and all(item.entry.implicit for item in appraisal.properties):
        action = "faute de sort final déclaré, l’unité est conservée"
    retention = _clause(appraisal, "La DUA", "échue", "Aucune DUA ne s’applique")
    delay = _clause(access, "Le délai de communicabilité", "échu", "Aucun délai ne s’applique")
    if not access.rules:
        delay += "\xa0: la communicabilité est à déterminer"
    return [
        Statement("Durée d’utilité administrative", f"{retention}\xa0; {action}.", next(iter(appraisal.rules), None)),
        Statement("Communicabilité", f"{delay}.", next(iter(access.rules), None)),
    ]


def _clause(section: Section, subject: str, reached: str, missing: str) -> str:
    deadline = section.deadline
    if deadline.end == NO_RULE:
        return missing
    if not deadline.is_dated:
        return f"{subject} a une échéance {deadline.label[0].lower()}{deadline.label[1:]}"
    if deadline.is_reached:
        return f"{subject} est {reached} depuis le {deadline.label}"
    return f"{subject} arrive à échéance le {deadline.label}"
