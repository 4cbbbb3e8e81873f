"""Stored units, resolved by the engine over their ancestors. One query brings them all, however deep."""

from collections.abc import Iterable

import orjson

from units.domain.graph import parents_first
from units.domain.inheritance import Management
from units.domain.lineage import StoredNode
from units.models import Unit
from vitamadmin.core.batches import batches
from vitamadmin.storage.graph import key_list_decoder, read_closure

_FIELDS = ("key", "parents", "guid", "agency", "management", "title", "level", "unit_type")
# The nodes kept between calls weigh about their depth each.
_WEIGHT = 400_000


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
        nodes, decode = self._nodes, key_list_decoder()
        rows = [row for row in read_closure(Unit, keys, "parents", _FIELDS) if row[0] not in nodes]
        positions = {row[0]: position for position, row in enumerate(rows)}
        parents = [decode(row[1]) for row in rows]
        order, _ = parents_first([[positions.get(key, -1) for key in above] for above in parents])
        for position in order:
            key, _, guid, agency, management, title, level, unit_type = rows[position]
            above = [nodes[parent] for parent in parents[position] if parent in nodes]
            node = nodes[key] = StoredNode(guid, agency, read_management(management), above)
            node.key, node.title, node.level, node.unit_type = key, title, level, unit_type
            self._weight += node.max_depth


def first_path(node: StoredNode) -> list[StoredNode]:
    """The ancestors by first parents, from the root down: the unit's place in a breadcrumb."""
    path = []
    while node.parents and not node.parents[0].is_masked:
        path.append(node := node.parents[0])
    return path[::-1]
