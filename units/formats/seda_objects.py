"""What a manifest declares of its files and physical items, by group."""

from sys import intern

from units.formats.package import DataObject
from units.formats.reporting import Complaints
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlStream, line_of, local_name

OBJECT_ELEMENTS = ("BinaryDataObject", "PhysicalDataObject")
_MAX_SIZE_DIGITS = 18


def read_object(stream: XmlStream, element: Element, complaints: Complaints) -> tuple[DataObject, str]:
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
