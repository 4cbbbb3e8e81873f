"""A SEDA manifest: its version, its header, its objects and its units."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from units.domain.faults import Problem
from units.formats.container import ManifestFile
from units.formats.options import ReaderContext
from units.formats.package import Complaints, Package, UnitRecord, UnreadableFile, guarded, report
from units.formats.seda1 import Seda1Reader
from units.formats.seda_extras import LeftInFile, add_comment
from units.formats.seda_levels import with_levels
from units.formats.seda_management import read_management
from units.formats.seda_objects import OBJECT_ELEMENTS, ObjectReader
from units.formats.seda_schemas import schema_complaints
from units.formats.seda_units import UnitReader, unexpected
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlError, XmlStream, line_of, local_name, root_tag

_VERSIONS = {f"fr:gouv:culture:archivesdefrance:seda:v{name}": name for name in ("1.0", "2.0", "2.1", "2.2", "2.3")}
_DRAFTS = {f"fr:gouv:ae:archive:draft:standard_echange_v{name}": name for name in ("0.1", "0.2")}
_READ = "seuls les SEDA 1.0 et 2.0 à 2.3 sont lus"
_HEADER_TEXTS = ("Date", "MessageIdentifier", "ArchivalAgreement")
_HEADER_AGENCIES = ("ArchivalAgency", "TransferringAgency")
_METADATA_TEXTS = (
    *("ArchivalProfile", "ServiceLevel", "AcquisitionInformation", "LegalStatus"),
    *("OriginatingAgencyIdentifier", "SubmissionAgencyIdentifier"),
)
# Out of DataObjectPackage, these would be skipped along with the units and rules that they hold.
_PACKAGE_PARTS = ("DataObjectPackage", "DescriptiveMetadata", "ManagementMetadata", "ArchiveUnit")


def read_seda(manifest: ManifestFile, limits: Limits, schemas: Path | None, context: ReaderContext) -> Package:
    with manifest.opened() as read, xml_errors():
        tag = root_tag(read, limits, "manifeste")
    namespace, _, name = tag.removeprefix("{").rpartition("}")
    if name != "ArchiveTransfer":
        message = (
            f"Ce XML n’est pas un bordereau de transfert SEDA : sa racine est {quoted(name)}, non ArchiveTransfer."
        )
        message += " Un instrument de recherche EAD a pour racine ead, et se charge seul, hors de tout zip."
        raise UnreadableFile(Problem.NOT_VALID, message)
    if draft := _DRAFTS.get(namespace):
        raise UnreadableFile(Problem.SEDA_VERSION, f"Ce bordereau est en SEDA {draft} : {_READ}.")
    if not (version := _VERSIONS.get(namespace)):
        found = f"déclare l’espace de noms {quoted(namespace)}" if namespace else "ne déclare aucun espace de noms"
        raise UnreadableFile(Problem.SEDA_VERSION, f"Le manifeste {found} : {_READ}.")
    package = Package(f"SEDA {version}", keeps_ids=False, seda_version=version, open_manifest=manifest.opened)
    package.is_archived = bool(manifest.archive)

    def records() -> Iterator[UnitRecord]:
        with manifest.opened(progress=package) as read, xml_errors():
            stream, prefix = XmlStream(read, tag, limits, "manifeste"), f"{{{namespace}}}"
            if version == "1.0":
                yield from Seda1Reader(package, stream, prefix, context).records()
                return
            # Vitam reads no SEDA 2.0, whose senders have never had to follow its conventions.
            reader = _TransferReader(package, stream, prefix, context.options.strict and version != "2.0")
            yield from with_levels(reader.records(), package, context.options)
        # Our own messages are clearer than the validator's, which would repeat them.
        if schemas and not package.faults:
            report(package, Problem.NOT_VALID, schema_complaints(manifest, schemas, version, limits))

    package.units = guarded(package, records())
    return package


@contextmanager
def xml_errors() -> Iterator[None]:
    try:
        yield
    except XmlError as error:
        problem = Problem.NOT_VALID if error.over_limit else Problem.NOT_XML
        raise UnreadableFile(problem, error.message, error.line) from None


class _TransferReader:
    def __init__(self, package: Package, stream: XmlStream, namespace: str, strict: bool) -> None:
        self._package = package
        self._stream = stream
        self._namespace = namespace
        self._units = UnitReader(package, stream, namespace)
        self._left = LeftInFile()
        self._objects = ObjectReader(package, stream, namespace, self._units, self._left, strict)
        self._seen: set[str] = set()

    def records(self) -> Iterator[UnitRecord]:
        header = self._package.header
        for child in self._stream.children(self._stream.root):
            name = local_name(child)
            if name == "DataObjectPackage" and self._is_first(name):
                yield from self._contents(child)
            elif name == "Comment":
                add_comment(header, self._stream.whole(child), self._left)
            elif name in _HEADER_TEXTS and name not in header:
                header[name] = (self._stream.whole(child).text or "").strip()
            elif name in _HEADER_AGENCIES:
                header[name] = self._stream.whole(child).findtext("{*}Identifier", "").strip()
                for part in child:
                    if local_name(part) != "Identifier":
                        self._left.add(part, name)
            elif name in _PACKAGE_PARTS:
                self._report([unexpected(child, "ArchiveTransfer", self._namespace)])
            elif name != "CodeListVersions":
                self._left.add(child, "ArchiveTransfer")
        self._left.tell(self._package)
        self._objects.close()

    def _is_first(self, name: str) -> bool:
        is_first = name not in self._seen
        self._seen.add(name)
        return is_first

    def _report(self, complaints: Complaints) -> None:
        report(self._package, Problem.NOT_VALID, complaints)

    def _contents(self, element: Element) -> Iterator[UnitRecord]:
        for child in self._stream.children(element):
            name = local_name(child)
            if name in OBJECT_ELEMENTS:
                self._objects.add_object(child, "")
            elif name == "DataObjectGroup":
                self._objects.add_group(child)
            elif name == "DescriptiveMetadata" and self._is_first(name):
                yield from self._units.records(child)
            elif name == "ManagementMetadata" and self._is_first(name):
                self._read_metadata(self._stream.whole(child))
            else:
                self._report([unexpected(child, "DataObjectPackage", self._namespace)])

    def _read_metadata(self, element: Element) -> None:
        package = self._package
        complaints: Complaints = []
        package.root_management, others = read_management(element, complaints)
        package.root_management_line = line_of(element)
        for other in others:
            name = local_name(other)
            if name == "LogBook":
                self._left.add(other, "ManagementMetadata")
            elif name not in _METADATA_TEXTS:
                self._units.set_aside(other, complaints)
            elif name in package.header:
                complaints.append((line_of(other), f"{name} ne peut figurer qu’une fois."))
            else:
                package.header[name] = " ".join((other.text or "").split())
        package.agency = package.header.get("OriginatingAgencyIdentifier", "")
        self._report(complaints)
