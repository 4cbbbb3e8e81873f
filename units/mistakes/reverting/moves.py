"""Putting moved units back. That is a reclassification, with all its checks."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from units.mistakes.reverting.history import past_changes
from units.models import Catalogue, Unit
from units.search.targets import of_keys
from units.store.catalogue import keys_by_guid
from units.store.rows import UnitParents
from vitamadmin.core.batches import batches


class WayBack(NamedTuple):
    # As in `MassCorrection`.
    moves: list[dict[str, Any]]
    # The units that were moved again since, and those of which a former parent is no longer stored.
    moved_since: list[int]
    orphans: list[int]


def way_back(catalogue: Catalogue, operation_id: str, keys: Collection[int], *, force: bool) -> WayBack:
    """Without `force`, the units that were moved again stay where they are."""
    by_parents: dict[tuple[str, ...], list[int]] = defaultdict(list)
    moved_since, orphans = [], []
    for changes in batches(past_changes(operation_id, keys)):
        sides = {key: (_ids(before), _ids(after)) for key, _, before, after in changes}
        stored = keys_by_guid(catalogue, {guid for old, new in sides.values() for guid in (*old, *new)})
        for key, parents in sorted(Unit.objects.read(sides, UnitParents)):
            old, new = ([stored.get(guid) for guid in side] for side in sides[key])
            if parents == old:
                continue
            if None in old:
                orphans.append(key)
                continue
            if parents != new:
                moved_since.append(key)
            if parents == new or force:
                by_parents[sides[key][0]].append(key)
    moves = [
        {"target": of_keys(units), "add": list(parents), "pull": [], "replace": True}
        for parents, units in by_parents.items()
    ]
    return WayBack(moves, moved_since, orphans)


def _ids(side: dict[str, Any]) -> tuple[str, ...]:
    return tuple(guid for guid, _ in side["parents"])
