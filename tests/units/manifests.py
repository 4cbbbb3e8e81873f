"""Small SEDA manifests and packages, built from text."""

import io
import tarfile
import zipfile
from xml.sax.saxutils import escape


def element(name, *children, **fields):
    """`element("Writer", FullName="Hugo")`. Children are XML; fields are escaped, and a list repeats its element."""
    parts = [
        f"<{field}>{escape(str(value).lower() if isinstance(value, bool) else str(value))}</{field}>"
        for field, given in fields.items()
        for value in (given if isinstance(given, list) else [given])
    ]
    return f"<{name}>{''.join([*children, *parts])}</{name}>"


def category(name, *rules, **fields):
    """`category("AppraisalRule", ("APP-1", "2000-01-01"), "APP-2", FinalAction="Keep")`."""
    entries = [
        f"<Rule>{escape(rule)}</Rule>"
        if isinstance(rule, str)
        else f"<Rule>{escape(rule[0])}</Rule><StartDate>{rule[1]}</StartDate>"
        for rule in rules
    ]
    return element(name, *entries, **fields)


def unit(xml_id, *children, title=None, level="File", management="", content=""):
    """An ArchiveUnit that starts on a line of its own. Its title defaults to its id."""
    rules = element("Management", management) if management else ""
    title = escape(xml_id if title is None else title)
    description = f"<Content><DescriptionLevel>{level}</DescriptionLevel><Title>{title}</Title>{content}</Content>"
    return f'\n<ArchiveUnit id="{xml_id}">{rules}{description}{"".join(children)}</ArchiveUnit>'


def reference(target, xml_id=None):
    """Makes the enclosing unit one more parent of `target`."""
    return f'\n<ArchiveUnit id="{xml_id or f"to-{target}"}"><ArchiveUnitRefId>{target}</ArchiveUnitRefId></ArchiveUnit>'


def attachment(xml_id, *children, system_id="", field="", value=""):
    """Stands for a stored unit, found by its id or by the value of a field."""
    key = element("ArchiveUnitIdentifierKey", MetadataName=field, MetadataValue=value)
    operation = element("UpdateOperation", SystemId=system_id) if system_id else element("UpdateOperation", key)
    return unit(xml_id, *children, management=operation)


def object_group(xml_id, size=1024, format_id="fmt/18", usage="BinaryMaster_1"):
    fields = f"<DataObjectVersion>{usage}</DataObjectVersion><Size>{size}</Size>"
    fields += element("FormatIdentification", FormatId=format_id)
    binary = f'<BinaryDataObject id="{xml_id}-file">{fields}</BinaryDataObject>'
    return f'<DataObjectGroup id="{xml_id}">{binary}</DataObjectGroup>'


def object_reference(group):
    return element("DataObjectReference", DataObjectGroupReferenceId=group)


def manifest(*units, version="2.2", agency="SP-1", management="", objects=""):
    """UTF-8 bytes. The first unit is on line 3, and each next one on the following line."""
    producer = f"<OriginatingAgencyIdentifier>{escape(agency)}</OriginatingAgencyIdentifier>" if agency else ""
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<ArchiveTransfer xmlns="fr:gouv:culture:archivesdefrance:seda:v{version}"'
        ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        "<Date>2025-01-01T00:00:00</Date><MessageIdentifier>Versement 1</MessageIdentifier><CodeListVersions/>"
        f"<DataObjectPackage>{objects}<DescriptiveMetadata>{''.join(units)}\n</DescriptiveMetadata>"
        f"<ManagementMetadata>{producer}{management}</ManagementMetadata></DataObjectPackage>"
        "<ArchivalAgency><Identifier>SA-1</Identifier></ArchivalAgency>"
        "<TransferringAgency><Identifier>SV-1</Identifier></TransferringAgency></ArchiveTransfer>\n"
    ).encode()


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    """A zip of `files`, given by name; bytes alone are its manifest.xml."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in ({"manifest.xml": files} if isinstance(files, bytes) else files).items():
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return output.getvalue()


def tarred(files, compression="", format=tarfile.PAX_FORMAT):
    """As `zipped`. `compression` is "gz" or "bz2"."""
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode=f"w:{compression}", format=format) as archive:
        for name, data in ({"manifest.xml": files} if isinstance(files, bytes) else files).items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return output.getvalue()


def transfer_v1(*parts):
    """A transfer of SEDA 1.0 with one archive, on line 2."""
    return (
        '<ArchiveTransfer xmlns="fr:gouv:culture:archivesdefrance:seda:v1.0">'
        "<TransferIdentifier>T1</TransferIdentifier>"
        "<TransferringAgency><Identification>SV-1</Identification></TransferringAgency>\n"
        f"{element('Archive', '<Name>Marchés</Name>', *parts)}</ArchiveTransfer>"
    ).encode()
