"""The ids that a load gave to the units and groups of its manifest. They stay true once those have moved or gone."""

import gzip
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple, cast

import orjson
from django.conf import settings

from units.domain.objects import ENTERED_BY, ObjectRow, details_of
from units.formats.seda_writing.transfer_reply import RepliedGroup, RepliedObject, RepliedUnit
from units.models import Load
from units.planning.plan import LoadPlan
from units.store.catalogue import catalogue_of
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation

IDENTIFIERS = "identifiers"
_GROUPS, _UNITS = "groups", "units"


class _Loaded(NamedTuple):
    key: int
    guid: str
    object_group: str
    data_objects: str


def keep_identifiers(execution: Execution, plan: LoadPlan, group_ids: Mapping[str, str]) -> None:
    """`group_ids` are those of the new groups, by their name in the manifest."""
    groups = (
        (name, system_id, [tuple(_object(row)) for row in plan.package.object_rows(name)])
        for name, system_id in {**group_ids, **{name: group.id for name, group in plan.stored_groups.items()}}.items()
        if name in plan.package.objects
    )
    parts: dict[str, Iterable[Any]] = {_GROUPS: groups, _UNITS: zip(plan.names, plan.graph.ids, strict=True)}
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file) as lines:
            for kind, rows in parts.items():
                lines.writelines(orjson.dumps({kind: batch}) + b"\n" for batch in batches(rows))
        execution.store(IDENTIFIERS, cast("BinaryIO", file), f"{execution.operation.id}-identifiants.jsonl.gz")


def loaded_groups(load: Operation) -> Iterator[RepliedGroup]:
    if IDENTIFIERS in load.files:
        for name, system_id, objects in _kept(load, _GROUPS):
            yield RepliedGroup(name, system_id, list(map(RepliedObject._make, objects)))
        return
    seen = {""}
    for unit in _remaining(load):
        if unit.object_group not in seen:
            seen.add(unit.object_group)
            rows = [
                row for row in orjson.loads(unit.data_objects) if details_of(row).get(ENTERED_BY) in (None, load.id)
            ]
            if rows:
                yield RepliedGroup("", unit.object_group, list(map(_object, rows)))


def loaded_units(load: Operation) -> Iterator[RepliedUnit]:
    if IDENTIFIERS in load.files:
        return (RepliedUnit(name, guid) for name, guid in _kept(load, _UNITS))
    return (RepliedUnit("", unit.guid) for unit in _remaining(load))


def _object(row: ObjectRow) -> RepliedObject:
    usage, _, _, is_physical = row[:4]
    version = details_of(row).get("DataObjectVersion")
    return RepliedObject(details_of(row).get("@id", ""), is_physical, version if isinstance(version, str) else usage)


def _kept(load: Operation, kind: str) -> Iterator[list[Any]]:
    with open_file(load, IDENTIFIERS) as file, gzip.open(file) as lines:
        for line in lines:
            yield from orjson.loads(line).get(kind, ())


def _remaining(load: Operation) -> Iterator[_Loaded]:
    """For a load that kept no such file: its units that are stored, then those destroyed or transferred."""
    catalogue = catalogue_of(load.tenant)
    if made := Load.objects.filter(operation_id=load.id).first():
        keys = made.first_key, made.last_key
        for rows in (catalogue.units.filter(key__range=keys), catalogue.destroyed_units.filter(unit__range=keys)):
            for batch in rows.row_batches(_Loaded):
                yield from batch
