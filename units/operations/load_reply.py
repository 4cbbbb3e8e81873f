"""The transfer reply (ATR) of a load, written from what its operation keeps."""

from collections import defaultdict
from collections.abc import Iterator

import orjson

from units.formats.package import Json
from units.formats.seda_writing.transfer_reply import RepliedUnit, TransferReply, write_reply
from units.formats.seda_writing.vocabulary import DEFAULT_VERSION, VERSIONS
from units.operations.load_identifiers import IDENTIFIERS, loaded_groups, loaded_units
from units.operations.loading import WORKFLOWS, faults_of
from units.store.cancellations import cancelled_loads
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation

# A sender may give up its own copy once it is accepted.
_NO_FILES = "Seules les descriptions sont conservées : aucun fichier joint au bordereau n’a été contrôlé ni enregistré."
_NO_NAMES = "Les attributs id ne viennent pas du fichier chargé : seuls les identifiants SystemId désignent ses unités."


class NoReply(Exception):
    """Its text is for the user."""


def is_load(operation: Operation) -> bool:
    return any(operation.workflow == workflow.code for workflow in WORKFLOWS.values())


def seda_version_of(load: Operation) -> str:
    """Empty if its file was not read as SEDA."""
    name, _, version = str(load.result.get("format", "")).partition(" ")
    return version if name == "SEDA" else ""


def transfer_reply(load: Operation) -> Iterator[bytes]:
    """Raises NoReply."""
    if not load.ended:
        raise NoReply("Ce chargement n’est pas terminé : sa réponse n’existe pas encore.")
    # On the strength of an acceptance, the sender may give up its own copy.
    if load.id in cancelled_loads(load.tenant):
        raise NoReply("Ce chargement a été annulé : sa réponse, qui acceptait le versement, n’est plus délivrée.")
    succeeded, date = load.outcome.succeeded, f"{load.events[-1]['evDateTime']}Z"
    refused, of_file = _fault_events(load, date)
    header = orjson.loads(load.events[-1]["evDetData"] or "{}")
    reply = TransferReply(
        version=_version(seda_version_of(load)),
        identifier=load.id,
        date=date,
        code=load.status,
        is_granted=succeeded,
        header={name: text for name, text in header.items() if isinstance(text, str)},
        comment=_comment(load) if succeeded else "",
        events=[*_logged_events(load), *of_file],
        groups=loaded_groups(load) if succeeded else (),
        units=loaded_units(load) if succeeded else refused,
    )
    return write_reply(reply)


def _comment(load: Operation) -> str:
    remarks = [_NO_FILES] if seda_version_of(load) else []
    if IDENTIFIERS not in load.files:
        remarks.append(_NO_NAMES)
    return " ".join(remarks)


def _version(read: str) -> str:
    """The nearest that is written."""
    return max(read, VERSIONS[0]) if read else DEFAULT_VERSION


def _logged_events(load: Operation) -> list[Json]:
    """As in Vitam, only what went wrong, and not the closing event unless it alone says so."""
    told = {Status.WARNING} if load.outcome.succeeded else {Status.KO, Status.FATAL}
    events = [event for event in load.events if event["outcome"] in told]
    steps = [event for event in events if event is not load.events[-1]]
    return [
        {
            "EventTypeCode": event["evType"],
            "EventDateTime": f"{event['evDateTime']}Z",
            "Outcome": event["outcome"],
            "OutcomeDetail": event["outDetail"],
            "OutcomeDetailMessage": event["outMessg"],
            "EventDetailData": event["evDetData"] or "",
        }
        for event in steps or events
    ]


def _fault_events(load: Operation, date: str) -> tuple[list[RepliedUnit], list[Json]]:
    """The units at fault, with the codes of Vitam's life cycles; and the faults that are no unit's."""
    by_unit: dict[str, list[Json]] = defaultdict(list)
    of_file = []
    for fault in faults_of(load):
        code, check = fault["code"], fault["code"].partition(".")[0]
        message = f"Ligne {fault['line']} : {fault['message']}" if fault["line"] else fault["message"]
        if not fault["unit"]:
            of_file.append(_failure(check, code, date, message))
            continue
        events, failed_check = by_unit[fault["unit"]], _failure(f"LFC.{check}", f"LFC.{check}.KO", date)
        if code != f"{check}.KO" and failed_check not in events:
            events.append(failed_check)
        events.append(_failure(f"LFC.{check}", f"LFC.{code}", date, message))
    return [RepliedUnit(name, events=events) for name, events in by_unit.items()], of_file


def _failure(check: str, code: str, date: str, message: str = "") -> Json:
    event = {"EventTypeCode": check, "EventDateTime": date, "Outcome": Status.KO.value}
    return event | {"OutcomeDetail": code, "OutcomeDetailMessage": message}
