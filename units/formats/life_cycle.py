"""A unit's life cycle, in the form of Vitam's logbook."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import orjson

from vitamadmin.logbook.events import OperationKind

Json = dict[str, Any]
CREATION, DESCRIPTION, RULES, MOVE = (
    "LFC.LFC_CREATION",
    "LFC.UNIT_METADATA_UPDATE",
    "LFC.UPDATE_UNIT_RULES",
    "LFC.UNIT_ATTACHMENT",
)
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
    lines = ((sign, name, side.get(name)) for name in old | new for sign, side in (("-", old), ("+", new)))
    return "\n".join(
        f"{sign}  {name} : {orjson.dumps(value).decode()}" for sign, name, value in lines if value is not None
    )


def _fields(side: Json) -> Iterator[tuple[str, object]]:
    yield from side.get("content", {}).items()
    yield from ((f"#management.{key}", value) for key, value in side.get("management", {}).items())
    yield from ((f"RuleDuration.{rule_id}", value) for rule_id, value in side.get("durations", {}).items())
    if "parents" in side:
        yield "#unitups", [guid for guid, _ in side["parents"]]


def life_cycle(guid: str, tenant: int, happenings: Sequence[LifeCycleEvent]) -> Json:
    """Oldest first, from the load. The document repeats its first event."""
    events = [_event(guid, happening) for happening in happenings]
    system = {"#id": guid, "#tenant": tenant, "#version": len(events) - 1, "#lastPersistedDate": happenings[-1].date}
    return system | events[0] | {"events": events}


def _event(guid: str, happening: LifeCycleEvent) -> Json:
    after = happening.after
    code = DESCRIPTION if "content" in after else MOVE if "parents" in after else RULES if after else CREATION
    details = {
        name: text for name, text in (("diff", diff(happening.before, after)), ("Reason", happening.reason)) if text
    }
    return {
        # An operation happens to a unit once.
        "evId": happening.operation_id,
        "evParentId": None,
        "evType": code,
        "evDateTime": happening.date,
        "evIdProc": happening.operation_id,
        "evTypeProc": happening.kind.family,
        "outcome": "OK",
        "outDetail": f"{code}.OK",
        "outMessg": _MESSAGES[code],
        "agIdPers": happening.author or None,
        "obId": guid,
        "evDetData": orjson.dumps(details).decode(),
    }
