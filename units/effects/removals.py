"""The effects of taking whole branches out of the store. They fall on the folders above, which waited for them."""

from collections import defaultdict

from units.domain.situations import WITHDRAWN, Situations
from units.effects.graphs import GraphEffects
from units.effects.sides import JudgedGraph
from units.models import Catalogue
from units.store.branches import Branch


class RemovalEffects(GraphEffects):
    def __init__(self, catalogue: Catalogue, situations: Situations, branch: Branch) -> None:
        super().__init__(catalogue, situations, branch.keys, (JudgedGraph.of(branch), None), branch.outside)
        # The keys of the branches' units that a hold covers, by its rule; and of those in a withdrawn branch.
        self.frozen: dict[str, list[int]] = defaultdict(list)
        self.withdrawn: list[int] = []
        for key, rank in zip(branch.keys, self._before.ranks, strict=True):
            situation = self._before.outlines[rank]
            for rule_id in situation.holds:
                self.frozen[rule_id].append(key)
            if WITHDRAWN in situation.restrictions:
                self.withdrawn.append(key)
