"""What a load corrects on stored units, as a correction of many would."""

from collections.abc import Iterator
from functools import cached_property

import orjson

from units.domain.description import patched
from units.domain.lineage import Node
from units.planning.plan import LoadPlan
from units.store.revisions import UnitRevision


class LoadCorrections:
    """For a plan that has no fault."""

    def __init__(self, plan: LoadPlan) -> None:
        self._plan = plan
        self.keys = sorted(plan.corrections)

    def revise(self, keys: list[int]) -> list[UnitRevision]:
        return [UnitRevision(key, *orjson.loads(self._plan.corrections[key])[1:]) for key in keys]

    def lines(self) -> Iterator[tuple[int, UnitRevision]]:
        """In the order of the file."""
        for key, text in self._plan.corrections.items():
            line, before, after = orjson.loads(text)
            yield line, UnitRevision(key, before, after)

    @cached_property
    def changes_inheritance(self) -> bool:
        return any(revision.changes_inheritance for _, revision in self.lines())

    def corrected_parents(self) -> list[Node]:
        """The stored parents of the new units, with what they will hand down once corrected."""
        nodes: dict[int, Node] = {}
        for parent in self._plan.stored_parents:
            for node in (node for node in parent.family() if node.key not in nodes):
                revisions = self.revise([node.key] if node.key in self._plan.corrections else [])
                management = patched(node.management, revisions[0].after.get("management", {}) if revisions else {})
                nodes[node.key] = Node(node.id, node.agency, management, [nodes[above.key] for above in node.parents])
        return [nodes[parent.key] for parent in self._plan.stored_parents]
