"""The effects of taking whole branches out of the store. They fall on the folders above, which waited for them."""

from collections import defaultdict

from units.domain.graph import UnitGraph
from units.domain.situations import WITHDRAWN, Situations
from units.effects.graphs import GraphEffects, JudgedGraph
from units.models import Catalogue
from units.store.branches import Branch
from units.store.contradictions import read_own_facts


class RemovalEffects(GraphEffects):
    def __init__(self, catalogue: Catalogue, situations: Situations, branch: Branch) -> None:
        positions = {key: position for position, key in enumerate(branch.keys)}
        facts = {positions[key]: own for key, own in read_own_facts(branch.keys)}
        sides = JudgedGraph(branch.graph, facts), JudgedGraph(UnitGraph(), {})
        super().__init__(catalogue, situations, branch.keys, sides, branch.outside)
        # The keys of the branches' units that a hold covers, by its rule; and of those in a withdrawn branch.
        self.frozen: dict[str, list[int]] = defaultdict(list)
        self.withdrawn: list[int] = []
        for key, situation in zip(branch.keys, self._before.situations, strict=True):
            for rule_id in situation.holds:
                self.frozen[rule_id].append(key)
            if WITHDRAWN in situation.restrictions:
                self.withdrawn.append(key)
