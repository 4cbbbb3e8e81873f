"""Changing a description as an archivist sees it: one title, one cote, one location. Whatever is not named stays."""

from collections.abc import Mapping
from typing import Any

from units.domain.description import COLUMNS, COTE, PHYSICAL, Content, patched, text_of, texts

Json = dict[str, Any]
WORDING = "DateLitteral"
DATES = frozenset(("StartDate", "EndDate"))


def reworded(content: Content, values: Mapping[str, Any]) -> Json:
    """The changes that give it these values. An empty one removes its field. `#physical` is given part by part."""
    changes: Json = {}
    for name, value in values.items():
        changes |= _field_changes(content, name, value)
    if WORDING not in values and any(changes[name] != content.get(name) for name in changes.keys() & DATES):
        # It would go on showing the former dates.
        changes[WORDING] = None
    if emptied := [header for header in content.get(COLUMNS, ()) if changes.get(header, "") is None]:
        changes[COLUMNS] = [header for header in content[COLUMNS] if header not in emptied] or None
    return {name: value for name, value in changes.items() if value != content.get(name)}


def _field_changes(content: Content, name: str, value: Any) -> Json:
    """A unit's other cotes and other languages stay."""
    if name == PHYSICAL:
        parts = {part: None if given == "" else given for part, given in value.items()}
        return {name: patched(content.get(name, {}), parts) or None}
    if name == COTE:
        return {name: [*filter(None, [value]), *list(texts(content.get(name)))[1:]] or None}
    if name in ("Title", "Description"):
        versions, shown = content.get(f"{name}_"), text_of(content, name)
        if versions and shown and shown != content.get(name):
            language = next(key for key in ("fr", *versions) if versions.get(key) == shown)
            return {f"{name}_": {key: text for key, text in (versions | {language: value}).items() if text} or None}
    return {name: value or None}
