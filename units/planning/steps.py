"""A load's events, under the names and the steps of Vitam's logbook. Only what was really done has one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from units.domain.description import UnitType
from units.domain.faults import (
    AGENT,
    CONSISTENCY,
    CONTRACT,
    DIGEST,
    FORMATS,
    MANIFEST,
    PROFILE,
    PROFILE_CHOICE,
    VERSIONS,
    LoadFault,
    Problem,
)
from units.planning.plan import LoadPlan
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.events import Json

# `Execution.log`, or the mock's.
Log = Callable[..., Json]
STORE = "UNIT_METADATA_INDEXATION"
_NO_OBJECT, _EMPTY_LIST = "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT", "OBJECTS_LIST_EMPTY"
_CONTAINER, _UPLOAD, _RULES = "CHECK_CONTAINER", "UPLOAD_SIP", "UNITS_RULES_COMPUTE"
_LIFE_CYCLES, _REGISTER, _REPLY = "COMMIT_LIFE_CYCLE_UNIT", "ACCESSION_REGISTRATION", "ATR_NOTIFICATION"
_CONTROL, _ATTACHMENT = "STP_INGEST_CONTROL_SIP", "CHECK_ATTACHEMENT"

_GROUPS = {
    "STP_SANITY_CHECK_SIP": "des contrôles préalables",
    "STP_UPLOAD_SIP": "de la prise en charge du fichier",
    _CONTROL: "du contrôle d’ensemble du fichier",
    "CHECK_HEADER": "du contrôle de la provenance",
    "CHECK_DATAOBJECTPACKAGE": "du contrôle du contenu déclaré",
    "STP_OG_CHECK_AND_TRANSFORME": "du contrôle des objets déclarés",
    "STP_UNIT_CHECK_AND_PROCESS": "du contrôle des unités",
    "STP_UNIT_METADATA": "de l’écriture des unités",
    "STP_UNIT_STORING": "de la mise à disposition des unités",
    "STP_ACCESSION_REGISTRATION": "de la mise à jour du registre des fonds",
    "STP_INGEST_FINALISATION": "de la réponse à l’expéditeur",
}


class _Task(NamedTuple):
    step: str
    subject: str


# In order. A fault's code starts with that of its task, and a name with a dot lies in the group that it starts with.
_CHECKS = {
    _CONTAINER: _Task("STP_SANITY_CHECK_SIP", "du contrôle du format du fichier"),
    DIGEST: _Task("STP_SANITY_CHECK_SIP", "du contrôle de l’empreinte du manifeste"),
    _UPLOAD: _Task("STP_UPLOAD_SIP", "de la réception du fichier"),
    "CHECK_SEDA": _Task(_CONTROL, "du contrôle de la structure du fichier"),
    AGENT: _Task(_CONTROL, "du contrôle du service producteur"),
    CONTRACT: _Task(_CONTROL, "du contrôle du contrat d’entrée"),
    PROFILE_CHOICE: _Task(_CONTROL, "du contrôle de l’accord entre le contrat d’entrée et le profil d’archivage"),
    PROFILE: _Task(_CONTROL, "du contrôle de la conformité au profil d’archivage"),
    _NO_OBJECT: _Task(_CONTROL, "du contrôle de l’absence d’objet"),
    VERSIONS: _Task(_CONTROL, "du contrôle des usages et des versions des objets déclarés"),
    MANIFEST: _Task(_CONTROL, "du contrôle de l’arborescence et des rattachements"),
    CONSISTENCY: _Task(_CONTROL, "du contrôle des liens entre les objets et les unités"),
    _ATTACHMENT: _Task(_CONTROL, "du contrôle des unités et des objets enregistrés que cite le fichier"),
    _EMPTY_LIST: _Task("STP_OG_CHECK_AND_TRANSFORME", "du relevé des objets"),
    FORMATS: _Task("STP_OG_CHECK_AND_TRANSFORME", "du contrôle des formats"),
    "CHECK_UNIT_SCHEMA": _Task("STP_UNIT_CHECK_AND_PROCESS", "du contrôle de la description des unités"),
    "CHECK_CLASSIFICATION_LEVEL": _Task("STP_UNIT_CHECK_AND_PROCESS", "du contrôle des niveaux de classification"),
    _RULES: _Task("STP_UNIT_CHECK_AND_PROCESS", "du contrôle des règles de gestion et du calcul des échéances"),
}
_TASKS = _CHECKS | {
    STORE: _Task("STP_UNIT_METADATA", "de l’enregistrement des unités"),
    _LIFE_CYCLES: _Task("STP_UNIT_STORING", "de la publication des unités et de leur historique"),
    _REGISTER: _Task("STP_ACCESSION_REGISTRATION", "de l’inscription de l’entrée au registre des fonds"),
    _REPLY: _Task("STP_INGEST_FINALISATION", "de la mise à disposition de la réponse au versement"),
}
MESSAGES = {
    code: message
    for name, subject in (_GROUPS | {name: task.subject for name, task in _TASKS.items()}).items()
    for code, message in messages(name, subject).items()
}


class _Event(NamedTuple):
    # Its evType, after those of the events that it lies in.
    path: tuple[str, ...]
    code: str
    details: Json | None = None
    message: str = ""

    @property
    def status(self) -> Status:
        return Status(self.code.rpartition(".")[2])


def log_checks(log: Log, plan: LoadPlan, status: Status) -> None:
    """The checks passed up to the first that failed, then each kind of fault found. `status` is that of the load."""
    _log_tree(log, list(_check_events(plan, status)), skipped=plan.skipped)


def log_storing(log: Log, plan: LoadPlan, details: Json) -> None:
    events = [_Event(_path(STORE), f"{STORE}.OK", details), _success(_LIFE_CYCLES)]
    if any(plan.graph.agencies) or any(group.added for group in plan.stored_groups.values()):
        events.append(_success(_REGISTER))
    _log_tree(log, events)


def log_reply(log: Log) -> None:
    """Just before the closing event, from which the transfer reply can be asked for."""
    _log_tree(log, [_success(_REPLY)])


def forget_storing(events: list[Json]) -> None:
    """Takes back the events of a last transaction that failed."""
    types = [event["evType"] for event in events]
    if (first := _TASKS[STORE].step) in types:
        del events[types.index(first) :]


def _path(task: str) -> tuple[str, ...]:
    group, dot, _ = task.partition(".")
    return (_TASKS[task].step, group, task) if dot else (_TASKS[task].step, task)


def _success(task: str, remark: str = "") -> _Event:
    return _Event(_path(task), f"{task}.OK", None, f"Succès {_TASKS[task].subject}{f' ({remark})' if remark else ''}")


def _check_events(plan: LoadPlan, status: Status) -> Iterator[_Event]:
    found: dict[Problem, tuple[int, LoadFault]] = {}
    for fault in plan.faults:
        count, first = found.get(fault.problem, (0, fault))
        found[fault.problem] = (count + 1, first)
    passed = True
    for task in _CHECKS:
        if failed := _of_task(found, task):
            passed = False
            yield from _failures(task, failed)
        elif not passed:
            continue
        elif tolerated := _of_task(plan.package.tolerated, task):
            count = sum(count for count, _ in tolerated)
            message = f"Avertissement lors {_TASKS[task].subject} : {counted(count, 'écart toléré', 'écarts tolérés')}"
            yield _Event(_path(task), f"{task}.WARNING", _details(count, tolerated[0][1]), message)
        elif task == _EMPTY_LIST and status is Status.WARNING:
            yield _Event(_path(task), f"{task}.WARNING", None, "Le bordereau ne déclare aucun objet")
        elif _was_made(task, plan):
            yield _success(task, plan.remarks.get(task, ""))


def _of_task(found: Mapping[Problem, tuple[int, LoadFault]], task: str) -> list[tuple[int, LoadFault]]:
    return [found[problem] for problem in Problem if problem in found and problem.startswith(f"{task}.")]


def _details(count: int, first: LoadFault) -> Json:
    return {"Count": count, "First": first.document()}


def _failures(task: str, failed: Sequence[tuple[int, LoadFault]]) -> Iterator[_Event]:
    """A program expects one event for a task. So a further kind of fault is an event of its own type, beside it."""
    *above, _ = _path(task)
    for rank, (count, first) in enumerate(failed):
        code = first.problem.value
        message = f"Échec {_TASKS[task].subject} : {counted(count, 'erreur')}"
        yield _Event((*above, code.removesuffix(".KO") if rank else task), code, _details(count, first), message)


def _was_made(task: str, plan: LoadPlan) -> bool:
    package = plan.package
    if task in (DIGEST, CONTRACT, PROFILE_CHOICE, PROFILE, FORMATS):
        return task in plan.remarks
    if task in (_CONTAINER, _UPLOAD):
        return True
    if package.interrupted or task == _EMPTY_LIST:
        return False
    is_seda_2 = package.seda_version.startswith("2.")
    if task in (VERSIONS, CONSISTENCY):
        return is_seda_2 and plan.unit_type == UnitType.INGEST
    if task == _NO_OBJECT:
        return is_seda_2 and plan.unit_type != UnitType.INGEST
    if task == _ATTACHMENT:
        return bool(plan.stored_parents or plan.stored_groups)
    if task in (AGENT, _RULES):
        return bool(plan.known) or set(plan.types) != {UnitType.HOLDING.value}
    return True


def _log_tree(
    log: Log, events: Sequence[_Event], depth: int = 0, parent: str | None = None, skipped: Sequence[str] = ()
) -> None:
    """As in Vitam, a step comes before what it holds, and has the worst of their statuses."""
    for name, group in groupby(events, lambda event: event.path[depth]):
        inside = list(group)
        if name not in _GROUPS:
            for event in inside:
                log(event.code, event.details, message=event.message, evType=name, evParentId=parent)
            continue
        worst = max(inside, key=lambda event: list(Status).index(event.status))
        # Below a step, a group repeats the case of its failed task: CHECK_HEADER.CONTRACT_UNKNOWN.KO.
        ending = worst.code.removeprefix(f"{worst.path[-1]}.") if depth else worst.status
        # A skipped check has no event, which a program would take for a success. Its step tells of it.
        message = " ".join([f"{MESSAGES[f'{name}.{worst.status}']}.", *skipped]) if skipped and name == _CONTROL else ""
        logged = log(f"{name}.{ending}", message=message, evType=name, evParentId=parent)
        _log_tree(log, inside, depth + 1, logged["evId"])
