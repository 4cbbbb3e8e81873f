"""What a change of parents must satisfy, for one unit or for many at once."""

from collections.abc import Callable, Collection, Iterator, Sequence

from units.domain.checks import Finding, check_filing
from units.domain.ends import Calendar
from units.domain.faults import Problem
from units.domain.graph import UnitGraph, parents_first
from units.domain.holds import active_holds
from units.domain.lineage import StoredNode
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.limits import Limits


class MoveChecker:
    """`added` has every unit that becomes a parent. `parents_of` gives the keys of a unit's parents after the moves."""

    def __init__(
        self,
        added: Collection[StoredNode],
        parents_of: Callable[[StoredNode], Sequence[int]],
        calendar: Calendar,
        today: str,
        limits: Limits,
    ) -> None:
        self._calendar, self._today, self._limits = calendar, today, limits
        # A new cycle, or a longer way down, goes through an added parent: their ancestors are all there is to see.
        above = {member.key: member for parent in added for member in parent.family()}
        positions = {key: position for position, key in enumerate(above)}
        graph = UnitGraph(parents=[tuple(positions[key] for key in parents_of(node)) for node in above.values()])
        order, looped = parents_first(graph.parents)
        keys = list(above)
        self._looped = {keys[position] for position in looped}
        self._depths = dict(zip(keys, graph.depths(order), strict=True))
        # The units that go deeper, by their new depth.
        self._sinking: dict[int, list[int]] = {}

    def check(self, unit: StoredNode, parents: Sequence[StoredNode]) -> Iterator[Finding]:
        former = {parent.key for parent in unit.parents}
        depth = 0
        for parent in (parent for parent in parents if parent.key not in former):
            yield from check_filing(unit.unit_type, parent.unit_type, parent.title)
            if unit.key in self._looped and parent.key in self._looped:
                place = f"sous « {shortened(parent.title)} »"
                yield Problem.CYCLE, f"L’unité ne peut pas être classée {place} : elle serait sa propre ancêtre."
            depth = max(depth, self._depths[parent.key] + 1)
        if depth > unit.max_depth and not self._looped:
            self._sinking.setdefault(depth, []).append(unit.key)
        if len(parents) > self._limits.parents:
            yield Problem.MANIFEST_FAULT, self._limits.exceeded("parents", "Le nombre de parents")
        for hold in active_holds(unit.inherited, self._calendar, self._today):
            if dict(hold.value).get("PreventRearrangement"):
                yield Problem.FORBIDDEN_PARENT, f"Le gel « {shortened(hold.name)} » interdit de reclasser cette unité."

    def check_depth(self, height: Callable[[Collection[int], int], int]) -> Iterator[Finding]:
        """Once every unit is checked. `height` is the longest way down from some units, counted up to a limit."""
        rooms = ((keys, self._limits.hierarchy_depth - depth) for depth, keys in self._sinking.items())
        if any(height(keys, room) > room for keys, room in rooms):
            yield Problem.MANIFEST_FAULT, self._limits.exceeded("hierarchy_depth", "La profondeur obtenue", "niveaux")


def moved(parents: Sequence[int], pulled: Collection[int], added: Sequence[int]) -> list[int]:
    return list(dict.fromkeys([*(key for key in parents if key not in pulled), *added]))


def contradiction(guid: str) -> str:
    return f"Le parent « {shortened(guid)} » est à la fois ajouté à une unité et retiré de celle-ci."


def refused_move(count: int, guid: str, title: str, cause: str) -> str:
    """Names the first of the units that cannot move."""
    units = counted(count, "unité ne peut pas être reclassée", "unités ne peuvent pas être reclassées")
    return f"Un reclassement se fait en entier ou pas du tout, et {units}. « {shortened(title)} » ({guid}) : {cause}"
