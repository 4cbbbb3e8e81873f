"""A unit among its ancestors: its depth, its agencies, and the paths by which each entry reaches it."""

from collections.abc import Iterator, Sequence
from typing import Self

from units.domain.inheritance import Entry, Inherited, Management, resolve

Path = tuple[str, ...]
# Starts the id of a node that stands for hidden units (`masking`), and never that of a unit.
STAND_IN = "#"


class Node:
    """A resolved unit. It is built from the nodes of its parents, so nothing here recurses."""

    __slots__ = (
        "agencies",
        "agency",
        "id",
        "inherited",
        "junction",
        "management",
        "max_depth",
        "min_depth",
        "parents",
        "stem",
    )

    def __init__(self, id: str, agency: str, management: Management, parents: Sequence[Self]) -> None:
        self.id, self.agency, self.management = id, agency, management
        self.parents: Sequence[Self] = parents
        self.inherited: Inherited = resolve(id, agency, management, [parent.inherited for parent in parents])
        # The stem goes up from the unit for as long as there is one way; the junction is the parents of its top.
        self.stem: Path
        self.junction: Sequence[Node]
        # Its own agency and those of its ancestors.
        self.agencies: tuple[str, ...]
        if len(parents) == 1:
            parent = parents[0]
            self.stem, self.junction, self.agencies = (id, *parent.stem), parent.junction, parent.agencies
            self.min_depth: int = parent.min_depth + 1
            self.max_depth: int = parent.max_depth + 1
        else:
            self.stem, self.junction = (id,), parents
            self.agencies = tuple(dict.fromkeys(name for parent in parents for name in parent.agencies))
            self.min_depth = min((parent.min_depth for parent in parents), default=0) + 1
            self.max_depth = max((parent.max_depth for parent in parents), default=0) + 1
        if agency and agency not in self.agencies:
            self.agencies = (agency, *self.agencies)

    @property
    def is_masked(self) -> bool:
        return self.id.startswith(STAND_IN)

    @property
    def named_parents(self) -> list[Self]:
        return [parent for parent in self.parents if not parent.is_masked]

    def ancestor_ids(self) -> Path:
        if not self.junction:
            return self.stem[1:]
        found, pending = dict.fromkeys(self.stem[1:]), list(self.junction)
        while pending:
            node = pending.pop()
            if node.id not in found:
                found.update(dict.fromkeys(node.stem))
                pending += node.junction
        return tuple(found)

    def family(self) -> list[Self]:
        """The unit and all its ancestors, each after its own parents."""
        found, pending = {self.id: self}, [self]
        while pending:
            for parent in pending.pop().parents:
                if parent.id not in found:
                    found[parent.id] = parent
                    pending.append(parent)
        return sorted(found.values(), key=lambda node: node.max_depth)

    def paths(self, slot: int, entry: Entry) -> Iterator[Path]:
        """From this unit up to the one that declares `entry`. There can be 2^99: take only what you need."""
        pending: list[tuple[Path, Node]] = [((), self)]
        while pending:
            walked, node = pending.pop()
            if entry.origin in node.stem:
                yield walked + node.stem[: node.stem.index(entry.origin) + 1]
            else:
                walked += node.stem
                pending += [(walked, parent) for parent in reversed(node.junction) if entry in parent.inherited[slot]]

    def path_count(self, slot: int, entry: Entry) -> int:
        counts: dict[str, int] = {}
        for node in self.family():
            if node.id == entry.origin:
                counts[node.id] = 1
            elif entry in node.inherited[slot]:
                counts[node.id] = sum(counts.get(parent.id, 0) for parent in node.parents)
        return counts.get(self.id, 0)


class StoredNode(Node):
    """With what it takes to name an ancestor, and to file a unit under it."""

    __slots__ = ("key", "level", "title", "unit_type")
    key: int
    title: str
    level: str
    unit_type: str
