"""The object groups that several loads share. Each object leaves the register where it entered it."""

from collections import defaultdict
from collections.abc import Container, Mapping
from typing import NamedTuple

import orjson

from units.domain.objects import ENTERED_BY, OPENS_GROUP, details_of, is_shared_by_loads
from units.domain.register import Volume
from units.store.catalogue import catalogue_of
from vitamadmin.core.batches import batches


class _UnitObjects(NamedTuple):
    key: int
    object_group: str
    data_objects: str


def freed_volumes(tenant: int, groups: Mapping[str, str], leaving: Container[int]) -> dict[str, Volume]:
    """By load, what it had brought to those of these groups that no unit will still hold. Objects are JSON text."""
    volumes: dict[str, Volume] = defaultdict(Volume)
    for batch in batches(groups):
        holders = catalogue_of(tenant).units.among("object_group", batch).rows(_UnitObjects)
        staying = (unit for unit in holders if unit.key not in leaving)
        held = {unit.object_group for unit in staying if is_shared_by_loads(unit.data_objects)}
        for group in set(batch) - held:
            for row in orjson.loads(groups[group]):
                (_, size, *_), details = row, details_of(row)
                brought = Volume(groups=int(OPENS_GROUP in details), items=1, octets=size or 0)
                volumes[details[ENTERED_BY]] = volumes[details[ENTERED_BY]].plus(brought)
    return dict(volumes)
