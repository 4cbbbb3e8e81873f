"""Events and operations in the form of Vitam's logbook. Free of Django, as the client's mock keeps one too."""

import socket
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import orjson

from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.core.stamps import stamp

Json = dict[str, Any]
_SERVER = {"Name": socket.gethostname(), "Role": "vitamadmin", "ServerId": 1, "SiteId": 1, "GlobalPlatformId": 1}
_OPTIONAL = ("agIdExt", "rightsStatementIdentifier", "obId", "obIdReq", "obIdIn")


@dataclass(frozen=True)
class OperationKind:
    # Vitam's evType and evTypeProc.
    code: str
    family: str
    label: str
    # outMessg by outDetail.
    messages: Mapping[str, str]


class Logged(Protocol):
    """What the logbook shows of `models.Operation`."""

    id: str
    tenant: int
    request: str
    author: str
    context: str
    application: str
    events: Any

    @property
    def updated(self) -> str: ...

    @property
    def version(self) -> int: ...

    @property
    def ended(self) -> bool: ...


def details(data: Json | None) -> str | None:
    """evDetData is a string that holds JSON."""
    return None if data is None else orjson.dumps(data).decode()


def new_event(
    workflow: OperationKind, operation: Logged, code: str, data: Json | None = None, message: str = ""
) -> Json:
    """`code` is the outDetail: <task>[.<case>].<status>."""
    task, status = code.partition(".")[0], code.rpartition(".")[2]
    return {
        "evId": new_guid(Kind.EVENT, operation.tenant),
        "evParentId": None,
        "evType": task,
        "evDateTime": stamp(),
        "evDetData": details(data),
        "evIdProc": operation.id,
        "evTypeProc": workflow.family,
        "outcome": status,
        "outDetail": code,
        "outMessg": message or workflow.messages.get(code) or workflow.messages[f"{task}.{status}"],
        "agId": details(_SERVER),
        "agIdPers": None,
        "evIdReq": operation.request,
    }


def document(operation: Logged) -> Json:
    opening, *events = operation.events
    closing = events[-1] if operation.ended else {}
    return {
        "_id": operation.id,
        **dict.fromkeys(_OPTIONAL),
        **opening,
        **{key: closing[key] for key in ("evDetData", *_OPTIONAL) if closing.get(key)},
        "agIdPers": None if operation.context else operation.author,
        "agIdApp": operation.context or None,
        "evIdAppSession": operation.application or None,
        "events": events,
        "_tenant": operation.tenant,
        "_v": operation.version,
        "_lastPersistedDate": operation.updated,
    }
