"""What a unit keeps of a manifest beside its description and its rules. `docs/files.md` gives both forms."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from units.domain.description import values_at

# In a unit's content: what SEDA says of it, and Vitam's form of a unit has no place for.
SEDA = "#seda"
LOGBOOK, ATTRIBUTES, SEDA_1 = "LogBook", "Attributes", "Seda1"
# In an element kept as JSON: its text, where it also has attributes or children.
TEXT = "#text"
RELATIONS = "RelatedObjectReference"

# [usage, size, format, is physical], then the object's elements if the manifest gave any.
ObjectRow = Sequence[Any]
# Among those elements, once several loads share the group: the load under which the register counts the object.
ENTERED_BY = "#load"
# On the object under whose load the register counts the group itself.
OPENS_GROUP = "#opensGroup"
GROUP_LOGBOOK = "#groupLogBook"


def related_units(content: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The relations (Replaces, IsPartOf…) that name a unit by `ArchiveUnitRefId`."""
    for relation in values_at(content, RELATIONS):
        for kind in relation if isinstance(relation, dict) else ():
            for target in relation[kind] if isinstance(relation[kind], list) else ():
                if isinstance(target, dict) and isinstance(target.get("ArchiveUnitRefId"), str):
                    yield target


def details_of(row: ObjectRow) -> dict[str, Any]:
    return row[4] if len(row) > 4 else {}


def marked(row: ObjectRow, marks: dict[str, Any]) -> ObjectRow:
    return [*row[:4], details_of(row) | marks]


def counts_elsewhere(objects: Sequence[ObjectRow]) -> bool:
    """Whether the register counts the group under the load that one of its objects names, not under its unit's."""
    return any(OPENS_GROUP in details_of(row) for row in objects)


def is_shared_by_loads(objects: str) -> bool:
    """From the JSON text of a group. No XML name starts with « # », and a text would have its quotes escaped."""
    return f'"{ENTERED_BY}":' in objects
