"""Contradictions in French: what is wrong, and what to do about it."""

from rules.domain.entries import TRI
from units.domain.contradictions import Contradiction, ContradictionKind
from units.domain.ends import is_date
from units.ui.wording import Rules
from vitamadmin.core.french import day, shortened

KIND_LABELS = {kind: kind.label for kind in ContradictionKind}
REMEDIES = {
    ContradictionKind.FINAL_ACTION: (
        "Appliquez la typologie en cochant «\xa0Remplacer aussi…\xa0» pour rétablir le sort final du tableau, "
        "ou, s’il prévoit un tri, décidez-le."
    ),
    ContradictionKind.EARLY_DUA: (
        "Appliquez la typologie pour compter la DUA depuis les dates de l’unité, ou corrigez sa date de début."
    ),
    ContradictionKind.EARLY_ACCESS: (
        "Appliquez la typologie pour compter le délai depuis les dates de l’unité, ou corrigez sa date de début."
    ),
    ContradictionKind.TO_SORT: "Décidez de la conserver ou de l’éliminer, selon le critère du tableau.",
}


def sentence(contradiction: Contradiction, rules: Rules) -> str:
    """What is wrong, then the remedy."""
    return f"{statement(contradiction, rules)} {REMEDIES[contradiction.kind]}"


def statement(contradiction: Contradiction, rules: Rules) -> str:
    """What is wrong, with the rule and the dates."""
    rule, start, end = _named(contradiction.rule_id, rules), day(contradiction.start), contradiction.end
    if contradiction.kind is ContradictionKind.FINAL_ACTION:
        says = "un tri, qui n’est pas décidé" if contradiction.tableau_says == TRI else "la conservation"
        return (
            f"Le sort final de l’unité est Élimination, mais pour la DUA {rule} le tableau de gestion prévoit {says}."
        )
    if contradiction.kind is ContradictionKind.TO_SORT:
        return f"La DUA {rule} est échue depuis le {day(end)}, et le tri prévu par le tableau n’est pas décidé."
    name = "La DUA" if contradiction.kind is ContradictionKind.EARLY_DUA else "Le délai de communicabilité"
    own_end = f"le {day(contradiction.own_end)}" if is_date(contradiction.own_end) else "sans date connue"
    return (
        f"{name} {rule} court du {start} au {day(end)}, alors que l’unité se termine ou est close "
        f"après ce point de départ. Depuis les dates de l’unité, l’échéance serait {own_end}."
    )


def _named(rule_id: str, rules: Rules) -> str:
    rule = rules.get(rule_id)
    if rule is None:
        return shortened(rule_id)
    return f"«\N{NO-BREAK SPACE}{shortened(rule.title, 120)}\N{NO-BREAK SPACE}» ({rule.duration_label.lower()})"
