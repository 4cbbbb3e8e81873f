"""The traces that removed units leave: writing them, and finding them again."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from units.models import Catalogue, RemovedUnit, Unit
from units.models.mistakes import RemovedUnitQuerySet
from units.store.branches import Branch
from units.store.catalogue import find_unit, names_of
from units.store.removal import TraceRow, write_out_of_sight
from units.store.sealed_tables import REMOVED_UNITS
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation


class Trace(NamedTuple):
    unit: RemovedUnit
    operation: Operation


class _UnitToTrace(NamedTuple):
    key: int
    guid: str
    title: str
    level: str
    agency: str
    content: str
    management: str
    words: str
    load: str
    parent: int


def write_traces(execution: Execution, catalogue: Catalogue, branch: Branch) -> None:
    """The deepest come first."""
    keys = [key for _, key in sorted(zip(branch.graph.depths(branch.order), branch.keys, strict=True), reverse=True)]
    _, last_visible = catalogue.trace_keys
    rows = _trace_rows(keys, last_visible + 1, execution.operation.id)
    write_out_of_sight(execution, REMOVED_UNITS, last_visible, rows, len(keys))


def _trace_rows(keys: Sequence[int], first_key: int, operation_id: str) -> Iterator[list[TraceRow]]:
    trace_keys = count(first_key)
    for batch in batches(keys):
        units = Unit.objects.by_key(batch, _UnitToTrace)
        places = {key: parent.title for key, parent in names_of(unit.parent for unit in units.values()).items()}
        yield [
            TraceRow._make((next(trace_keys), *described, places.get(parent, ""), operation_id))
            for *described, parent in map(units.__getitem__, batch)
        ]


def traces_left_by(catalogue: Catalogue, operation_id: str, guid: str = "") -> RemovedUnitQuerySet:
    """Folders before their content. With `guid`, that of one unit."""
    traces = catalogue.removed_units.filter(operation_id=operation_id)
    return (traces.filter(guid=guid) if guid else traces).order_by("-key")


def with_operations(removed: Iterable[RemovedUnit]) -> list[Trace]:
    units = list(removed)
    operations = Operation.objects.defer("events", "result").in_bulk({unit.operation_id for unit in units})
    return [Trace(unit, operations[unit.operation_id]) for unit in units]


def latest_traces(catalogue: Catalogue, words: Sequence[str], most: int) -> tuple[list[Trace], int]:
    """The last removed units that have these words, and how many do."""
    if not words or not catalogue.last_removed:
        return [], 0
    units = catalogue.removed_units.with_words(words)
    traces = with_operations(units.order_by("-key")[:most])
    return traces, units.count() if traces else 0


def trace_of(catalogue: Catalogue, guid: str) -> RemovedUnit | None:
    """If the last unit to have had this id was removed. An id that was loaded again belongs to the new unit."""
    if not catalogue.last_removed:
        return None
    trace = max(catalogue.removed_units.filter(guid=guid), key=lambda trace: trace.unit, default=None)
    if trace is None or find_unit(catalogue, guid):
        return None
    destroyed = catalogue.destroyed_units.filter(guid=guid).column("unit")
    return None if any(key > trace.unit for key in destroyed) else trace
