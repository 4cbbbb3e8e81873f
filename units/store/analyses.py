"""The stored result of a disposal analysis. A million verdicts take a few hundred rows."""

import sys
from array import array
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

import orjson

from units.domain.verdicts import GlobalStatus, Reason, elimination_entry, needs_node
from units.models import AnalysisBlock
from units.store.judging import SelectionVerdicts
from units.store.lineages import Lineages
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.lookups import Among

Json = dict[str, Any]
BLOCK = 4096


class AnalysedUnit(NamedTuple):
    key: int
    reason: Reason
    # Vitam's entry, but for its OperationId.
    entry: Json
    # For Reason.CONTENT, a descendant that stays; else 0.
    blocker: int


def block_start(key: int) -> int:
    return key - key % BLOCK


def _little_endian(places: "array[int]") -> "array[int]":
    if sys.byteorder == "big":
        places.byteswap()
    return places


def blocks_of(judgement: SelectionVerdicts, operation_id: str) -> Iterator[AnalysisBlock]:
    calendar, day, blockers, lineages = judgement.judge.calendar, judgement.judge.day, judgement.blockers, Lineages()
    for first, grouped in groupby(judgement.selected(), block_start):
        verdicts = {key: judgement.verdict(key) for key in grouped}
        # A judgement has one object for each distinct verdict, and their identity is quicker to compare.
        distinct = {id(verdict): verdict for verdict in verdicts.values()}
        intricate = {name for name, verdict in distinct.items() if needs_node(verdict)}
        nodes = lineages.nodes(key for key, verdict in verdicts.items() if id(verdict) in intricate)
        places, rulings, known = array("H", [0]) * BLOCK, list[tuple[str, Json]](), dict[object, int]()
        for key, verdict in verdicts.items():
            node, sheltered = nodes.get(key), key in blockers
            entry = elimination_entry(verdict, node, calendar, day) if node else None
            name = (id(verdict), sheltered, entry and orjson.dumps(entry))
            if name not in known:
                rulings.append((judgement.reason(key).value, entry or elimination_entry(verdict, None, calendar, day)))
                known[name] = len(rulings)
            places[key - first] = known[name]
        yield AnalysisBlock(
            id=f"{operation_id}-{first}",
            operation_id=operation_id,
            first_key=first,
            places=_little_endian(places).tobytes(),
            rulings=rulings,
            blockers=[(key, blockers[key]) for key in verdicts if key in blockers],
        )


def _places(block: AnalysisBlock) -> "array[int]":
    return _little_endian(array("H", bytes(block.places)))


def analysed_units(operation_id: str, reasons: Collection[Reason] = ()) -> Iterator[AnalysedUnit]:
    """In the order of keys; with `reasons`, only those. Some of the units may since have been destroyed."""
    blocks = AnalysisBlock.objects.filter(operation_id=operation_id)
    for name in list(blocks.order_by("first_key").values_list("id", flat=True)):
        block = AnalysisBlock.objects.get(id=name)
        rulings = {place: (Reason(reason), entry) for place, (reason, entry) in enumerate(block.rulings, 1)}
        wanted = {place: ruling for place, ruling in rulings.items() if not reasons or ruling[0] in reasons}
        blockers = dict(block.blockers)
        for key, place in enumerate(_places(block) if wanted else (), block.first_key):
            if place in wanted:
                yield AnalysedUnit(key, *wanted[place], blockers.get(key, 0))


def entered_keys(tenant: int, operation_ids: Iterable[str]) -> Iterator[int]:
    """The units to which these analyses gave an entry of `#elimination`."""
    operations = Operation.objects.filter(Among("id", operation_ids), tenant=tenant, status=Status.OK)
    for operation_id in list(operations.values_list("id", flat=True)):
        yield from (
            item.key for item in analysed_units(operation_id) if item.entry["GlobalStatus"] != GlobalStatus.KEEP
        )


def elimination_entries(keys: Iterable[int]) -> dict[int, list[Json]]:
    """`#elimination`, oldest first, for those of these units that have any. A KEEP gives no entry."""
    by_block: dict[int, list[int]] = {}
    for key in keys:
        by_block.setdefault(block_start(key), []).append(key)
    blocks = list(AnalysisBlock.objects.filter(Among("first_key", by_block)))
    if not blocks:
        return {}
    operations = Operation.objects.filter(Among("id", {block.operation_id for block in blocks}), status=Status.OK)
    started = dict(operations.values_list("id", "started"))
    found: dict[int, list[Json]] = {}
    for block in sorted((b for b in blocks if b.operation_id in started), key=lambda b: started[b.operation_id]):
        places = _places(block)
        entries = [None] + [
            None if entry["GlobalStatus"] == GlobalStatus.KEEP else {"OperationId": block.operation_id, **entry}
            for _, entry in block.rulings
        ]
        for key in by_block[block.first_key]:
            if entry := entries[places[key - block.first_key]]:
                found.setdefault(key, []).append(entry)
    return found
