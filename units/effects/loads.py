"""The effects of a load, and what each unit of its file would get."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import orjson

from units.domain.contradictions import Contradiction
from units.domain.description import cote_of
from units.domain.flags import FlagKind
from units.domain.graph import UnitGraph
from units.domain.inheritance import ACCESS, APPRAISAL
from units.domain.own_facts import JUDGED_FIELDS, OwnFacts
from units.domain.situations import Situations
from units.effects.graphs import GraphEffects, JudgedGraph
from units.models import Catalogue
from units.planning.plan import LoadPlan
from units.store.cotes import cotes_in, holders


class Forecast(NamedTuple):
    """The dates that a unit of a file would get. The ends are those of `domain.ends`."""

    line: int
    name: str
    title: str
    cote: str
    final_action: str
    # Then `final_action` is empty, and Vitam says Keep.
    is_kept_by_default: bool
    appraisal_end: str
    access_end: str
    contradictions: tuple[Contradiction, ...]
    # Another unit, stored or in the file, has its cote.
    shares_cote: bool


class LoadEffects(GraphEffects):
    """The new units have the keys that the load would give them. The plan must have no fault."""

    def __init__(self, catalogue: Catalogue, situations: Situations, plan: LoadPlan) -> None:
        self._plan = plan
        keys = range(catalogue.last_key + 1, catalogue.last_key + 1 + plan.count)
        facts = {
            position: OwnFacts.of(orjson.loads(unit.content))
            for position, unit in enumerate(plan.units())
            if any(name in unit.content for name in JUDGED_FIELDS)
        }
        sides = JudgedGraph(UnitGraph(), {}), JudgedGraph(plan.graph, facts)
        super().__init__(catalogue, situations, keys, sides, plan.stored_parents)

    @property
    def contradicted(self) -> dict[str, int]:
        """By kind, the number of the file's units that would have a contradiction."""
        counts = {kind.value: count for kind, count in self.totals.appearing.items()}
        return counts | {FlagKind.SHARED_COTE.value: len(self._sharing)}

    @cached_property
    def _sharing(self) -> set[int]:
        positions = defaultdict(list)
        for position, unit in enumerate(self._plan.units()):
            for cote in cotes_in(unit.content):
                positions[cote].append(position)
        stored = holders(self._catalogue.keys, positions)
        return {position for cote, units in positions.items() if len(units) > 1 or cote in stored for position in units}

    def forecasts(self) -> Iterator[Forecast]:
        """In the order of the file."""
        plan = self._plan
        for position, unit in enumerate(plan.units()):
            situation = self._after.situations[position]
            yield Forecast(
                line=plan.lines[position],
                name=plan.names[position],
                title=unit.title,
                cote=cote_of(orjson.loads(unit.content)),
                final_action=situation.listed_final_action,
                is_kept_by_default=bool(plan.graph.agencies[position]) and not situation.final_action,
                appraisal_end=situation.ends[APPRAISAL],
                access_end=situation.ends[ACCESS],
                contradictions=situation.contradictions,
                shares_cote=position in self._sharing,
            )
