"""The accession register: what each load brought for each producer, and what has since been destroyed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from units.domain.physical import PaperTotal

Json = dict[str, Any]
INGEST, ELIMINATION = "INGEST", "ELIMINATION"
# A transfer that the permanent archives accepted. As in Vitam, `Stock.deleted` includes it: screens take it out.
TRANSFER_REPLY = "TRANSFER_REPLY"
# These correct what came in: units that were removed as mistakes, and both sides of a change of producer.
CANCELLATION, HANDED_OVER, TAKEN_OVER = "CANCELLATION", "AGENCY_CHANGE_OUT", "AGENCY_CHANGE_IN"
EVENT_KINDS = (INGEST, ELIMINATION, TRANSFER_REPLY, CANCELLATION, HANDED_OVER, TAKEN_OVER)
# In the header of a load: the comments that follow the first.
OTHER_COMMENTS = "OtherComments"
COUNTERS = ("TotalUnits", "TotalObjectGroups", "TotalObjects", "ObjectSize")
_EVENT_COUNTERS = ("Units", "Gots", "Objects", "ObjSize")
# In the event of a disposal or a transfer, its `PaperTotal`. Vitam has no such key, so the API leaves it out.
PAPER = "Paper"
# In the description of an entry, the `EntryFacts` that an archivist stated. The API leaves it out too.
ENTRY = "Entry"
# What a detail repeats of the manifest: Vitam's name by SEDA's.
_DESCRIBED = {
    "MessageIdentifier": "obIdIn",
    "SubmissionAgencyIdentifier": "SubmissionAgency",
    **{name: name for name in ("ArchivalAgreement", "ArchivalProfile", "AcquisitionInformation", "LegalStatus")},
}
# Declared sizes are anybody's, and neither database nor JSON writer goes beyond this.
_LARGEST = 2**63 - 1


class Volume(NamedTuple):
    units: int = 0
    groups: int = 0
    # Files and physical objects.
    items: int = 0
    octets: int = 0

    def plus(self, other: Sequence[int]) -> "Volume":
        return Volume(*(min(own + added, _LARGEST) for own, added in zip(self, other, strict=True)))

    def minus(self, other: Sequence[int]) -> "Volume":
        return Volume(*(max(own - taken, 0) for own, taken in zip(self, other, strict=True)))


class Stock(NamedTuple):
    ingested: Volume = Volume()
    deleted: Volume = Volume()

    @property
    def remaining(self) -> Volume:
        return self.ingested.minus(self.deleted)

    def plus(self, other: "Stock") -> "Stock":
        return Stock(self.ingested.plus(other.ingested), self.deleted.plus(other.deleted))

    def counters(self) -> Json:
        return {
            name: {"ingested": ingested, "deleted": deleted, "remained": remained}
            for name, ingested, deleted, remained in zip(COUNTERS, *self, self.remaining, strict=True)
        }


class ProducerSummary(NamedTuple):
    agency: str
    created: str
    loads: int
    stock: Stock

    def document(self, tenant: int) -> Json:
        return {
            "#tenant": tenant,
            "OriginatingAgency": self.agency,
            "CreationDate": self.created,
        } | self.stock.counters()


class Inflow:
    """Counts a load as it is written. An object group counts once for each producer whose units hold it."""

    def __init__(self, agencies: Iterable[str]) -> None:
        self._units = Counter(agencies)
        self._groups: dict[str, set[str]] = defaultdict(set)
        self._objects, self._octets = Counter[str](), Counter[str]()
        # The producers of which several units hold one group.
        self.sharing: set[str] = set()

    def add_group(self, agency: str, group: str, sizes: Sequence[int | None]) -> None:
        if group in self._groups[agency]:
            self.sharing.add(agency)
            return
        self._groups[agency].add(group)
        self.add_objects(agency, sizes)

    def add_objects(self, agency: str, sizes: Sequence[int | None]) -> None:
        """They may join a group of an earlier load, so their producer may have no unit in this one."""
        self._units[agency] += 0
        self._objects[agency] += len(sizes)
        self._octets[agency] += sum(filter(None, sizes))

    def volumes(self) -> dict[str, Volume]:
        """By producer. Holding units have none, and are not entered."""
        return {
            agency: Volume().plus((units, len(self._groups[agency]), self._objects[agency], self._octets[agency]))
            for agency, units in self._units.items()
            if agency
        }


def summaries(details: Iterable[tuple[str, str, Stock]]) -> list[ProducerSummary]:
    """By producer, from the producer, date and stock of each detail. A cancelled one does not count."""
    found: dict[str, ProducerSummary] = {}
    for agency, created, stock in details:
        if not any(stock.ingested):
            continue
        known = found.get(agency) or ProducerSummary(agency, created, 0, Stock())
        found[agency] = ProducerSummary(agency, min(known.created, created), known.loads + 1, known.stock.plus(stock))
    return sorted(found.values())


def description(header: Mapping[str, str], stated: Mapping[str, str]) -> Json:
    described: Json = {name: header[seda] for seda, name in _DESCRIBED.items() if header.get(seda)}
    if stated:
        described[ENTRY] = dict(stated)
    return described | ({"Comment": texts} if (texts := comments(header)) else {})


def comments(header: Mapping[str, Any]) -> list[str]:
    return [text for text in (header.get("Comment"), *header.get(OTHER_COMMENTS, ())) if text]


def event(operation_id: str, kind: str, date: str, volume: Volume) -> Json:
    sign = 1 if kind in (INGEST, TAKEN_OVER) else -1
    counts = {name: sign * count for name, count in zip(_EVENT_COUNTERS, volume, strict=True)}
    return {"Opc": operation_id, "OpType": kind, **counts, "CreationDate": date}


def transferred_volume(events: Iterable[Json]) -> Volume:
    volume = Volume()
    for item in events:
        if item["OpType"] == TRANSFER_REPLY:
            volume = volume.plus([-item[name] for name in _EVENT_COUNTERS])
    return volume


def destroyed_paper(events: Iterable[Json]) -> PaperTotal:
    return _paper_gone(events, ELIMINATION)


def transferred_paper(events: Iterable[Json]) -> PaperTotal:
    return _paper_gone(events, TRANSFER_REPLY)


def _paper_gone(events: Iterable[Json], kind: str) -> PaperTotal:
    disposals = (item for item in events if item["OpType"] == kind)
    return PaperTotal.sum(
        PaperTotal(*item[PAPER]) if PAPER in item else PaperTotal.unknown(-item["Units"]) for item in disposals
    )


def detail_document(guid: str, tenant: int, agency: str, described: Json, events: list[Json], stock: Stock) -> Json:
    first, last = events[0], events[-1]
    if len(events) == 1:
        status = "STORED_AND_COMPLETED"
    elif any(stock.remaining):
        status = "STORED_AND_UPDATED"
    else:
        status = "UNSTORED"
    return {
        "#id": guid,
        "#tenant": tenant,
        "#version": len(events) - 1,
        "OriginatingAgency": agency,
        "SubmissionAgency": agency,
        **{name: value for name, value in described.items() if name != ENTRY},
        "Opi": first["Opc"],
        "Opc": last["Opc"],
        "OpType": INGEST,
        "OperationIds": [first["Opc"]],
        "Status": status,
        "StartDate": first["CreationDate"],
        "EndDate": first["CreationDate"],
        "LastUpdate": last["CreationDate"],
        **stock.counters(),
        "Events": [{name: value for name, value in item.items() if name != PAPER} for item in events],
    }
