"""Many units at once, as parallel lists, so that a million of them fit in memory: a load, or a branch to recompute.

A unit is known by its position. A negative parent `p` is `outside[~p]`, a unit that is already resolved.
"""

from array import array
from collections.abc import Iterable, Iterator, MutableMapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import orjson

from units.domain.inheritance import Inherited, Management, resolve
from units.domain.lineage import Node
from units.domain.marks import Marks
from units.domain.packed import Texts

_NEW, _OPEN, _DONE = 0, 1, 2


def parents_first(parents: Sequence[Sequence[int]]) -> tuple["array[int]", list[int]]:
    """Every position after those of its parents; and the positions found on a cycle, which make that impossible."""
    order = array("i")
    looped = []
    marks = bytearray(len(parents))
    for start, above in enumerate(parents):
        if marks[start]:
            continue
        if len(above) == 1 and (above[0] < 0 or marks[above[0]]):
            marks[start] = _DONE
            order.append(start)
            continue
        # For each unit on the way up: its parents left to visit, and the lowest height that a cycle leads back to.
        way = [(start, iter(above))]
        heights = {start: 0}
        lowest = [len(parents)]
        marks[start] = _OPEN
        while way:
            unit, remaining = way[-1]
            for parent in remaining:
                if parent >= 0 and marks[parent] == _OPEN:
                    lowest[-1] = min(lowest[-1], heights[parent])
                elif parent >= 0 and marks[parent] == _NEW:
                    marks[parent], heights[parent] = _OPEN, len(way)
                    way.append((parent, iter(parents[parent])))
                    lowest.append(len(parents))
                    break
            else:
                way.pop()
                marks[unit] = _DONE
                order.append(unit)
                if (height := lowest.pop()) <= len(way):
                    looped.append(unit)
                if height < len(way):
                    lowest[-1] = min(lowest[-1], height)
    return order, looped


def branch_by_branch(parents: Sequence[Sequence[int]]) -> "array[int]":
    """Parents first, and each branch to its end before the next, so that few results wait for a child.

    The units on a cycle, and those below them, are left out.
    """
    # The children of each unit are a chain of links, from the last to the first.
    last_link = array("i", [-1]) * len(parents)
    children, earlier_links, waiting, ready = array("i"), array("i"), array("i"), array("i")
    for unit, above in enumerate(parents):
        first_link = len(children)
        for parent in above:
            if parent >= 0:
                earlier_links.append(last_link[parent])
                last_link[parent] = len(children)
                children.append(unit)
        waiting.append(len(children) - first_link)
        if len(children) == first_link:
            ready.append(unit)
    ready.reverse()
    order = array("i")
    while ready:
        order.append(unit := ready.pop())
        link = last_link[unit]
        while link >= 0:
            child, link = children[link], earlier_links[link]
            waiting[child] -= 1
            if not waiting[child]:
                ready.append(child)
    return order


class OutsideNodes(Protocol):
    def __getitem__(self, place: int, /) -> Node: ...

    def __iter__(self) -> Iterator[Node]: ...


@dataclass(slots=True)
class UnitGraph:
    ids: list[str] | Texts = field(default_factory=list)
    parents: list[tuple[int, ...]] = field(default_factory=list)
    agencies: list[str] = field(default_factory=list)
    # As JSON text, which is several times smaller than the values; only for the units that declare something.
    managements: MutableMapping[int, str] = field(default_factory=dict)
    outside: OutsideNodes = ()

    def depths(self, order: Iterable[int]) -> "array[int]":
        """The longest way up from each unit. A root is at 1."""
        # Outside units come last and reversed, so that a negative position finds its own.
        depths = array("i", [0]) * len(self.parents)
        depths.extend(reversed([node.max_depth for node in self.outside]))
        for unit in order:
            above = self.parents[unit]
            if len(above) == 1:
                depths[unit] = depths[above[0]] + 1
            else:
                depths[unit] = max((depths[parent] for parent in above), default=0) + 1
        del depths[len(self.parents) :]
        return depths

    def for_states(self) -> "UnitGraph":
        """The least that gives the same states. It is light enough to send to another process."""
        outside = [Node(node.id, node.agency, {}, ()) for node in self.outside]
        for bare, node in zip(outside, self.outside, strict=True):
            bare.inherited = node.inherited
        return replace(self, outside=outside)

    def units_apart(self) -> Marks:
        """Those that own a state wherever they are filed."""
        declaring = Marks(len(self.parents))
        for unit in self.managements:
            declaring[unit] = True
        return declaring

    def state_owners(self, order: Iterable[int]) -> "array[int]":
        """For each unit, the one that owns its state: itself, unless it differs in nothing from its only parent."""
        owners = array("i", range(len(self.parents)))
        agencies, apart = self.agencies, self.units_apart()
        for unit in order:
            above = self.parents[unit]
            if len(above) == 1 and above[0] >= 0 and not apart[unit] and agencies[unit] == agencies[above[0]]:
                owners[unit] = owners[above[0]]
        return owners

    def declarations(self, units: Sequence[int]) -> Iterator[tuple[str, Management]]:
        """The id of each, and what it declares."""
        for unit in units:
            yield self.ids[unit], orjson.loads(self.managements[unit]) if unit in self.managements else {}

    def resolved(self, order: Iterable[int], owners: Sequence[int]) -> Iterator[tuple[int, Management, Inherited]]:
        """Each owner, with what it declares and what applies to it. A result is dropped after its last use."""
        own = array("i", (unit for unit in order if owners[unit] == unit))
        uses = array("i", [0]) * len(self.parents)
        for unit in own:
            for parent in self.parents[unit]:
                if parent >= 0:
                    uses[owners[parent]] += 1
        kept: dict[int, Inherited] = {}
        for unit, (guid, management) in zip(own, self.declarations(own), strict=True):
            received = []
            for parent in self.parents[unit]:
                if parent < 0:
                    received.append(self.outside[~parent].inherited)
                else:
                    owner = owners[parent]
                    uses[owner] -= 1
                    received.append(kept[owner] if uses[owner] else kept.pop(owner))
            inherited = resolve(guid, self.agencies[unit], management, received)
            if uses[unit]:
                kept[unit] = inherited
            yield unit, management, inherited
