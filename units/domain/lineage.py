"""A unit among its ancestors: its depth, its agencies, and the paths by which each entry reaches it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Self, TypeVar

from units.domain.inheritance import Entry, Inherited, Management, pooled, resolve

Path = tuple[str, ...]
N = TypeVar("N", bound="Node")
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
        "received",
        "root_paths",
        "stem",
    )

    def __init__(
        self, id: str, agency: str, management: Management, parents: Sequence[Self], sibling: Self | None = None
    ) -> None:
        """A `sibling` has the same parents. The two then share their list, and walks go through it once."""
        self.id, self.agency, self.management = id, agency, management
        self.parents: Sequence[Self] = sibling.parents if sibling else parents
        # What its parents pass on, before it blocks or replaces anything.
        self.received: Inherited
        # The number of paths up to the roots. No entry comes by more.
        self.root_paths: int
        # The stem goes up from the unit for as long as there is one way; the junction is the parents of its top.
        self.stem: Path
        self.junction: Sequence[Node]
        # Its own agency and those of its ancestors.
        self.agencies: tuple[str, ...]
        if len(parents) == 1:
            parent = parents[0]
            self.received, self.root_paths = parent.inherited, parent.root_paths
            self.stem, self.junction, self.agencies = (id, *parent.stem), parent.junction, parent.agencies
            self.min_depth: int = parent.min_depth + 1
            self.max_depth: int = parent.max_depth + 1
        else:
            self.received = sibling.received if sibling else pooled([parent.inherited for parent in parents])
            self.root_paths = sum(parent.root_paths for parent in parents) or 1
            self.stem, self.junction = (id,), self.parents
            self.agencies = tuple(dict.fromkeys(name for parent in parents for name in parent.agencies))
            self.min_depth = min((parent.min_depth for parent in parents), default=0) + 1
            self.max_depth = max((parent.max_depth for parent in parents), default=0) + 1
        if agency and agency not in self.agencies:
            self.agencies = (agency, *self.agencies)
        self.inherited: Inherited = resolve(id, agency, management, (self.received,))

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
        found, pending, walked = {self.id: self}, [self], set[int]()
        while pending:
            parents = pending.pop().parents
            if id(parents) in walked:
                continue
            walked.add(id(parents))
            for parent in parents:
                if parent.id not in found:
                    found[parent.id] = parent
                    pending.append(parent)
        return sorted(found.values(), key=lambda node: node.max_depth)

    def stopped(self) -> Iterator[tuple[int, Entry]]:
        """What reaches one of its parents and goes no further by this way, each with its slot."""
        for slot, (received, inherited) in enumerate(zip(self.received, self.inherited, strict=True)):
            if received is not inherited:
                kept = set(inherited)
                yield from ((slot, entry) for entry in received if entry not in kept)

    def paths(self, slot: int, entry: Entry) -> Iterator[Path]:
        """From this unit up to the one that declares `entry`. There can be 2^99: take only what you need."""
        pending: list[tuple[Path, Iterator[Node]]] = [((), iter((self,)))]
        while pending:
            walked, ways = pending[-1]
            for node in ways:
                if entry not in node.inherited[slot]:
                    continue
                if entry.origin in node.stem:
                    yield walked + node.stem[: node.stem.index(entry.origin) + 1]
                else:
                    pending.append((walked + node.stem, iter(node.junction)))
                    break
            else:
                pending.pop()

    def path_counts(self) -> dict[tuple[int, Entry], int]:
        """For each of its entries, with its slot. Those that are stopped on the same units are counted together."""
        stops: dict[tuple[int, Entry], list[str]] = {
            (slot, entry): [] for slot, entries in enumerate(self.inherited) for entry in entries
        }
        if not self.junction:
            return dict.fromkeys(stops, 1)
        family = self.family()
        for member in family:
            for stopped in member.stopped():
                if stopped in stops:
                    stops[stopped].append(member.id)
        alike: dict[frozenset[str], list[tuple[int, Entry]]] = defaultdict(list)
        for listed, units in stops.items():
            alike[frozenset(units)].append(listed)
        groups, counts = sibling_groups(family), {}
        for avoided, entries in alike.items():
            ways = defaultdict(int, {self.id: 1})
            for siblings in reversed(groups):
                through = sum(ways[member.id] for member in siblings if member.id not in avoided)
                for parent in siblings[0].parents:
                    ways[parent.id] += through
            counts.update({(slot, entry): ways[entry.origin] for slot, entry in entries})
        return counts


def sibling_groups(family: Iterable[N]) -> list[list[N]]:
    """The members that share their list of parents. If each member follows its parents, so does each group."""
    groups: dict[int, list[N]] = defaultdict(list)
    for member in family:
        groups[id(member.parents)].append(member)
    return list(groups.values())


class StoredNode(Node):
    """With what it takes to name an ancestor, and to file a unit under it."""

    __slots__ = ("key", "level", "title", "unit_type")
    key: int
    title: str
    level: str
    unit_type: str
