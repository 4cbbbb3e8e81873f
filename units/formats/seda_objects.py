"""The files and physical objects that a manifest declares, gathered by group."""

from sys import intern

from units.domain.faults import Problem
from units.domain.objects import GROUP_LOGBOOK
from units.formats.package import Complaints, DataObject, Json, Package, notify, report
from units.formats.seda_extras import STAYS_IN_FILE, LeftInFile, add_kept, kept_attributes, kept_value
from units.formats.seda_object_checks import ObjectChecks
from units.formats.seda_units import UnitReader
from vitamadmin.core.french import counted
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlStream, line_of, local_name

OBJECT_ELEMENTS = ("BinaryDataObject", "PhysicalDataObject")
MAX_SIZE_DIGITS = 18
# A group is stored in the row of each of its units, beside a description that may itself be large.
_GROUP_BYTES = 500_000


class ObjectReader:
    def __init__(
        self, package: Package, stream: XmlStream, namespace: str, units: UnitReader, left: LeftInFile, strict: bool
    ) -> None:
        self._package = package
        self._stream = stream
        self._namespace = namespace
        self._units = units
        self._left = left
        self._checks = ObjectChecks(package, strict)
        # The bytes of details that each group has so far.
        self._detailed: dict[str, int] = {}

    def add_group(self, element: Element) -> None:
        complaints: Complaints = []
        line = line_of(element)
        group = self._units.claim_id(element, line, complaints)
        report(self._package, Problem.NOT_VALID, complaints)
        self._units.groups[group] = group
        for child in self._stream.children(element):
            if local_name(child) in OBJECT_ELEMENTS:
                self.add_object(child, group)
            elif local_name(child) == "LogBook" and (objects := self._package.objects.get(group)):
                last = objects.pop()
                logbook = {GROUP_LOGBOOK: kept_value(self._stream.whole(child), self._namespace)}
                details = self._package.details.get(last.details) | logbook
                objects.append(last._replace(details=self._shelve(group, details, line) or last.details))
            else:
                self._left.add(child, "DataObjectGroup")

    def add_object(self, element: Element, enclosing_group: str) -> None:
        complaints: Complaints = []
        line = line_of(element)
        name = self._units.claim_id(element, line, complaints)
        physical = local_name(element) == "PhysicalDataObject"
        usage = "PhysicalMaster" if physical else "BinaryMaster"
        details = kept_attributes(element)
        size = None
        format_id = named_group = ""
        for child in self._stream.children(element):
            field = local_name(child)
            if field == "Attachment":
                # Its text is the file itself.
                add_kept(details, field, kept_attributes(child))
                continue
            self._stream.whole(child)
            if field in ("DataObjectGroupId", "DataObjectGroupReferenceId"):
                named_group = _text(child)
                if field == "DataObjectGroupId" and not enclosing_group:
                    self._checks.check_opening(line, name, named_group)
            elif field == "Size":
                size = _size(child, complaints)
            else:
                add_kept(details, child.tag.removeprefix(self._namespace), kept_value(child, self._namespace))
                if field in ("DataObjectVersion", "DataObjectUse"):
                    # « BinaryMaster_1 » is version 1 of the usage BinaryMaster.
                    usage = _text(child).partition("_")[0] or usage
                elif field == "FormatIdentification":
                    format_id = next(map(_text, child.iterchildren("{*}FormatId")), "")
        if complaints:
            report(self._package, Problem.NOT_VALID, complaints)
        group = enclosing_group or named_group or name
        self._checks.check(line, name, group, physical, usage, details)
        if group != name:
            details["DataObjectGroupId"] = group
        self._units.groups[name] = self._units.groups[group] = group
        declared = DataObject(intern(usage), size, intern(format_id), physical, self._shelve(group, details, line))
        self._package.objects.setdefault(group, []).append(declared)

    def close(self) -> None:
        """Once the units are read."""
        self._checks.check_references(self._units.cited_objects)
        self._checks.check_groups(self._units.used_groups)
        self._checks.tell_of_tolerated()
        if Problem.ORPHAN_GROUP in self._package.tolerated:
            unused = [group for group in self._package.objects if group not in self._units.used_groups]
            groups = counted(len(unused), "groupe d’objets", "groupes d’objets")
            message = f"Aucune unité ne désigne {groups}, à commencer par {quoted(unused[0])}."
            self._package.notices.append(f"{message} {STAYS_IN_FILE}")

    def _shelve(self, group: str, details: Json, line: int) -> int:
        shelf, before = self._package.details, self._detailed.get(group, 0)
        if before > _GROUP_BYTES:
            return 0
        place = shelf.add(details)
        self._detailed[group] = before + shelf.size - place
        if self._detailed[group] <= _GROUP_BYTES:
            return place
        message = f"le détail des objets du groupe {quoted(group)} est trop long pour être repris à partir d’ici."
        notify(self._package, line, f"{message} {STAYS_IN_FILE}")
        return 0


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _size(element: Element, complaints: Complaints) -> int | None:
    digits = _text(element).removeprefix("+")
    if digits.isascii() and digits.isdigit() and len(digits) <= MAX_SIZE_DIGITS:
        return int(digits)
    complaints.append((line_of(element), f"Size doit être un nombre d’octets, et non {quoted(digits)}."))
    return None
