"""The `ArchiveTransferReply` that answers a load."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from units.formats.package import Json
from units.formats.seda_writing.messages import opening, organization, required
from units.formats.seda_writing.shapes import Writing, element
from units.formats.seda_writing.vocabulary import vocabulary
from vitamadmin.core.batches import batches

# Fewer letters than XML allows, since its editions disagree on the others.
_is_xml_id = re.compile(r"(?!\d)[A-Za-z0-9_À-ÖØ-öø-ÿŒœ][A-Za-z0-9_À-ÖØ-öø-ÿŒœ.-]*").fullmatch


class RepliedObject(NamedTuple):
    # Here and below, the XML id that the manifest gave. Empty if it is not known.
    name: str
    is_physical: bool
    version: str


class RepliedGroup(NamedTuple):
    name: str
    system_id: str
    objects: Sequence[RepliedObject]


class RepliedUnit(NamedTuple):
    name: str
    # Empty for a unit that was refused, and then has events that say why.
    system_id: str = ""
    events: Sequence[Json] = ()


@dataclass(frozen=True, slots=True)
class TransferReply:
    version: str
    identifier: str
    date: str
    code: str
    is_granted: bool
    # Of the transfer, by SEDA name.
    header: Mapping[str, str]
    comment: str
    events: Iterable[Json]
    groups: Iterable[RepliedGroup]
    units: Iterable[RepliedUnit]


def write_reply(reply: TransferReply) -> Iterator[bytes]:
    for texts in batches(_ReplyWriter(reply).texts(), 1000):
        yield "".join(texts).encode()


class _ReplyWriter:
    def __init__(self, reply: TransferReply) -> None:
        self._reply, self._event = reply, vocabulary(reply.version).logbook.parts["Event"]
        # The names of units never repeat, but that of a group may be any other's.
        self._object_ids: set[str] = set()
        self._made = 0

    def texts(self) -> Iterator[str]:
        reply, header = self._reply, self._reply.header
        yield opening(
            "ArchiveTransferReply",
            reply.version,
            comment=reply.comment,
            date=reply.date,
            identifier=reply.identifier,
            agreement=header.get("ArchivalAgreement", ""),
        )
        yield "<DataObjectPackage>\n"
        yield from map(self._group, reply.groups)
        yield "<DescriptiveMetadata>\n"
        yield from map(self._unit, reply.units)
        profile = element("ArchivalProfile", header.get("ArchivalProfile", ""))
        yield f"</DescriptiveMetadata>\n<ManagementMetadata>{profile}</ManagementMetadata>\n</DataObjectPackage>\n"
        yield f"{element('ReplyCode', reply.code)}\n<Operation>\n"
        yield from (f"{self._event.write(event, Writing())}\n" for event in reply.events)
        yield f"</Operation>\n{required('MessageRequestIdentifier', header.get('MessageIdentifier', ''))}\n"
        if reply.is_granted:
            yield element("GrantDate", reply.date)
        yield from (organization(name, header.get(name, "")) for name in ("ArchivalAgency", "TransferringAgency"))
        yield "</ArchiveTransferReply>\n"

    def _id(self, name: str) -> str:
        if _is_xml_id(name) and name not in self._object_ids:
            return name
        self._made += 1
        return f"_{self._reply.identifier}.{self._made}"

    def _object_id(self, name: str) -> str:
        self._object_ids.add(xml_id := self._id(name))
        return xml_id

    def _group(self, group: RepliedGroup) -> str:
        objects = ""
        for name, is_physical, version in group.objects:
            tag = "PhysicalDataObject" if is_physical else "BinaryDataObject"
            inside = element("DataObjectGroupSystemId", group.system_id) + element("DataObjectVersion", version)
            objects += f'<{tag} id="{self._object_id(name)}">{inside}</{tag}>'
        return f'<DataObjectGroup id="{self._object_id(group.name)}">{objects}</DataObjectGroup>\n'

    def _unit(self, unit: RepliedUnit) -> str:
        events = self._event.write(list(unit.events), Writing()) if unit.events else ""
        management = f"<Management><LogBook>{events}</LogBook></Management>" if events else ""
        content = f"<Content>{element('SystemId', unit.system_id)}</Content>"
        return f'<ArchiveUnit id="{self._id(unit.name)}">{management}{content}</ArchiveUnit>\n'
