"""One `ArchiveTransfer`, or the `ArchiveDeliveryRequestReply` of a DIP, written as its objects and units come."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from units.domain.description import values_at
from units.domain.objects import LOGBOOK, RELATIONS, SEDA, ObjectRow, related_units
from units.formats.package import Json
from units.formats.seda_writing.description import DescriptionWriter
from units.formats.seda_writing.messages import opening, organization, required
from units.formats.seda_writing.objects import group_id, new_ids, renamed, write_group
from units.formats.seda_writing.shapes import Writing, element
from units.formats.seda_writing.vocabulary import IDENTIFIER, vocabulary
from vitamadmin.core.batches import batches
from vitamadmin.core.guid import is_guid

# A unit's XML id is its own id after this prefix, since an XML id cannot start with a digit.
UNIT_PREFIX = "U-"
_TRANSFER, _DELIVERY = "ArchiveTransfer", "ArchiveDeliveryRequestReply"
_PROFILE = "ArchiveUnitProfile"
_MAY_REFER = frozenset((RELATIONS, "CustodialHistory", "Signature", "SigningInformation"))
_UNUSUAL = _MAY_REFER | {SEDA, _PROFILE}


@dataclass(frozen=True, slots=True)
class Header:
    identifier: str
    # An ISO date and time.
    date: str
    # The service that receives the units, and the one that sends them, which is by default their producer.
    archival_agency: str = ""
    transferring_agency: str = ""
    comment: str = ""
    agreement: str = ""
    submission_agency: str = ""


@dataclass(frozen=True, slots=True)
class Delivery:
    """What makes a manifest that of a DIP."""

    # The identifiers of the request, of who made it, and of its authorization.
    request: str = ""
    requester: str = ""
    authorization: str = ""
    # The producer that is named for units of several.
    common_producer: str = ""
    # Those of the objects that are described. None for all.
    usages: frozenset[str] | None = None
    with_history: bool = False


class WrittenUnit(NamedTuple):
    """It comes just before those that are nested in it."""

    id: str
    depth: int
    content: Json
    # From `rules.write_rules`.
    rules: tuple[str, str]
    # The ids of its children that are written elsewhere.
    links: Sequence[str] = ()
    # Its corrections, as SEDA events.
    history: Sequence[Json] = ()
    # The number of its group, from 1, and that group's objects if the description may name one.
    group: int = 0
    objects: Callable[[], Sequence[ObjectRow]] = tuple


class ManifestWriter:
    def __init__(
        self,
        version: str,
        exported_among: Callable[[Collection[str]], Collection[str]],
        delivery: Delivery | None = None,
    ) -> None:
        """`exported_among` gives those of some ids whose units are in the manifest."""
        self._version, self._exported_among, self._delivery = version, exported_among, delivery
        self._vocabulary = vocabulary(version)
        self.descriptions = DescriptionWriter(self._vocabulary.content)
        self.altered_groups = self.altered_rules = self.outside_relations = 0
        self._links = 0

    def chunks(
        self,
        header: Header,
        producer: str,
        groups: Iterable[Sequence[ObjectRow]],
        units: Iterable[WrittenUnit],
        tops: Iterable[str],
    ) -> Iterator[bytes]:
        """`tops` are the ids of the units that have no parent in the manifest."""
        texts = chain(self._texts(header, producer, groups, units), self._ending(header, producer, tops))
        for some in batches(texts, 200):
            yield "".join(some).encode()

    def _texts(
        self, header: Header, producer: str, groups: Iterable[Sequence[ObjectRow]], units: Iterable[WrittenUnit]
    ) -> Iterator[str]:
        name = _DELIVERY if self._delivery else _TRANSFER
        named = {"comment": header.comment, "identifier": header.identifier, "agreement": header.agreement}
        yield opening(name, self._version, date=header.date, **named) + "<DataObjectPackage>\n"
        for number, objects in enumerate(groups, 1):
            writing = Writing()
            yield write_group(number, objects, self._vocabulary, writing)
            self.altered_groups += writing.is_altered
        yield "<DescriptiveMetadata>\n"
        opened, writing = 0, Writing()
        for unit in units:
            yield "</ArchiveUnit>\n" * (opened - unit.depth) + self._opening(unit, writing)
            opened = unit.depth + 1
        yield "</ArchiveUnit>\n" * opened + "</DescriptiveMetadata>\n<ManagementMetadata>"
        yield element("OriginatingAgencyIdentifier", producer)
        yield element("SubmissionAgencyIdentifier", header.submission_agency)
        yield "</ManagementMetadata>\n</DataObjectPackage>\n"

    def _ending(self, header: Header, producer: str, tops: Iterable[str]) -> Iterator[str]:
        archives = organization("ArchivalAgency", header.archival_agency)
        if delivery := self._delivery:
            yield required("MessageRequestIdentifier", delivery.request)
            yield element("AuthorizationRequestReplyIdentifier", delivery.authorization)
            yield from (element("UnitIdentifier", guid) + "\n" for guid in tops)
            yield f"{archives}{organization('Requester', delivery.requester)}</{_DELIVERY}>\n"
        else:
            sender = organization("TransferringAgency", header.transferring_agency or producer)
            yield f"{archives}{sender}</{_TRANSFER}>\n"

    def _xml_id(self, guid: str) -> str:
        """Those who read a DIP expect the unit's own id there, where it can stand."""
        return guid if self._delivery and is_guid(guid) and guid[0].isalpha() else UNIT_PREFIX + guid

    def _opening(self, unit: WrittenUnit, writing: Writing) -> str:
        guid, _, content, (before, after), links, history, group, _ = unit
        profile = logbook = ""
        if history or not _UNUSUAL.isdisjoint(content):
            writing = Writing()
            profile, logbook = self._take_profile(content), self._take_logbook(content, history)
            if not _MAY_REFER.isdisjoint(content):
                content = self._with_references(unit, writing)
        management = f"<Management>{before}{logbook}{after}</Management>" if before or after or logbook else ""
        self.altered_rules += "\ufffd" in management
        xml = f'<ArchiveUnit id="{self._xml_id(guid)}">{profile}{management}{self.descriptions.write(content, writing)}'
        if group:
            reference = element("DataObjectGroupReferenceId", group_id(group))
            xml += f"<DataObjectReference>{reference}</DataObjectReference>"
        return xml + "".join(map(self._link, links)) if links else xml

    def _link(self, child: str) -> str:
        self._links += 1
        reference = element("ArchiveUnitRefId", self._xml_id(child))
        return f'\n<ArchiveUnit id="L{self._links}">{reference}</ArchiveUnit>'

    def _take_profile(self, content: Json) -> str:
        writing = Writing()
        xml = IDENTIFIER.write(_PROFILE, content.get(_PROFILE, ""), writing)
        if writing.is_altered:
            return ""
        content.pop(_PROFILE, None)
        return xml

    def _take_logbook(self, content: Json, history: Sequence[Json]) -> str:
        """One that cannot be written as it is stays in the content too, and so travels in a keyword."""
        kept, writing = content.get(SEDA, {}), Writing()
        whole = {"Event": [*values_at(kept, f"{LOGBOOK}.Event"), *history]}
        if LOGBOOK in kept:
            self._vocabulary.logbook.write(LOGBOOK, kept[LOGBOOK], writing)
            if not writing.is_altered:
                del kept[LOGBOOK]
            elif history:
                kept[LOGBOOK] = whole
        return self._vocabulary.logbook.write(LOGBOOK, whole, writing)

    def _with_references(self, unit: WrittenUnit, writing: Writing) -> Json:
        """An XML reference must name something in the manifest. Any other unit is named by its id in this store."""
        ids = new_ids(unit.group, unit.objects()) if unit.group else {}
        content: Json = renamed(unit.content, ids)
        writing.targets.update(ids.values())
        if relations := list(related_units(content)):
            exported = self._exported_among({relation["ArchiveUnitRefId"] for relation in relations})
            for relation in relations:
                if (guid := relation["ArchiveUnitRefId"]) in exported:
                    relation["ArchiveUnitRefId"] = self._xml_id(guid)
                    writing.targets.add(self._xml_id(guid))
                elif len(relation) == 1:
                    relation["RepositoryArchiveUnitPID"] = relation.pop("ArchiveUnitRefId")
                    self.outside_relations += 1
        return content
