"""What a correction makes of a unit's description and rules, and how the logbook words it. The checks are a load's."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

import orjson

from rules.domain.entries import Entries
from units.domain.checks import TOO_LARGE, UNIT_BYTES, Finding, ManagementChecker, check_content
from units.domain.description import LEVELS, patched, text_of, words_of
from units.domain.faults import Problem
from units.domain.inheritance import FINAL_ACTION
from units.domain.typologies import TYPOLOGY, followed, typology_id
from units.formats.management import FINAL_ACTIONS, clean_management, missing_property
from vitamadmin.core.french import shortened
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.events import OperationKind

Json = dict[str, Any]
CHECK, WRITE = "CHECK_UNIT_UPDATE", "UNIT_METADATA_UPDATE"
NOTHING_SELECTED = "La sélection ne contient aucune unité."
_PLAINER = {
    missing_property(category, FINAL_ACTION): (
        "Le sort final (FinalAction) est obligatoire dès que l’unité porte ou bloque une règle de cette catégorie."
    )
    for category in FINAL_ACTIONS
}


def kind(code: str, family: str, label: str, subject: str) -> OperationKind:
    tasks = messages(CHECK, "du contrôle de la correction") | messages(WRITE, "de l’enregistrement de la correction")
    return OperationKind(code, family, label, messages(code, subject) | tasks)


UNIT_UPDATE = kind("STP_UPDATE_UNIT", "UPDATE", "Correction d’une unité", "de la correction de l’unité archivistique")
RULES_UPDATE = kind(
    "MASS_UPDATE_UNIT_RULE", "MASS_UPDATE", "Correction de règles en nombre", "de la correction des règles des unités"
)
RECLASSIFICATION = kind("RECLASSIFICATION", "RECLASSIFICATION", "Reclassement", "du reclassement des unités")


def revised_management(
    stored: Mapping[str, Any], changes: Json, checker: ManagementChecker
) -> tuple[Json, list[Finding]]:
    management, problems = clean_management(patched(stored, changes))
    findings = [(Problem.INVALID_UNIT, _PLAINER.get(problem, problem)) for problem in problems]
    # A category that is left alone is not judged again: it may block a rule that has since been deleted.
    findings += checker.check({key: block for key, block in management.items() if block != stored.get(key)})
    return management, findings


def following_typology(
    entries: Entries, stored: Mapping[str, Any], content: Json, management: Json
) -> tuple[Json, Json]:
    """The new description and rules, once what the typology wrote has followed. `stored` is the old description."""
    has_followed = content.get(TYPOLOGY) != stored.get(TYPOLOGY)
    if content == stored or has_followed or not typology_id(content):
        return content, management
    written = followed(entries, content, management)
    return written.content, written.management


def replacing(stored: Mapping[str, Any], new: Mapping[str, Any]) -> Json:
    """The changes that turn one whole mapping into the other."""
    return {**dict.fromkeys(stored), **new}


def check_description(content: Json, management: Json) -> list[Finding]:
    for name in ("Title", "Description", "DescriptionLevel", "StartDate", "EndDate"):
        if not isinstance(content.get(name, ""), str):
            return [(Problem.INVALID_UNIT, f"{name} doit être un texte.")]
    findings = check_content(content, text_of(content, "Title"))
    if (level := content.get("DescriptionLevel")) and level not in LEVELS:
        findings.append((Problem.INVALID_UNIT, f"Le niveau de description « {shortened(level)} » est inconnu."))
    if len(orjson.dumps([content, words_of(content), management])) > UNIT_BYTES:
        findings.append(TOO_LARGE)
    return findings


def difference(**parts: tuple[Any, Any]) -> tuple[Json, Json]:
    """The two sides of a `Change`, from old and new `content`, `management`, `agency`, `parents` ([[id, title]]).

    A part is there only if it changed and, for the first two, with only the keys that did.
    """
    before: Json = {}
    after: Json = {}
    for part, (old, new) in parts.items():
        if old == new:
            continue
        if part in ("parents", "agency"):
            before[part], after[part] = old, new
        else:
            names = [name for name in {**old, **new} if old.get(name) != new.get(name)]
            before[part] = {name: old.get(name) for name in names}
            after[part] = {name: new.get(name) for name in names}
    return before, after


def unknown_parents(guids: Iterable[str], known: Container[str]) -> list[str]:
    return [f"Le parent « {shortened(guid)} » n’existe pas." for guid in guids if guid not in known]


def mass_outcome(changed: int, unchanged: int, refused: int) -> tuple[Status, Json]:
    """How an accepted mass correction ends, and its evDetData. Selecting nothing is a warning."""
    selected_nothing = changed == 0 and unchanged == 0
    status = Status.WARNING if refused or selected_nothing else Status.OK
    return status, {"Changed": changed, "Unchanged": unchanged, "Refused": refused}
