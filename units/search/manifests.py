"""Some of a tenant's units as one SEDA manifest."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import orjson
from django.utils import timezone

from rules.models import referential
from units.domain.contradictions import ContradictionKind
from units.domain.description import UnitType
from units.domain.ends import Calendar
from units.domain.lineage import Node
from units.domain.objects import ObjectRow
from units.formats.package import Json
from units.formats.seda_writing.departure import Departure
from units.formats.seda_writing.history import change_event
from units.formats.seda_writing.manifest import Delivery, Header, ManifestWriter, WrittenUnit
from units.formats.seda_writing.nesting import Nesting
from units.formats.seda_writing.notices import Loss, Losses, writer_notices
from units.formats.seda_writing.objects import delivered, renumbered
from units.formats.seda_writing.rules import write_rules
from units.formats.seda_writing.vocabulary import DEFAULT_VERSION, vocabulary
from units.models import Change, Flag, Unit, Withdrawal
from units.models.index import flag_keys
from units.search.visibility import Visibility
from units.store.catalogue import keys_by_guid, names_of
from units.store.keysets import KeySet
from units.store.left_out import outlasted
from units.store.lineages import Lineages, read_management
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.core.french import enumeration
from vitamadmin.core.guid import new_guid
from vitamadmin.core.quoting import quoted

SEVERAL_PRODUCERS = "Plusieurs producteurs"
_BATCH = 1000
_NAMED_PRODUCERS = 50
_STOPPING = [kind.value for kind in ContradictionKind if kind.stops_disposal]


class _Place(NamedTuple):
    key: int
    parents: list[int]
    agency: str
    object_group: str


class _Row(NamedTuple):
    key: int
    guid: str
    parents: list[int]
    agency: str
    management: str
    content: str
    unit_type: str
    version: int
    object_group: str


class _Objects(NamedTuple):
    key: int
    data_objects: str


class _Change(NamedTuple):
    unit: int
    version: int
    operation_id: str
    date: str
    author: str
    reason: str
    before: str
    after: str


class ManifestExport:
    """The keys must be of visible units, and the deadline index up to date. Ask for `refusal` before `chunks`."""

    def __init__(
        self,
        keys: Iterable[int],
        visibility: Visibility,
        version: str = DEFAULT_VERSION,
        progress: Callable[[float], None] = lambda share: None,
        delivery: Delivery | None = None,
    ) -> None:
        """With a `delivery` it is a DIP's: no unit lies in another, as in Vitam, and it may have several producers."""
        self._progress, self._delivery = progress, delivery
        self._catalogue, self._visibility, self._version = visibility.catalogue, visibility, version
        self._inside = KeySet(self._catalogue, keys)
        self.count = len(self._inside)
        self._nesting, self._cut_off = Nesting(0) if delivery else Nesting(), KeySet(self._catalogue)
        # The number of each group of objects, and the key of one unit that has it.
        self._groups: dict[str, int] = {}
        self._group_keys: list[int] = []
        self.producers = sorted(self._lay_out() - {""})
        # For a DIP, the bytes of the files that it describes.
        self.declared_size = self._drop_empty_groups() if delivery else 0
        self._losses = Losses()
        self._writer = ManifestWriter(version, self._exported_among, delivery)

    @property
    def refusal(self) -> str:
        if not self._inside:
            return "Il n’y a aucune unité à exporter."
        if len(self.producers) <= 1 or self._delivery:
            return ""
        names = list(map(quoted, self.producers[:_NAMED_PRODUCERS]))
        if len(self.producers) > _NAMED_PRODUCERS:
            names.append("d’autres")
        return (
            f"Un manifeste SEDA n’a qu’un service producteur, et ces unités en ont {len(self.producers)}\xa0: "
            f"{enumeration(names)}. Faites un export pour chacun (option --agency)."
        )

    @property
    def notices(self) -> list[str]:
        """Complete once the file is written."""
        return [*self._losses.notices(), *writer_notices(self._writer, self._version)]

    def chunks(self, header: Header | None = None) -> Iterator[bytes]:
        if self.refusal:
            raise ValueError(self.refusal)
        header = header or Header(new_guid(), timezone.now().isoformat(timespec="seconds"))
        producer = "".join(self.producers)
        if self._delivery and len(self.producers) > 1:
            producer = self._delivery.common_producer or SEVERAL_PRODUCERS
        tops = (name.guid for batch in batches(self._nesting.tops) for name in sorted(names_of(batch).values()))
        return self._writer.chunks(header, producer, self._objects(self._group_keys), self._units(producer), tops)

    def _lay_out(self) -> set[str]:
        inside, agencies = self._inside, set()
        for batch in batches(inside):
            for key, parents, agency, group in sorted(Unit.objects.read(batch, _Place)):
                agencies.add(agency)
                exported = [parent for parent in parents if parent in inside]
                self._nesting.add(key, exported)
                if len(exported) < len(parents):
                    self._cut_off.update([key])
                if group and group not in self._groups:
                    self._group_keys.append(key)
                    self._groups[group] = len(self._group_keys)
        return agencies

    def _drop_empty_groups(self) -> int:
        """Those that have none of the usages asked for. Gives the size of what the others declare."""
        groups, keys, size = self._groups, self._group_keys, 0
        self._groups, self._group_keys = {}, []
        for group, key, objects in zip(groups, keys, self._objects(keys), strict=True):
            if objects:
                self._group_keys.append(key)
                self._groups[group] = len(self._group_keys)
                size += sum(row[1] or 0 for row in objects)
        return size

    def _exported_among(self, guids: Collection[str]) -> set[str]:
        return {guid for guid, key in keys_by_guid(self._catalogue, guids).items() if key in self._inside}

    def _objects(self, keys: list[int]) -> Iterator[Sequence[ObjectRow]]:
        for batch in batches(keys, 200):
            rows = Unit.objects.by_key(batch, _Objects)
            for objects in (renumbered(orjson.loads(rows[key].data_objects)) for key in batch):
                yield delivered(objects, self._delivery.usages) if self._delivery else objects

    def _objects_of(self, group: int) -> Sequence[ObjectRow]:
        return next(self._objects([self._group_keys[group - 1]]))

    def _units(self, producer: str) -> Iterator[WrittenUnit]:
        catalogue, today, cut_off = self._catalogue, self._visibility.today, self._cut_off
        calendar = Calendar.of(referential(catalogue.tenant))
        withdrawn = dict(Withdrawal.objects.filter(tenant=catalogue.tenant).values_list("key", "guid"))
        flags = [Flag.objects.filter(key__range=flag_keys(kind, catalogue.keys)) for kind in _STOPPING]
        contradicted = {key for some in flags for key in some.standing_on(today).column("unit")}
        shelters = outlasted(catalogue, self._inside, StateVerdicts(calendar, today), contradicted | set(withdrawn))
        holds, merges = vocabulary(self._version).has_holds, len(self.producers) > 1
        departure = Departure(
            producer, calendar, today, set(withdrawn.values()), self._losses, holds=holds, merges=merges
        )
        # A unit that declares nothing inherits what keeps its parents. One that declares may have undone it.
        judges_declaring = bool(withdrawn) or not holds
        marked = shelters | set(withdrawn)
        as_stored = lru_cache(10_000)(lambda text: write_rules(read_management(text)))
        lineages = Lineages()

        def is_judged(row: _Row) -> bool:
            if merges or row.key in cut_off or not row.agency or (judges_declaring and row.management != "{}"):
                return True
            return row.key in marked or not shelters.isdisjoint(row.parents)

        for rank, steps in enumerate(batches(self._nesting, _BATCH)):
            self._progress(rank * _BATCH / self.count)
            rows = Unit.objects.by_key([key for key, _, _ in steps], _Row)
            judged = {row.key for row in rows.values() if is_judged(row)}
            above = lineages.nodes({parent for key in judged for parent in rows[key].parents})
            names = names_of({child for _, _, linked in steps for child in linked})
            history = self._history([row.key for row in rows.values() if row.version])
            for key, depth, linked in steps:
                _, guid, parents, agency, management, content, unit_type, _, object_group = rows[key]
                if key in judged:
                    node = Node(guid, agency, read_management(management), [above[parent] for parent in parents])
                    place = {"shelters": key in shelters, "is_sheltered": not shelters.isdisjoint(parents)}
                    rules = write_rules(departure.management(node, is_cut_off=key in cut_off, **place))
                else:
                    rules = as_stored(management)
                if unit_type != UnitType.INGEST and (agency or not producer):
                    self._losses.add(Loss.UNIT_TYPE, guid)
                if key in contradicted:
                    self._losses.add(Loss.CONTRADICTED, guid)
                links = [names[child].guid for child in linked]
                unit = WrittenUnit(guid, depth, orjson.loads(content), rules, links, history.get(key, ()))
                if group := self._groups.get(object_group):
                    unit = unit._replace(group=group, objects=partial(self._objects_of, group))
                yield unit

    def _history(self, keys: list[int]) -> dict[int, list[Json]]:
        if self._delivery and not self._delivery.with_history:
            return {}
        events = defaultdict(list)
        for change in sorted(Change.objects.among("unit", keys).rows(_Change)) if keys else ():
            # A reason is about a whole operation, so it may tell of hidden units.
            reason = "" if self._visibility.clearance.hides else change.reason
            sides = orjson.loads(change.before), orjson.loads(change.after)
            events[change.unit].append(change_event(change.operation_id, change.date, change.author, reason, *sides))
        return events
