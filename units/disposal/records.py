"""The records that destroyed or transferred units leave: writing them, and finding them again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import orjson

from rules.models import referential
from units.disposal.content import BordereauLine
from units.domain.cotes import SoughtCote
from units.domain.description import AbridgedPath, Content, words_of
from units.domain.ends import Calendar
from units.domain.lineage import StoredNode
from units.domain.terms import read_terms
from units.models import Bordereau, Catalogue, DestroyedUnit, State, Transfer, Unit, base_key
from units.models.disposal import DestroyedUnitQuerySet
from units.search.cotes import found_records
from units.store.lineages import Lineages, first_path
from units.store.removal import RecordRow, write_out_of_sight
from units.store.rows import StateAppraisal
from units.store.sealed_tables import DESTROYED_UNITS
from vitamadmin.core.batches import batches
from vitamadmin.core.words import search_words
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation

# Past this, a record keeps the two ends of its path.
_PATH_TITLES = 20
# From a unit's id and description, the description that its record keeps.
Rewording = Callable[[str, Content], Content]


class DestructionRecord(NamedTuple):
    # Its place among the tenant's records, from 1, which is also its address.
    number: int
    unit: DestroyedUnit
    operation: Operation
    # None for a disposal through the API, and for a transfer.
    bordereau: Bordereau | None
    transfer: Transfer | None


class _UnitToRecord(NamedTuple):
    key: int
    parent: int
    state: int
    guid: str
    title: str
    level: str
    agency: str
    content: str
    management: str
    words: str
    load: str
    object_group: str
    data_objects: str


def write_records(
    execution: Execution, catalogue: Catalogue, keys: Sequence[int], bordereau: str, reword: Rewording | None = None
) -> None:
    """Ahead of the destruction's transaction, which MongoDB needs small. They stay out of sight until it commits."""
    _, last_visible = catalogue.record_keys
    rows = _record_rows(catalogue, keys, execution.operation.id, bordereau)
    if reword:
        rows = ([_reworded(row, reword) for row in batch] for batch in rows)
    write_out_of_sight(execution, DESTROYED_UNITS, last_visible, rows, len(keys))


def _reworded(row: RecordRow, reword: Rewording) -> RecordRow:
    content = reword(row.guid, orjson.loads(row.content))
    return row._replace(content=orjson.dumps(content).decode(), words=words_of(content))


def _record_rows(
    catalogue: Catalogue, keys: Sequence[int], operation_id: str, bordereau: str
) -> Iterator[list[RecordRow]]:
    """In batches, keyed just above the visible records."""
    _, last_record = catalogue.record_keys
    record_keys = count(last_record + 1)
    rules = referential(catalogue.tenant)
    calendar = Calendar.of(rules)
    lineages = Lineages()

    @lru_cache(1000)
    def duas_text(appraisal: str) -> str:
        duas = []
        for term in read_terms(appraisal):
            if rule := rules.get(term.rule_id):
                duas.append((rule.id, rule.title, rule.duration_label, term.start, calendar.end(term)))
        return orjson.dumps(duas).decode()

    path_text = lru_cache(10_000)(_path_text)
    for batch in batches(keys):
        units = sorted(Unit.objects.read(batch, _UnitToRecord))
        states = State.objects.by_key({unit.state for unit in units}, StateAppraisal)
        paths = {key: path_text(parent) for key, parent in lineages.nodes(unit.parent for unit in units).items()}
        yield [
            RecordRow(
                next(record_keys),
                unit.key,
                unit.guid,
                unit.title,
                unit.level,
                unit.agency,
                unit.content,
                unit.management,
                unit.words,
                unit.load,
                unit.object_group,
                unit.data_objects,
                paths.get(unit.parent, "[]"),
                duas_text(states[unit.state].appraisal),
                operation_id,
                bordereau,
            )
            for unit in units
        ]


def _path_text(parent: StoredNode) -> str:
    titles = [node.title for node in (*first_path(parent), parent)]
    path = AbridgedPath.of(titles, longest=_PATH_TITLES, head=_PATH_TITLES // 2, tail=_PATH_TITLES // 2)
    return orjson.dumps(path.steps("…")).decode()


def destroyed_units(
    catalogue: Catalogue, query: str = "", operation_id: str = "", *, transferred: bool = False
) -> DestroyedUnitQuerySet:
    """In the order of their destruction. `query` is some words, or a cote."""
    units = catalogue.records(transferred=transferred)
    if operation_id:
        units = units.filter(operation_id=operation_id)
    cote, words = SoughtCote(query), search_words(query)
    if cote.is_likely:
        units = units.with_keys(found_records(catalogue, cote, words))
    elif query:
        units = units.with_words(words)
    return units.order_by("key")


def records_of(tenant: int, destroyed: Iterable[DestroyedUnit]) -> list[DestructionRecord]:
    units = list(destroyed)
    if not units:
        return []
    operations = Operation.objects.defer("events", "result").in_bulk({unit.operation_id for unit in units})
    bordereaux = Bordereau.objects.without_lists().in_bulk({unit.bordereau for unit in units})
    transfers = Transfer.objects.without_lists().in_bulk({unit.bordereau for unit in units} - {"", *bordereaux})
    return [
        DestructionRecord(
            unit.key - base_key(tenant),
            unit,
            operations[unit.operation_id],
            bordereaux.get(unit.bordereau),
            transfers.get(unit.bordereau),
        )
        for unit in units
    ]


def every_record(tenant: int, destroyed: DestroyedUnitQuerySet) -> Iterator[DestructionRecord]:
    """For an export: they are read a batch at a time."""
    for keys in destroyed.key_batches():
        yield from records_of(tenant, DestroyedUnit.objects.with_keys(keys).order_by("key"))


def latest_records(
    catalogue: Catalogue, query: str, most: int, *, transferred: bool = False
) -> tuple[list[DestructionRecord], int]:
    """The last destroyed units that answer this search, or the closest to a cote; and how many do."""
    if not query or not catalogue.last_destroyed:
        return [], 0
    transfers = catalogue.accepted_transfers()
    if transferred and not transfers:
        return [], 0
    if (cote := SoughtCote(query)).is_likely:
        keys = found_records(catalogue, cote, search_words(query))
        if transfers:
            records_of_kind = catalogue.records(transferred=transferred)
            wanted = {key for batch in batches(keys) for key in records_of_kind.with_keys(batch).column("key")}
            keys = [key for key in keys if key in wanted]
        found = DestroyedUnit.objects.in_bulk(keys[:most])
        return records_of(catalogue.tenant, (found[key] for key in keys[:most])), len(keys)
    units = destroyed_units(catalogue, query, transferred=transferred)
    records = records_of(catalogue.tenant, units.order_by("-key")[:most])
    return records, units.count() if records else 0


def find_record(catalogue: Catalogue, number: int) -> DestructionRecord | None:
    if not 1 <= number <= catalogue.last_destroyed:
        return None
    [record] = records_of(catalogue.tenant, [DestroyedUnit.objects.get(key=base_key(catalogue.tenant) + number)])
    return record


def line_of(record: DestructionRecord) -> BordereauLine | None:
    """The line of its bordereau, as it was printed."""
    if (bordereau := record.bordereau or record.transfer) is None:
        return None
    lines = zip(bordereau.lines, bordereau.members, strict=True)
    return next(BordereauLine.read(line) for line, keys in lines if record.unit.unit in keys)


def former_units(keys: Sequence[int]) -> dict[int, DestroyedUnit]:
    """By the keys that they had."""
    return {record.unit: record for record in DestroyedUnit.objects.of_units(keys)} if keys else {}
