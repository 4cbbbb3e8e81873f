"""How many of its paths each entry lists, so that a unit, and a whole answer, stay of a bounded size.

An entry always lists its first path. The others are paid for in steps: a path costs as many as its unit is deep.
"""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import islice
from math import inf
from typing import Any, NamedTuple

from units.domain.inheritance import Entry
from units.domain.lineage import Node, Path

ENTRY_PATHS = 1_000
UNIT_PATHS, UNIT_STEPS = 10_000, 400_000
# Each unit has its own steps, so that an ordinary one is whole wherever it comes. Beyond, it draws on the answer's.
OWN_STEPS, ANSWER_STEPS = 200, 1_000_000


class ListedPaths(NamedTuple):
    node: Node
    most: int = ENTRY_PATHS
    # By slot and entry. None if no entry is cut.
    counts: Mapping[tuple[int, Entry], int] | None = None

    def of(self, slot: int, entry: Entry, item: dict[str, Any]) -> list[Path]:
        """If some are left out, `item` gets their exact number."""
        if self.counts and (count := self.counts[slot, entry]) > self.most:
            # A string, as the number can be beyond what JSON readers hold exactly.
            item["PathCount"] = str(count)
        return list(islice(self.node.paths(slot, entry), self.most))


class PathBudget:
    """Use one for an answer. With no `steps`, as in an export, each unit is bounded whatever the others list."""

    def __init__(self, steps: float = inf) -> None:
        self.steps_left = steps

    def is_free(self, root_paths: int, entries: int, depth: int) -> bool:
        """Whether such a unit is sure to list all its paths, at no cost to the others."""
        further_paths = (root_paths - 1) * entries
        if self.steps_left < inf:
            return further_paths * depth <= OWN_STEPS
        return root_paths <= ENTRY_PATHS and further_paths <= min(UNIT_PATHS, UNIT_STEPS // depth)

    def allot(self, node: Node) -> ListedPaths:
        """The entries that have the most paths are cut first, all to the same number."""
        depth = node.max_depth
        if not node.junction or self.is_free(node.root_paths, sum(map(len, node.inherited)), depth):
            return ListedPaths(node)
        counts = node.path_counts()

        def further_paths(most: int) -> int:
            return sum(min(count, most) - 1 for count in counts.values())

        affordable = min(UNIT_PATHS, min(UNIT_STEPS, OWN_STEPS + self.steps_left) // depth)
        most = bisect_right(range(1, ENTRY_PATHS + 1), affordable, key=further_paths)
        self.steps_left -= max(0, further_paths(most) * depth - OWN_STEPS)
        return ListedPaths(node, most, counts)
