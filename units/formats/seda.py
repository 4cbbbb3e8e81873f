"""A SEDA manifest: its version, its header, its objects and its units."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from sys import intern

from units.domain.faults import Problem
from units.formats.container import ManifestFile
from units.formats.package import Complaints, DataObject, Package, UnitRecord, UnreadableFile, guarded, report
from units.formats.seda_management import read_management
from units.formats.seda_schemas import schema_complaints
from units.formats.seda_units import UnitReader, unexpected
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlError, XmlStream, line_of, local_name, root_tag

_VERSIONS = {f"fr:gouv:culture:archivesdefrance:seda:v{version}": version for version in ("2.0", "2.1", "2.2", "2.3")}
_HEADER_TEXTS = ("Comment", "Date", "MessageIdentifier", "ArchivalAgreement")
_HEADER_AGENCIES = ("ArchivalAgency", "TransferringAgency")
_METADATA_TEXTS = (
    *("ArchivalProfile", "ServiceLevel", "AcquisitionInformation", "LegalStatus"),
    *("OriginatingAgencyIdentifier", "SubmissionAgencyIdentifier"),
)
# Out of DataObjectPackage, these would be skipped along with the units and rules that they hold.
_PACKAGE_PARTS = ("DataObjectPackage", "DescriptiveMetadata", "ManagementMetadata", "ArchiveUnit")
_OBJECT_ELEMENTS = ("BinaryDataObject", "PhysicalDataObject")
_MAX_SIZE_DIGITS = 18


def read_seda(manifest: ManifestFile, limits: Limits, schemas: Path | None) -> Package:
    with manifest.opened() as read, _xml_errors():
        tag = root_tag(read, limits, "manifeste")
    namespace, _, name = tag.removeprefix("{").rpartition("}")
    if name != "ArchiveTransfer":
        message = (
            f"Ce XML n’est pas un bordereau de transfert SEDA : sa racine est {quoted(name)}, non ArchiveTransfer."
        )
        raise UnreadableFile(Problem.NOT_VALID, message)
    if not (version := _VERSIONS.get(namespace)):
        found = f"déclare l’espace de noms {quoted(namespace)}" if namespace else "ne déclare aucun espace de noms"
        raise UnreadableFile(Problem.SEDA_VERSION, f"Le manifeste {found} : seuls les SEDA 2.0 à 2.3 sont lus.")
    package = Package(f"SEDA {version}", keeps_ids=False, seda_version=version, open_manifest=manifest.opened)

    def records() -> Iterator[UnitRecord]:
        with manifest.opened(progress=package) as read, _xml_errors():
            yield from _TransferReader(package, XmlStream(read, tag, limits, "manifeste"), f"{{{namespace}}}").records()
        # Our own messages are clearer than the validator's, which would repeat them.
        if schemas and not package.faults:
            report(package, Problem.NOT_VALID, schema_complaints(manifest, schemas, version, limits))

    package.units = guarded(package, records())
    return package


@contextmanager
def _xml_errors() -> Iterator[None]:
    try:
        yield
    except XmlError as error:
        problem = Problem.NOT_VALID if error.over_limit else Problem.NOT_XML
        raise UnreadableFile(problem, error.message, error.line) from None


class _TransferReader:
    def __init__(self, package: Package, stream: XmlStream, namespace: str) -> None:
        self._package = package
        self._stream = stream
        self._namespace = namespace
        self._units = UnitReader(package, stream, namespace)
        self._seen: set[str] = set()

    def records(self) -> Iterator[UnitRecord]:
        header = self._package.header
        for child in self._stream.children(self._stream.root):
            name = local_name(child)
            if name == "DataObjectPackage" and self._is_first(name):
                yield from self._contents(child)
            elif name in _HEADER_TEXTS and name not in header:
                header[name] = (self._stream.whole(child).text or "").strip()
            elif name in _HEADER_AGENCIES:
                header[name] = self._stream.whole(child).findtext("{*}Identifier", "").strip()
            elif name in _PACKAGE_PARTS:
                self._report([unexpected(child, "ArchiveTransfer", self._namespace)])

    def _is_first(self, name: str) -> bool:
        is_first = name not in self._seen
        self._seen.add(name)
        return is_first

    def _report(self, complaints: Complaints) -> None:
        report(self._package, Problem.NOT_VALID, complaints)

    def _contents(self, element: Element) -> Iterator[UnitRecord]:
        for child in self._stream.children(element):
            name = local_name(child)
            if name in _OBJECT_ELEMENTS:
                self._add_object(child, "")
            elif name == "DataObjectGroup":
                self._add_group(child)
            elif name == "DescriptiveMetadata" and self._is_first(name):
                yield from self._units.records(child)
            elif name == "ManagementMetadata" and self._is_first(name):
                self._read_metadata(self._stream.whole(child))
            else:
                self._report([unexpected(child, "DataObjectPackage", self._namespace)])

    def _add_group(self, element: Element) -> None:
        complaints: Complaints = []
        group = self._units.claim_id(element, line_of(element), complaints)
        self._report(complaints)
        self._units.groups[group] = group
        for child in self._stream.children(element):
            if local_name(child) in _OBJECT_ELEMENTS:
                self._add_object(child, group)

    def _add_object(self, element: Element, enclosing_group: str) -> None:
        complaints: Complaints = []
        name = self._units.claim_id(element, line_of(element), complaints)
        data_object, named_group = _read_object(self._stream, element, complaints)
        self._report(complaints)
        group = enclosing_group or named_group or name
        self._units.groups[name] = self._units.groups[group] = group
        self._package.objects.setdefault(group, []).append(data_object)

    def _read_metadata(self, element: Element) -> None:
        package = self._package
        complaints: Complaints = []
        package.root_management, others = read_management(element, complaints)
        package.root_management_line = line_of(element)
        for other in others:
            name = local_name(other)
            if name not in _METADATA_TEXTS:
                self._units.set_aside(other, complaints)
            elif name in package.header:
                complaints.append((line_of(other), f"{name} ne peut figurer qu’une fois."))
            else:
                package.header[name] = " ".join((other.text or "").split())
        package.agency = package.header.get("OriginatingAgencyIdentifier", "")
        self._report(complaints)


def _read_object(stream: XmlStream, element: Element, complaints: Complaints) -> tuple[DataObject, str]:
    """The object, and the group that it names itself, if any."""
    physical = local_name(element) == "PhysicalDataObject"
    usage = "PhysicalMaster" if physical else "BinaryMaster"
    size = None
    format_id = group = ""
    for child in stream.children(element):
        name = local_name(child)
        if name in ("DataObjectGroupId", "DataObjectGroupReferenceId"):
            group = _text(stream, child)
        elif name in ("DataObjectVersion", "DataObjectUse"):
            # « BinaryMaster_1 » is version 1 of the usage BinaryMaster.
            usage = _text(stream, child).partition("_")[0] or usage
        elif name == "FormatIdentification":
            format_id = stream.whole(child).findtext("{*}FormatId", "").strip()
        elif name == "Size":
            text = _text(stream, child).removeprefix("+")
            if text.isascii() and text.isdigit() and len(text) <= _MAX_SIZE_DIGITS:
                size = int(text)
            else:
                complaints.append((line_of(child), f"Size doit être un nombre d’octets, et non {quoted(text)}."))
    return DataObject(intern(usage), size, intern(format_id), physical), group


def _text(stream: XmlStream, element: Element) -> str:
    return (stream.whole(element).text or "").strip()
