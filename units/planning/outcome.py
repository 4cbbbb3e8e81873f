"""Vitam's three ingest workflows, and how a load's plan makes it end."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from units.domain.description import UnitType
from units.domain.flags import CONTRADICTION_LABELS
from units.planning.plan import LoadPlan
from units.planning.steps import MESSAGES
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.events import Json, OperationKind

DEFAULT_WORKFLOW = "DEFAULT_WORKFLOW"
UNIT_TYPES = {DEFAULT_WORKFLOW: UnitType.INGEST, "FILING_SCHEME": UnitType.FILING, "HOLDING_SCHEME": UnitType.HOLDING}
NO_OBJECT = "Le bordereau ne déclare aucun fichier ni objet physique, ce qui n’empêche pas de charger ses unités."

# In the result of a load that added objects to stored units.
ADDED_OBJECTS = "added_objects"


def _kind(code: str, family: str, label: str, subject: str) -> OperationKind:
    return OperationKind(code, family, label, MESSAGES | messages(code, subject))


# By the name that Vitam's X-Context-Id header gives them.
KINDS = {
    DEFAULT_WORKFLOW: _kind("PROCESS_SIP_UNITARY", "INGEST", "Chargement d’un versement", "du chargement du versement"),
    "FILING_SCHEME": _kind(
        "FILINGSCHEME", "INGEST", "Chargement d’un plan de classement", "du chargement du plan de classement"
    ),
    "HOLDING_SCHEME": _kind(
        "HOLDINGSCHEME",
        "MASTERDATA",
        "Chargement d’un arbre de positionnement",
        "du chargement de l’arbre de positionnement",
    ),
}


def summary(plan: LoadPlan, workflow: OperationKind) -> dict[str, Any]:
    """How the load ends: the `result` of its operation, and what a check reports."""
    status, notices = Status.OK, list(plan.package.notices)
    has_objects = plan.package.objects or plan.stored_groups
    if plan.faults:
        status = Status.KO
    elif workflow.code == KINDS[DEFAULT_WORKFLOW].code and plan.package.seda_version and not has_objects:
        status = Status.WARNING
        notices.append(NO_OBJECT)
    problems = Counter(sorted((fault.problem for fault in plan.faults), key=lambda problem: problem.rank))
    questions = [question.document() for question in plan.package.questions]
    occasional = {"questions": questions, ADDED_OBJECTS: any(group.added for group in plan.stored_groups.values())}
    extra: Json = {name: value for name, value in occasional.items() if value}
    if plan.known and not plan.faults:
        extra |= {"updated": len(plan.corrections), "unchanged": len(plan.known) - len(plan.corrections)}
    return extra | {
        "status": status.value,
        "outcome": next(iter(problems), f"{workflow.code}.{status}"),
        "count": 0 if plan.faults else plan.count,
        "format": plan.package.description,
        "notices": notices,
        "problems": {problem.value: count for problem, count in problems.items()},
    }


def contradiction_notices(counts: Mapping[str, int]) -> list[str]:
    """From the number of a file's units that have each kind. They change nothing to the status of a load."""
    return [
        f"Contradiction «\xa0{label}\xa0»\xa0: {counted(counts[kind], 'unité')}."
        for kind, label in CONTRADICTION_LABELS.items()
        if counts.get(kind)
    ]
