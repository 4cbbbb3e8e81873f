"""A unit's life cycle, in the form of Vitam's logbook."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import orjson

from vitamadmin.logbook.events import OperationKind

Json = dict[str, Any]
CREATION = "LFC.LFC_CREATION"
DESCRIPTION = "LFC.UNIT_METADATA_UPDATE"
RULES = "LFC.UPDATE_UNIT_RULES"
MOVE = "LFC.UNIT_ATTACHMENT"
_MESSAGES = {
    CREATION: "Succès de la création de l’unité archivistique",
    DESCRIPTION: "Succès de la mise à jour des métadonnées de l’unité archivistique",
    RULES: "Succès de la mise à jour des règles de gestion de l’unité archivistique",
    MOVE: "Succès du reclassement de l’unité archivistique",
}


class LifeCycleEvent(NamedTuple):
    """The sides are those of a `Change`, or {"durations": {rule id: words}}. Both are empty for the load."""

    operation_id: str
    kind: OperationKind
    date: str
    author: str
    reason: str
    before: Json
    after: Json
    # The name of the file that was loaded.
    source: str = ""


def diff(before: Json, after: Json) -> str:
    """A line for each old value, after "-", and for each new one, after "+"."""
    old, new = dict(_fields(before)), dict(_fields(after))
    lines = []
    for name in old | new:
        for sign, value in (("-", old.get(name)), ("+", new.get(name))):
            if value is not None:
                lines.append(f"{sign}  {name} : {orjson.dumps(value).decode()}")
    return "\n".join(lines)


def _fields(side: Json) -> Iterator[tuple[str, object]]:
    yield from side.get("content", {}).items()
    yield from ((f"#management.{key}", value) for key, value in side.get("management", {}).items())
    yield from ((f"RuleDuration.{rule_id}", value) for rule_id, value in side.get("durations", {}).items())
    if "agency" in side:
        yield "#originating_agency", side["agency"]
    if "parents" in side:
        yield "#unitups", [guid for guid, _ in side["parents"]]


def life_cycle(guid: str, tenant: int, history: Sequence[LifeCycleEvent]) -> Json:
    """Oldest first, from the load. The document repeats its first event."""
    events = [_event_document(guid, event) for event in history]
    system = {"#id": guid, "#tenant": tenant, "#version": len(events) - 1, "#lastPersistedDate": history[-1].date}
    return system | events[0] | {"events": events}


def _event_type(after: Json) -> str:
    if "content" in after or "agency" in after:
        return DESCRIPTION
    if "parents" in after:
        return MOVE
    return RULES if after else CREATION


def _event_document(guid: str, event: LifeCycleEvent) -> Json:
    code = _event_type(event.after)
    details = {}
    if changes := diff(event.before, event.after):
        details["diff"] = changes
    if event.reason:
        details["Reason"] = event.reason
    return {
        # An operation happens to a unit once.
        "evId": event.operation_id,
        "evParentId": None,
        "evType": code,
        "evDateTime": event.date,
        "evIdProc": event.operation_id,
        "evTypeProc": event.kind.family,
        "outcome": "OK",
        "outDetail": f"{code}.OK",
        "outMessg": _MESSAGES[code],
        "agIdPers": event.author or None,
        "obId": guid,
        "evDetData": orjson.dumps(details).decode(),
    }
