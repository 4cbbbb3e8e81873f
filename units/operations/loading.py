"""Loading units, all or nothing, under one of Vitam's three ingest workflows."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, BinaryIO, cast

import orjson
from django.conf import settings

from units.domain.description import UnitType
from units.domain.faults import MANIFEST, Problem
from units.operations.indexing import settle, sweep
from units.operations.load_writer import LoadWriter
from units.planning.plan import LoadOptions, LoadPlan
from units.planning.planner import plan_load
from units.store.catalogue import catalogue_of
from units.store.surroundings import surroundings_of
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

DEFAULT_WORKFLOW = "DEFAULT_WORKFLOW"
UNIT_TYPES = {DEFAULT_WORKFLOW: UnitType.INGEST, "FILING_SCHEME": UnitType.FILING, "HOLDING_SCHEME": UnitType.HOLDING}
FAULTS = "faults"
NO_OBJECT = "Le bordereau ne déclare aucun fichier ni objet physique. Ses unités sont bien enregistrées."

_AGENT, _STORE = "CHECK_HEADER.CHECK_AGENT", "UNIT_METADATA_INDEXATION"
# In order. A fault's code starts with that of its task.
CHECKS = {
    "CHECK_CONTAINER": "du contrôle du format du fichier",
    "CHECK_SEDA": "du contrôle de la structure du fichier",
    _AGENT: "du contrôle du service producteur",
    "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT": "du contrôle de l’absence d’objet",
    MANIFEST: "du contrôle de l’arborescence et des rattachements",
    "CHECK_UNIT_SCHEMA": "du contrôle de la description des unités",
    "CHECK_CLASSIFICATION_LEVEL": "du contrôle des niveaux de classification",
    "UNITS_RULES_COMPUTE": "du contrôle des règles de gestion et du calcul des échéances",
}
_MESSAGES = {
    code: message
    for task, subject in (CHECKS | {_STORE: "de l’enregistrement des unités"}).items()
    for code, message in messages(task, subject).items()
}


def load_units(
    actor: Actor,
    tenant: int,
    file: BinaryIO,
    *,
    filename: str = "",
    workflow: str = DEFAULT_WORKFLOW,
    agency: str = "",
    encoding: str = "",
    reason: str = "",
    background: bool = False,
    watcher: Watcher | None = None,
) -> Operation:
    return submit(
        WORKFLOWS[workflow],
        actor,
        tenant,
        parameters=asdict(_options(workflow, agency, encoding)),
        upload=file,
        subject=filename,
        reason=reason,
        background=background,
        watcher=watcher,
    )


def check_units(
    actor: Actor,
    tenant: int,
    file: BinaryIO,
    *,
    workflow: str = DEFAULT_WORKFLOW,
    agency: str = "",
    encoding: str = "",
    watcher: Watcher | None = None,
) -> LoadPlan:
    """The plan that a load would make. Nothing is stored or logged; use it in a `with`."""
    actor.require(tenant, Role.ARCHIVIST)
    return plan_load(file, _options(workflow, agency, encoding), surroundings_of(catalogue_of(tenant)), watcher)


def summary(plan: LoadPlan, workflow: Workflow) -> dict[str, Any]:
    """How the load ends: the `result` of its operation, and what a check reports."""
    status, notices = Status.OK, list(plan.package.notices)
    if plan.faults:
        status = Status.KO
    elif workflow is WORKFLOWS[DEFAULT_WORKFLOW] and plan.package.seda_version and not plan.package.objects:
        status = Status.WARNING
        notices.append(NO_OBJECT)
    problems = Counter(sorted((fault.problem for fault in plan.faults), key=lambda problem: problem.rank))
    return {
        "status": status.value,
        "outcome": next(iter(problems), f"{workflow.code}.{status}"),
        "count": 0 if plan.faults else plan.count,
        "format": plan.package.description,
        "notices": notices,
        "problems": {problem.value: count for problem, count in problems.items()},
    }


def faults_of(operation: Operation) -> Iterator[dict[str, Any]]:
    """The `Fault.document()` of each fault of a refused load, in the order of the file."""
    if FAULTS in operation.files:
        with open_file(operation, FAULTS) as lines:
            yield from map(orjson.loads, lines)


def _options(workflow: str, agency: str, encoding: str) -> LoadOptions:
    return LoadOptions(UNIT_TYPES[workflow].value, agency.strip(), encoding)


def _load(execution: Execution) -> None:
    assert execution.upload is not None
    catalogue, options = settle(execution), LoadOptions(**execution.parameters)
    execution.task = "CHECK_SEDA"
    with plan_load(execution.upload, options, surroundings_of(catalogue), execution.progress) as plan:
        result, data = (
            summary(plan, execution.workflow),
            {"FileName": execution.operation.subject, **plan.package.header},
        )
        label = {"obIdIn": name} if (name := plan.package.header.get("MessageIdentifier")) else {}
        _log_checks(execution, plan, result["problems"])
        if plan.faults:
            _store_faults(execution, plan)
            execution.finish(Status.KO, data, result=result, **label)
            return
        execution.task = _STORE
        writer = LoadWriter(execution, catalogue, plan)
        writer.write()
        with execution.transaction():
            writer.publish()
            execution.log(f"{_STORE}.OK", {"Units": plan.count})
            execution.finish(Status(result["status"]), data, result=result, **label)


def _log_checks(execution: Execution, plan: LoadPlan, problems: dict[str, int]) -> None:
    """The checks passed up to the first that failed, then each kind of fault found."""
    passed = True
    for task, subject in CHECKS.items():
        failed = [code for code in problems if code.startswith(f"{task}.")]
        passed = passed and not failed
        for code in failed:
            first = next(fault for fault in plan.faults if fault.problem is Problem(code))
            message = f"Échec {subject} : {counted(problems[code], 'erreur')}"
            execution.log(code, {"Count": problems[code], "First": first.document()}, message=message, evType=task)
        if passed and not task.endswith("CHECK_NO_OBJECT"):
            skipped = " (sans référentiel des services agents, il n’y a pas été recherché)" if task == _AGENT else ""
            execution.log(f"{task}.OK", message=f"Succès {subject}{skipped}", evType=task)


def _store_faults(execution: Execution, plan: LoadPlan) -> None:
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as lines:
        lines.writelines(orjson.dumps(fault.document(), option=orjson.OPT_APPEND_NEWLINE) for fault in plan.faults)
        execution.store(FAULTS, cast("BinaryIO", lines), f"{execution.operation.id}-erreurs.jsonl")


def _undo(execution: Execution) -> None:
    """Best effort: the rows are invisible anyway, and the next operation sweeps what is left."""
    if (catalogue := catalogue_of(execution.tenant)).unfinished_load:
        sweep(execution, catalogue)


def _workflow(code: str, family: str, label: str, subject: str) -> Workflow:
    texts = _MESSAGES | messages(code, subject)
    return Workflow(code, family, label, texts, _load, after_crash=_undo, report_page="units:load-report")


# By the name that Vitam's X-Context-Id header gives them.
WORKFLOWS = {
    DEFAULT_WORKFLOW: _workflow(
        "PROCESS_SIP_UNITARY", "INGEST", "Chargement d’un versement", "du chargement du versement"
    ),
    "FILING_SCHEME": _workflow(
        "FILINGSCHEME", "INGEST", "Chargement d’un plan de classement", "du chargement du plan de classement"
    ),
    "HOLDING_SCHEME": _workflow(
        "HOLDINGSCHEME",
        "MASTERDATA",
        "Chargement d’un arbre de positionnement",
        "du chargement de l’arbre de positionnement",
    ),
}
