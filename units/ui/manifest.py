"""What a manifest said of a unit beside its description, in French: its objects, its logbook, its attributes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from units.domain.description import Content, texts, values_at
from units.domain.objects import ATTRIBUTES, ENTERED_BY, LOGBOOK, OPENS_GROUP, SEDA, SEDA_1, TEXT, ObjectRow, details_of
from units.ui.description import field_label
from vitamadmin.core.french import day, size

Fact = tuple[str, list[str]]
_USAGES = {
    "BinaryMaster": "Original numérique",
    "PhysicalMaster": "Original physique",
    "Dissemination": "Copie de diffusion",
    "Thumbnail": "Vignette",
    "TextContent": "Contenu textuel",
}
_UNITS = {
    **{"metre": "m", "centimetre": "cm", "millimetre": "mm", "micrometre": "µm", "MTR": "m", "CMT": "cm", "MMT": "mm"},
    **{"kilogram": "kg", "gram": "g", "milligram": "mg", "KGM": "kg", "GRM": "g"},
}
_NAMES = ("PhysicalId", "FileInfo.Filename", "Attachment.@filename", "Uri")
# Of use only to a program, or already in the object's name.
_UNSAID = ("@id", "DataObjectGroupId", "DataObjectVersion", "PhysicalId", ENTERED_BY, OPENS_GROUP)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d(?:T(\d\d:\d\d)\S*)?", re.ASCII)


@dataclass(frozen=True, slots=True)
class DeclaredObject:
    usage: str
    format: str
    # Empty if it is not declared.
    size: str
    is_physical: bool
    # That of a file, or the number of a box.
    name: str
    facts: list[Fact]


def declared_objects(rows: Iterable[ObjectRow]) -> list[DeclaredObject]:
    objects = []
    for row in rows:
        (usage, octets, format_id, is_physical, *_), details = row, details_of(row)
        name = next((text for path in _NAMES for text in texts(values_at(details, path))), "")
        facts = _facts({key: value for key, value in details.items() if key not in _UNSAID})
        weight = "" if octets is None else size(octets)
        objects.append(DeclaredObject(_USAGES.get(usage) or usage, format_id, weight, is_physical, name, facts))
    return objects


def manifest_facts(content: Content) -> list[Fact]:
    """From `#seda`, which a file of JSON may give in any form."""
    kept = content.get(SEDA, {})
    facts = [("Journal d’origine", list(_lines(values_at(kept, f"{LOGBOOK}.Event") or kept.get(LOGBOOK, []))))]
    if isinstance(attributes := kept.get(ATTRIBUTES), dict):
        facts.append(("Précisions", [f"{_path(path)} – {_attributes(given)}" for path, given in attributes.items()]))
    if isinstance(others := kept.get(SEDA_1), dict):
        facts += _facts(others)
    return [(label, lines) for label, lines in facts if lines]


def _facts(elements: dict[str, Any]) -> list[Fact]:
    facts = [(_label(name), list(_lines(value))) for name, value in elements.items()]
    return [(label, lines) for label, lines in facts if lines]


def _label(name: str) -> str:
    local = name.rpartition("}")[2].removeprefix("@")
    return field_label(f"@{local}" if name.startswith("@") else local).removeprefix("@")


def _path(path: str) -> str:
    steps = [step.removesuffix("]").partition("[") for step in path.split("/")]
    return " › ".join(_label(name) + ("" if rank in ("", "1") else f" n°\xa0{rank}") for name, _, rank in steps)


def _attributes(given: object) -> str:
    return _text({f"@{name}": value for name, value in given.items()} if isinstance(given, dict) else given)


def _lines(value: object) -> Iterator[str]:
    return filter(None, map(_text, value if isinstance(value, list) else [value]))


def _text(value: object) -> str:
    if isinstance(value, list):
        return "\xa0; ".join(_lines(value))
    if not isinstance(value, dict):
        moment = _MOMENT.fullmatch(str(value))
        return str(value) if not moment else day(moment[0][:10]) + (f" à {moment[1]}" if moment[1] else "")
    if value.keys() == {TEXT, "@unit"}:
        unit = str(value["@unit"])
        return f"{str(value[TEXT]).replace('.', ',')}\xa0{_UNITS.get(unit, unit)}"
    parts = [(name, _text(item)) for name, item in value.items() if name != TEXT]
    named = ", ".join(f"{_label(name)}\xa0: {text}" for name, text in parts if text)
    own = str(value.get(TEXT, ""))
    return f"{own} ({named})" if own and named else own or named
