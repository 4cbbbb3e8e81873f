"""The `ArchiveUnit` elements of a manifest: new units, references to others, and stand-ins for stored ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from zlib import crc32

from units.domain.faults import Problem
from units.domain.objects import LOGBOOK, RELATIONS, SEDA, related_units
from units.formats.package import (
    Attachment,
    Complaints,
    Json,
    Package,
    ParentReference,
    UnitRecord,
    notify,
    report,
    title_of,
)
from units.formats.seda_content import read_content
from units.formats.seda_extras import STAYS_IN_FILE, add_kept, kept_value
from units.formats.seda_management import mistake_in, read_management
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlStream, line_of, local_name

# Faults wait for the title of their unit, unless there are this many.
_HELD_COMPLAINTS = 1_000


@dataclass(slots=True)
class _OpenUnit:
    """An ArchiveUnit whose end has not been reached."""

    record: UnitRecord
    children: Iterator[Element]
    complaints: Complaints
    has_management: bool = False
    has_content: bool = False
    has_children: bool = False
    attachment: Attachment | None = None
    is_given: bool = False
    reference: str | None = None
    profile: str = ""
    # What `#seda` keeps of its Management.
    kept: Json | None = None


class UnitReader:
    def __init__(self, package: Package, stream: XmlStream, namespace: str) -> None:
        self._package = package
        self._stream = stream
        self._namespace = namespace
        # The ids met so far, as checksums of 96 bits: the ids themselves would take twice the memory.
        self._ids: set[int] = set()
        # The group of each object and of each group, by XML id.
        self.groups: dict[str, str] = {}
        self.used_groups: set[str] = set()
        # The line, the name and the group of each object that a unit cites, though it has a group.
        self.cited_objects: list[tuple[int, str, str]] = []

    def claim_id(self, element: Element, line: int, complaints: Complaints) -> str:
        """The element's XML id, or a name of its own if that id is missing or taken."""
        name = element.get("id", "").strip()
        if not name or (checksum := _checksum(name)) in self._ids:
            cause = f"reprend l’identifiant {quoted(name)}, déjà employé" if name else "n’a pas d’attribut id"
            complaints.append((line, f"L’élément {local_name(element)} {cause}."))
            name = f"{name} (n° {len(self._ids) + 1})".lstrip()
            checksum = _checksum(name)
        self._ids.add(checksum)
        return name

    def set_aside(self, extension: Element, complaints: Complaints) -> None:
        """Vitam accepts unknown elements among the rules; one that looks like a slip is refused all the same."""
        name, line = local_name(extension), line_of(extension)
        if mistake := mistake_in(name):
            complaints.append((line, mistake))
        else:
            message = f"l’élément {quoted(name)} n’est pas une catégorie de règles du SEDA ; son contenu est ignoré."
            notify(self._package, line, message)

    def records(self, metadata: Element) -> Iterator[UnitRecord]:
        """The units under DescriptiveMetadata, each before its children."""
        unit_tag, content_tag = f"{self._namespace}ArchiveUnit", f"{self._namespace}Content"
        for top in self._stream.children(metadata):
            if top.tag != unit_tag:
                report(self._package, Problem.NOT_VALID, [unexpected(top, "DescriptiveMetadata", self._namespace)])
                continue
            path = [self._open(top, [])]
            while path:
                unit = path[-1]
                for child in unit.children:
                    tag = child.tag
                    if tag == content_tag and not unit.has_content:
                        self._describe(unit, self._stream.whole(child))
                    elif tag == unit_tag:
                        unit.has_children = True
                        if unit.has_content and not (unit.is_given or unit.attachment):
                            unit.is_given = True
                            yield unit.record
                        path.append(self._open(child, [unit.record.name]))
                        break
                    else:
                        self._read_part(unit, child)
                else:
                    path.pop()
                    if self._close(unit):
                        yield unit.record
        self._package.attachments.sort(key=lambda attachment: attachment.line)
        self._follow_references()

    def _describe(self, unit: _OpenUnit, element: Element) -> None:
        unit.has_content = True
        content = unit.record.content = read_content(element, unit.complaints)
        if unit.profile:
            content["ArchiveUnitProfile"] = unit.profile
        if unit.kept:
            content[SEDA] = unit.kept | content.get(SEDA, {})
        if RELATIONS in content and not unit.attachment:
            for relation in related_units(content):
                self._package.related.setdefault(relation["ArchiveUnitRefId"], unit.record.line)

    def _follow_references(self) -> None:
        """A reference may name another. One that comes back to itself is left to name no unit."""
        aliases = self._package.aliases
        for name in aliases:
            chain = {name: None}
            while (target := aliases[name]) in aliases and target not in chain:
                chain[target] = None
                aliases[name] = aliases[target]
            aliases.update(dict.fromkeys(chain, target))
        self._package.links[:] = [
            replace(link, child=aliases[link.child]) if link.child in aliases else link for link in self._package.links
        ]

    def _open(self, element: Element, parents: list[str]) -> _OpenUnit:
        complaints: Complaints = []
        line = self._stream.line_of(element)
        record = UnitRecord(line, self.claim_id(element, line, complaints), parents, {}, {})
        return _OpenUnit(record, self._stream.children(element), complaints)

    def _close(self, unit: _OpenUnit) -> bool:
        """Reports the unit's faults; true if its record is still to be given."""
        record = unit.record
        is_unit = not unit.attachment
        if unit.attachment:
            self._package.attachments.append(replace(unit.attachment, object_group=record.object_group))
            self._check_stand_in(unit)
        if unit.reference is not None:
            if unit.has_content or unit.has_management or unit.has_children or record.object_group:
                unit.complaints.append((record.line, "ArchiveUnitRefId doit être seul dans son ArchiveUnit."))
            else:
                is_unit = False
                self._package.aliases[record.name] = unit.reference
                if unit.reference and record.parents:
                    self._package.links.append(ParentReference(record.line, record.parents[0], unit.reference))
        elif is_unit and not unit.has_content:
            unit.complaints.append((record.line, "L’unité n’a pas de description (Content)."))
        if unit.complaints:
            report(self._package, Problem.NOT_VALID, unit.complaints, title_of(record.content), record.name)
        return is_unit and not unit.is_given

    def _check_stand_in(self, unit: _OpenUnit) -> None:
        """SEDA makes it repeat a title and a level. As in Vitam, nothing else that it says changes the stored unit."""
        record = unit.record
        if record.object_group in self._package.existing_groups:
            unit.complaints.append((record.line, "Une unité déjà enregistrée ne peut pas changer de groupe d’objets."))
        if record.management or record.content.keys() - {"Title", "Title_", "DescriptionLevel"}:
            message = "l’unité déjà enregistrée (UpdateOperation) garde sa description et ses règles."
            notify(self._package, record.line, f"{message} {STAYS_IN_FILE}")

    def _read_part(self, unit: _OpenUnit, element: Element) -> None:
        name = element.tag.removeprefix(self._namespace) if element.tag[0] == "{" else ""
        if name == "Management" and not (unit.has_management or unit.has_content):
            unit.has_management = True
            unit.record.management = self._management(unit, self._stream.whole(element))
        elif name == "ArchiveUnitRefId" and unit.reference is None:
            unit.reference = (self._stream.whole(element).text or "").strip()
            if not unit.reference:
                unit.complaints.append((line_of(element), "ArchiveUnitRefId est vide."))
        elif name == "ArchiveUnitProfile" and not (unit.profile or unit.has_content):
            unit.profile = (self._stream.whole(element).text or "").strip()
        elif name == "DataObjectReference":
            self._refer_to_objects(unit, self._stream.whole(element))
        elif name == "DataObjectGroup":
            self._refer_to_stored_group(unit, self._stream.whole(element))
        elif name in ("ArchiveUnitProfile", "Management", "Content"):
            order = "ArchiveUnitProfile, Management puis Content, une fois chacun"
            unit.complaints.append((line_of(element), f"{name} n’est pas à sa place : une unité contient {order}."))
        else:
            unit.complaints.append(unexpected(element, "ArchiveUnit", self._namespace))
        if len(unit.complaints) > _HELD_COMPLAINTS:
            report(self._package, Problem.NOT_VALID, unit.complaints, title_of(unit.record.content), unit.record.name)
            unit.complaints.clear()

    def _management(self, unit: _OpenUnit, element: Element) -> Json:
        management, others = read_management(element, unit.complaints)
        for other in others:
            if local_name(other) == "UpdateOperation" and not unit.attachment:
                self._attach(unit, other)
            elif local_name(other) == LOGBOOK:
                unit.kept = unit.kept or {}
                add_kept(unit.kept, LOGBOOK, kept_value(other, self._namespace))
            else:
                self.set_aside(other, unit.complaints)
        return management

    def _attach(self, unit: _OpenUnit, operation: Element) -> None:
        record = unit.record
        system_id = operation.findtext("{*}SystemId", "").strip()
        field = operation.findtext("{*}ArchiveUnitIdentifierKey/{*}MetadataName", "").strip()
        value = operation.findtext("{*}ArchiveUnitIdentifierKey/{*}MetadataValue", "").strip()
        if len(operation) == 1 and (system_id or (field and value)):
            enclosing = record.parents[0] if record.parents else ""
            unit.attachment = Attachment(record.line, record.name, field, system_id or value, enclosing)
        else:
            choices = "soit SystemId, soit ArchiveUnitIdentifierKey avec MetadataName et MetadataValue"
            unit.complaints.append((line_of(operation), f"UpdateOperation doit contenir {choices}."))

    def _refer_to_objects(self, unit: _OpenUnit, element: Element) -> None:
        target = (element[0].text or "").strip() if len(element) == 1 else ""
        if not (group := self.groups.get(target)):
            message = f"DataObjectReference ne désigne aucun objet ni groupe d’objets du manifeste : {quoted(target)}."
            unit.complaints.append((line_of(element), message))
        else:
            self.used_groups.add(group)
            if group != target:
                self.cited_objects.append((line_of(element), target, group))
            self._give_group(unit, group, element)

    def _refer_to_stored_group(self, unit: _OpenUnit, element: Element) -> None:
        group = element.findtext("{*}DataObjectGroupExistingReferenceId", "").strip()
        if group and len(element) == 1:
            self._package.existing_groups.setdefault(group, line_of(element))
            self._give_group(unit, group, element)
        else:
            message = "Dans une unité, DataObjectGroup doit contenir DataObjectGroupExistingReferenceId, et lui seul."
            unit.complaints.append((line_of(element), message))

    def _give_group(self, unit: _OpenUnit, group: str, element: Element) -> None:
        record = unit.record
        if record.object_group not in ("", group):
            complaint = (line_of(element), "Une unité ne peut désigner qu’un seul groupe d’objets.")
            report(self._package, Problem.SEVERAL_GROUPS, [complaint], title_of(record.content), record.name)
        elif not record.object_group:
            record.object_group = group
            if unit.is_given:
                self._package.late_object_groups[record.name] = group


def _checksum(name: str) -> int:
    return hash(name) << 32 | crc32(name.encode())


def unexpected(element: Element, parent: str, namespace: str) -> tuple[int, str]:
    foreign = "" if element.tag.startswith(namespace) else ", étranger à l’espace de noms du manifeste,"
    return line_of(element), f"L’élément {quoted(local_name(element))}{foreign} n’est pas attendu dans {parent}."
