"""A group of objects as it was declared. The files themselves are not stored, so a manifest only describes them."""

from collections.abc import Container, Sequence
from typing import Any

from units.domain.description import values_at
from units.domain.objects import ENTERED_BY, GROUP_LOGBOOK, OPENS_GROUP, ObjectRow, details_of, marked
from units.formats.package import Json
from units.formats.seda_writing.shapes import Writing, attribute
from units.formats.seda_writing.vocabulary import Vocabulary

_REFERENCES = ("DataObjectReferenceId", "DataObjectGroupReferenceId", "SignedObjectId", "SignedDocumentReferenceId")
_NOT_ELEMENTS = ("@id", "DataObjectGroupId", ENTERED_BY, OPENS_GROUP, GROUP_LOGBOOK)


def group_id(number: int) -> str:
    return f"G{number}"


def new_ids(number: int, objects: Sequence[ObjectRow]) -> dict[str, str]:
    """By the XML ids that the group and its objects came with, which two loads may both have used."""
    ids = {}
    for rank, row in enumerate(objects, 1):
        details = details_of(row)
        ids[details.get("DataObjectGroupId", "")] = group_id(number)
        ids[details.get("@id", "")] = f"O{number}.{rank}"
    ids.pop("", None)
    return ids


def renamed(value: Any, ids: dict[str, str], name: str = "") -> Any:
    """With its references to objects under their new ids."""
    if isinstance(value, dict):
        return {key: renamed(item, ids, key) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, ids, name) for item in value]
    return ids.get(value, value) if name in _REFERENCES else value


def renumbered(objects: Sequence[ObjectRow]) -> Sequence[ObjectRow]:
    """As in Vitam, an object that a later load added comes after the versions that its group had."""
    if not objects or not (opener := details_of(objects[0]).get(ENTERED_BY)):
        return objects
    rows, last = [], dict[str, int]()
    for row in objects:
        usage, details, number = row[0], details_of(row), _version_number(row)
        if details.get(ENTERED_BY) != opener and usage in last and number <= last[usage]:
            number = last[usage] + 1
            versions = {"DataObjectVersion": f"{usage}_{number}"}
            row = marked(row, versions | ({"DataObjectNumber": str(number)} if "DataObjectNumber" in details else {}))
        last[usage] = max(last.get(usage, 0), number)
        rows.append(row)
    return rows


def delivered(objects: Sequence[ObjectRow], usages: Container[str] | None) -> list[ObjectRow]:
    """What a DIP has of a group: the last version of each of these usages, or of every usage."""
    last: dict[str, int] = {}
    for row in objects:
        last[row[0]] = max(last.get(row[0], 0), _version_number(row))
    return [row for row in objects if (usages is None or row[0] in usages) and _version_number(row) == last[row[0]]]


def _version_number(row: ObjectRow) -> int:
    details = details_of(row)
    digits = str(details.get("DataObjectNumber") or details.get("DataObjectVersion", "")).rpartition("_")[2]
    return int(digits) if digits.isdecimal() and len(digits) < 10 else 1


def write_group(number: int, objects: Sequence[ObjectRow], vocabulary: Vocabulary, writing: Writing) -> str:
    ids = new_ids(number, objects)
    writing.targets = set(ids.values())
    parts = [_object(f"O{number}.{rank}", row, ids, vocabulary, writing) for rank, row in enumerate(objects, 1)]
    if events := [event for row in objects for event in values_at(details_of(row), f"{GROUP_LOGBOOK}.Event")]:
        parts.append(vocabulary.group_logbook.write("LogBook", {"Event": renamed(events, ids)}, writing))
    return f'<DataObjectGroup id="{group_id(number)}">{"".join(parts)}</DataObjectGroup>\n'


def _object(xml_id: str, row: ObjectRow, ids: dict[str, str], vocabulary: Vocabulary, writing: Writing) -> str:
    usage, size, format_id, is_physical = row[:4]
    details = {name: value for name, value in details_of(row).items() if name not in _NOT_ELEMENTS}
    rest = vocabulary.physical if is_physical else vocabulary.binary
    is_usual = usage == ("PhysicalMaster" if is_physical else "BinaryMaster")
    says_usage = "DataObjectVersion" in details or ("DataObjectUse" in details and "DataObjectUse" in rest.parts)
    if not says_usage and (len(row) == 4 or not is_usual):
        details["DataObjectVersion"] = usage
    if size is not None:
        details["Size"] = str(size)
    if format_id:
        details.setdefault("FormatIdentification", {"FormatId": format_id})
    # SEDA allows no address without a digest.
    if "Uri" in details and not vocabulary.binary.parts["MessageDigest"].write(details.get("MessageDigest"), writing):
        del details["Uri"]
    identity = {name: details.pop(name) for name in vocabulary.identity.parts if name in details}
    relationships = "".join(_relationship(item, ids, writing) for item in values_at(details, "Relationship"))
    details.pop("Relationship", None)
    inside = vocabulary.identity.inside(identity, writing) + relationships + rest.inside(details, writing)
    name = "PhysicalDataObject" if is_physical else "BinaryDataObject"
    return f'<{name} id="{xml_id}">{inside}</{name}>'


def _relationship(kept: Json | str, ids: dict[str, str], writing: Writing) -> str:
    if not isinstance(kept, dict) or kept.get("@target") not in ids or not kept.get("@type", "").strip():
        return writing.leave_out()
    return f"<Relationship{attribute('target', ids[kept['@target']])}{attribute('type', kept['@type'])}/>"
