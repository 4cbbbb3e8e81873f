"""A unit's life cycle, in the form of Vitam's logbook."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import orjson

from units.domain.faults import MANIFEST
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
# By the type of an event of a load, that of the event which it stands for in the life of each unit of its manifest.
_OF_THE_LOAD = {
    MANIFEST: "LFC.CHECK_MANIFEST",
    "CHECK_UNIT_SCHEMA": "LFC.CHECK_UNIT_SCHEMA",
    "CHECK_CLASSIFICATION_LEVEL": "LFC.CHECK_CLASSIFICATION_LEVEL",
    "UNITS_RULES_COMPUTE": "LFC.UNITS_RULES_COMPUTE",
    "STP_UNIT_METADATA": "LFC.CHECK_MANIFEST.LFC_CREATION",
    "UNIT_METADATA_INDEXATION": "LFC.UNIT_METADATA_INDEXATION",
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


def life_cycle(guid: str, tenant: int, history: Sequence[LifeCycleEvent], load_steps: Sequence[Json] = ()) -> Json:
    """Oldest first, from the load. The document repeats its first event."""
    creation, *changes = (_event_document(guid, event) for event in history)
    # A warning on the whole file may be about another unit.
    passed = (step for step in load_steps if step["evType"] in _OF_THE_LOAD and step["outcome"] == "OK")
    checks = [_step_document(creation, step) for step in passed]
    system = {"#id": guid, "#tenant": tenant, "#version": len(changes), "#lastPersistedDate": history[-1].date}
    return system | creation | {"events": [creation, *checks, *changes]}


def _step_document(creation: Json, step: Json) -> Json:
    code = _OF_THE_LOAD[step["evType"]]
    message = _MESSAGES[CREATION] if code.endswith("LFC_CREATION") else step["outMessg"]
    return creation | {
        "evId": step["evId"],
        "evParentId": creation["evId"],
        "evType": code,
        "outDetail": f"{code}.OK",
        "outMessg": message,
        "evDetData": "{}",
    }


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
