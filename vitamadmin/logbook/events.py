"""Events and operations in the form of Vitam's logbook."""

import socket
from typing import Any

import orjson

from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import Workflow

Json = dict[str, Any]
_SERVER = {"Name": socket.gethostname(), "Role": "vitamadmin", "ServerId": 1, "SiteId": 1, "GlobalPlatformId": 1}
_OPTIONAL = ("agIdExt", "rightsStatementIdentifier", "obId", "obIdReq", "obIdIn")


def details(data: Json | None) -> str | None:
    """evDetData is a string that holds JSON."""
    return None if data is None else orjson.dumps(data).decode()


def new_event(workflow: Workflow, operation: Operation, code: str, data: Json | None = None, message: str = "") -> Json:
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


def document(operation: Operation) -> Json:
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
