"""Stored units, resolved by the engine over their ancestors. One query brings them all, however deep."""

from collections.abc import Iterable
from typing import NamedTuple

import orjson

from units.domain.graph import parents_first
from units.domain.inheritance import Management
from units.domain.lineage import StoredNode
from units.store.hierarchy import with_ancestors
from vitamadmin.core.batches import batches

# Of the nodes kept between calls, in words of memory: each has one for each level above it, and some of its own.
_WEIGHT, _OWN_WEIGHT = 4_000_000, 100


class _Ancestor(NamedTuple):
    key: int
    parents: list[int]
    guid: str
    agency: str
    management: str
    title: str
    level: str
    unit_type: str


def read_management(text: str) -> Management:
    management: Management = orjson.loads(text) if text != "{}" else {}
    return management


class Lineages:
    """Remembers recent ancestors, so use one for a request or an export, and a new one after any change."""

    def __init__(self) -> None:
        self._nodes: dict[int, StoredNode] = {}
        self._weight = 0

    def node(self, key: int) -> StoredNode:
        return self.nodes([key])[key]

    def nodes(self, keys: Iterable[int]) -> dict[int, StoredNode]:
        """By key. The keys must come from visible rows; one that is no longer stored is left out."""
        if self._weight > _WEIGHT:
            self._nodes, self._weight = {}, 0
        wanted = dict.fromkeys(keys)
        for batch in batches(key for key in wanted if key not in self._nodes):
            self._read(batch)
        return {key: self._nodes[key] for key in wanted if key in self._nodes}

    def _read(self, keys: list[int]) -> None:
        nodes = self._nodes
        units = [unit for unit in with_ancestors(keys, _Ancestor) if unit.key not in nodes]
        positions = {unit.key: position for position, unit in enumerate(units)}
        order, _ = parents_first([[positions.get(key, -1) for key in unit.parents] for unit in units])
        first_under: dict[tuple[int, ...], StoredNode] = {}
        for position in order:
            key, parents, guid, agency, management, title, level, unit_type = units[position]
            above = [nodes[parent] for parent in parents if parent in nodes]
            sibling = first_under.get(tuple(parents)) if len(parents) > 1 else None
            node = nodes[key] = StoredNode(guid, agency, read_management(management), above, sibling)
            if len(parents) > 1:
                first_under.setdefault(tuple(parents), node)
            node.key, node.title, node.level, node.unit_type = key, title, level, unit_type
            self._weight += _OWN_WEIGHT + node.max_depth


def first_path(node: StoredNode) -> list[StoredNode]:
    """The ancestors by first parents, from the root down: the unit's place in a breadcrumb."""
    path = []
    while node.parents and not node.parents[0].is_masked:
        path.append(node := node.parents[0])
    return path[::-1]
