"""The stored result of a disposal analysis. A million verdicts take a few hundred rows.

`disposal.analysing` writes them. They are read here, since the search needs `#elimination`.
"""

import sys
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import compress
from typing import Any, NamedTuple

from units.domain.verdicts import GlobalStatus, Reason
from units.models import AnalysisBlock
from units.store.keysets import KeySet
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


def little_endian(places: "array[int]") -> "array[int]":
    if sys.byteorder == "big":
        places.byteswap()
    return places


def _places(block: AnalysisBlock) -> "array[int]":
    return little_endian(array("H", bytes(block.places)))


def _blocks(operation_id: str, among: KeySet | None) -> Iterator[AnalysisBlock]:
    """In the order of keys. Those that have no key of `among` are not read."""
    blocks = AnalysisBlock.objects.filter(operation_id=operation_id).order_by("first_key")
    for block_id, first_key in list(blocks.values_list("id", "first_key")):
        if among is None or 1 in among.marks(first_key, BLOCK):
            yield AnalysisBlock.objects.get(id=block_id)


def analysed_units(
    operation_id: str, reasons: Collection[Reason] = (), among: KeySet | None = None
) -> Iterator[AnalysedUnit]:
    """In the order of keys; with `reasons` or `among`, only those. Some of the units may since have been destroyed."""
    for block in _blocks(operation_id, among):
        wanted = {
            place: (Reason(reason), entry)
            for place, (reason, entry) in enumerate(block.rulings, 1)
            if not reasons or reason in reasons
        }
        if not wanted:
            continue
        blockers = dict(block.blockers)
        for key, place in enumerate(_places(block), block.first_key):
            if place in wanted and (among is None or key in among):
                reason, entry = wanted[place]
                yield AnalysedUnit(key, reason, entry, blockers.get(key, 0))


def count_reasons(operation_id: str, among: KeySet) -> Counter[str]:
    """How many of these units the analysis gave each reason."""
    counts = Counter[str]()
    for block in _blocks(operation_id, among):
        places = Counter(compress(_places(block), among.marks(block.first_key, BLOCK)))
        for place, (reason, _) in enumerate(block.rulings, 1):
            counts[reason] += places[place]
    return +counts


def entered_keys(tenant: int, operation_ids: Iterable[str]) -> Iterator[int]:
    """The units to which these analyses gave an entry of `#elimination`."""
    operations = Operation.objects.filter(Among("id", operation_ids), tenant=tenant, status=Status.OK)
    for operation_id in list(operations.values_list("id", flat=True)):
        yield from (
            item.key for item in analysed_units(operation_id) if item.entry["GlobalStatus"] != GlobalStatus.KEEP
        )


def analyses_of(keys: Iterable[int]) -> set[str]:
    """The ids of the analyses that gave a verdict on one of these units."""
    by_block = _by_block(keys)
    blocks = AnalysisBlock.objects.among("first_key", by_block).defer("rulings", "blockers")
    found: set[str] = set()
    for block in blocks.iterator(100):
        places = _places(block)
        if any(places[key - block.first_key] for key in by_block[block.first_key]):
            found.add(block.operation_id)
    return found


def _by_block(keys: Iterable[int]) -> dict[int, list[int]]:
    by_block: dict[int, list[int]] = {}
    for key in keys:
        by_block.setdefault(block_start(key), []).append(key)
    return by_block


def elimination_entries(keys: Iterable[int]) -> dict[int, list[Json]]:
    """`#elimination`, oldest first, for those of these units that have any. A KEEP gives no entry."""
    by_block = _by_block(keys)
    blocks = list(AnalysisBlock.objects.among("first_key", by_block))
    if not blocks:
        return {}
    operations = Operation.objects.filter(Among("id", {block.operation_id for block in blocks}), status=Status.OK)
    started = dict(operations.values_list("id", "started"))
    found: dict[int, list[Json]] = {}
    succeeded = [block for block in blocks if block.operation_id in started]
    for block in sorted(succeeded, key=lambda block: started[block.operation_id]):
        places = _places(block)
        entries = {
            place: {"OperationId": block.operation_id, **entry}
            for place, (_, entry) in enumerate(block.rulings, 1)
            if entry["GlobalStatus"] != GlobalStatus.KEEP
        }
        for key in by_block[block.first_key]:
            if entry := entries.get(places[key - block.first_key]):
                found.setdefault(key, []).append(entry)
    return found
