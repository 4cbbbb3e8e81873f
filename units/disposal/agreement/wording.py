"""An answer in words, the same on pages and on a bordereau."""

from collections.abc import Mapping

from units.models import AgreementLine
from units.models.agreement import Decision
from vitamadmin.core.french import counted, day, enumeration

LEFT_OUT = "Une unité est écartée si elle a changé depuis la demande, ou si elle est liée à des documents qui restent"
_NOUNS = {Decision.ACCEPTED: "Accord", Decision.REFUSED: "Refus", Decision.POSTPONED: "Report"}
_COUNTED = {
    Decision.ACCEPTED: ("ligne acceptée", "lignes acceptées"),
    Decision.REFUSED: ("ligne refusée", "lignes refusées"),
    Decision.POSTPONED: ("ligne reportée", "lignes reportées"),
    Decision.NONE: ("ligne sans réponse", "lignes sans réponse"),
}


def tally(counts: Mapping[str, int]) -> str:
    """From counts by `Decision`."""
    return enumeration(
        [counted(counts[decision], *nouns) for decision, nouns in _COUNTED.items() if counts.get(decision)]
    )


def _until(line: AgreementLine) -> str:
    return f" jusqu’au {day(line.until)}" if line.until else ""


def verdict(line: AgreementLine) -> str:
    return f"{Decision(line.decision).label}{_until(line)}"


def signature(line: AgreementLine) -> str:
    """Empty if there is no answer."""
    if not (answer := line.answer):
        return ""
    paper = f", sur papier (réponse saisie par {answer['author']})" if answer["on_paper"] else ""
    return f"le {day(answer['date'])} par {answer['signatory']}{paper}"


def statement(line: AgreementLine) -> str:
    """Who answered what, when and why."""
    if not line.answer:
        return "Sans réponse du service producteur"
    label = "Motif" if line.is_objected else "Observation"
    reason = f". {label}\xa0: {' '.join(line.answer['reason'].split())}" if line.answer["reason"] else ""
    return f"{_NOUNS[Decision(line.decision)]} du service producteur{_until(line)}, {signature(line)}{reason}"
