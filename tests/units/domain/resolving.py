"""Feeding unit JSON straight to the engine, and comparing its answers."""

import json
from graphlib import TopologicalSorter

from units.domain.lineage import Node


def nodes_of(units):
    by_id, nodes = {unit["#id"]: unit for unit in units}, {}
    for guid in TopologicalSorter({guid: unit["#unitups"] for guid, unit in by_id.items()}).static_order():
        unit = by_id[guid]
        parents = [nodes[parent] for parent in unit["#unitups"]]
        nodes[guid] = Node(guid, unit.get("#originating_agency") or "", unit.get("#management") or {}, parents)
    return nodes


def canonical(value, is_paths=False):
    """Order means nothing in a list, except inside a path."""
    if isinstance(value, dict):
        return {name: canonical(item, name in ("Paths", "path")) for name, item in value.items()}
    if isinstance(value, list | tuple):
        items = [list(item) if is_paths else canonical(item) for item in value]
        return sorted(items, key=lambda item: json.dumps(item, sort_keys=True))
    return value
