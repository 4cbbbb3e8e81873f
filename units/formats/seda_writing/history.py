"""A correction as an event of the unit's `LogBook`."""

import orjson

from units.formats.package import Json


def change_event(operation_id: str, date: str, author: str, reason: str, before: Json, after: Json) -> Json:
    """A move does not name its parents, which may be neither exported nor visible."""
    sides = {"before": before, "after": after}
    changed = {name: {part: side[part] for part in side if part != "parents"} for name, side in sides.items()}
    return {
        "EventIdentifier": operation_id,
        "EventType": "Reclassement" if "parents" in after else "Correction",
        "EventDateTime": f"{date}Z",
        "EventDetail": f"Par {author}. {reason}".strip(),
        "EventDetailData": orjson.dumps(changed).decode() if changed["after"] else "",
    }
