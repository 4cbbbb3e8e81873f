"""Vitam's three ingest workflows, and what the logbook says of a load's plan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from units.domain.description import UnitType
from units.domain.faults import AGENT, CONTRACT, FORMATS, MANIFEST, PROFILE, PROFILE_CHOICE, Problem
from units.domain.flags import CONTRADICTION_LABELS
from units.planning.plan import LoadPlan
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.events import Json, OperationKind

DEFAULT_WORKFLOW = "DEFAULT_WORKFLOW"
UNIT_TYPES = {DEFAULT_WORKFLOW: UnitType.INGEST, "FILING_SCHEME": UnitType.FILING, "HOLDING_SCHEME": UnitType.HOLDING}
NO_OBJECT = "Le bordereau ne déclare aucun fichier ni objet physique, ce qui n’empêche pas de charger ses unités."

# In the result of a load that added objects to stored units.
ADDED_OBJECTS = "added_objects"
STORE = "UNIT_METADATA_INDEXATION"
_NO_OBJECT_CHECK = "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT"
# In order. A fault's code starts with that of its task.
CHECKS = {
    "CHECK_CONTAINER": "du contrôle du format du fichier",
    "CHECK_SEDA": "du contrôle de la structure du fichier",
    AGENT: "du contrôle du service producteur",
    CONTRACT: "du contrôle du contrat d’entrée",
    PROFILE_CHOICE: "du contrôle de l’accord entre le contrat d’entrée et le profil d’archivage",
    PROFILE: "du contrôle de la conformité au profil d’archivage",
    _NO_OBJECT_CHECK: "du contrôle de l’absence d’objet",
    MANIFEST: "du contrôle de l’arborescence et des rattachements",
    FORMATS: "du contrôle des formats",
    "CHECK_UNIT_SCHEMA": "du contrôle de la description des unités",
    "CHECK_CLASSIFICATION_LEVEL": "du contrôle des niveaux de classification",
    "UNITS_RULES_COMPUTE": "du contrôle des règles de gestion et du calcul des échéances",
}
# Their success is logged only if the plan has a remark on them.
_OCCASIONAL = (CONTRACT, PROFILE_CHOICE, PROFILE, _NO_OBJECT_CHECK, FORMATS)
_MESSAGES = {
    code: message
    for task, subject in (CHECKS | {STORE: "de l’enregistrement des unités"}).items()
    for code, message in messages(task, subject).items()
}


def _kind(code: str, family: str, label: str, subject: str) -> OperationKind:
    return OperationKind(code, family, label, _MESSAGES | messages(code, subject))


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


def check_events(plan: LoadPlan, problems: dict[str, int]) -> Iterator[tuple[str, str, Json | None, str]]:
    """The checks passed up to the first that failed, then each kind of fault found: task, code, details, message."""
    passed = True
    for task, subject in CHECKS.items():
        failed = [code for code in problems if code.startswith(f"{task}.")]
        passed = passed and not failed
        for code in failed:
            first = next(fault for fault in plan.faults if fault.problem is Problem(code))
            message = f"Échec {subject} : {counted(problems[code], 'erreur')}"
            yield task, code, {"Count": problems[code], "First": first.document()}, message
        if passed and (task in plan.remarks or task not in _OCCASIONAL):
            remark = f" ({plan.remarks[task]})" if plan.remarks.get(task) else ""
            yield task, f"{task}.OK", None, f"Succès {subject}{remark}"
