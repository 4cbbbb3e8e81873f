"""The effects of a load, and what each unit of its file would get."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import orjson

from rules.domain.entries import TRI
from units.domain.contradictions import Contradiction
from units.domain.description import cote_of
from units.domain.flags import FlagKind
from units.domain.inheritance import ACCESS, APPRAISAL
from units.domain.own_facts import JUDGED_FIELDS, NO_FACTS, OwnFacts
from units.domain.physical import PHYSICAL, PaperTotal, Physical
from units.domain.shelves import Figures, Shelves
from units.domain.situations import Situations
from units.domain.sorting import SORTING
from units.domain.terms import declared_rules
from units.domain.typologies import typology_id
from units.effects.graphs import CorrectionEffects, GraphEffects
from units.effects.sides import JudgedGraph
from units.effects.updates import LoadCorrections
from units.models import Catalogue
from units.planning.plan import LoadPlan
from units.store.cotes import cotes_in, holders
from vitamadmin.core.french import date_range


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
    # The title of its first parent.
    parent: str
    agency: str
    dates: str
    typology: str
    # The tableau gives a Tri to a DUA that it carries, and the file does not decide it.
    awaits_sorting: bool
    paper: Physical


class LoadEffects(GraphEffects):
    """The new units have the keys that the load would give them. The plan must have no fault."""

    def __init__(self, catalogue: Catalogue, situations: Situations, plan: LoadPlan) -> None:
        self._plan = plan
        keys = range(catalogue.last_key + 1, catalogue.last_key + 1 + plan.count)
        facts = [
            OwnFacts.of(orjson.loads(unit.content)) if any(name in unit.content for name in JUDGED_FIELDS) else NO_FACTS
            for unit in plan.units()
        ]
        sides = None, JudgedGraph(plan.graph, plan.order, facts)
        super().__init__(catalogue, situations, keys, sides, plan.stored_parents)

    @cached_property
    def of_corrections(self) -> CorrectionEffects:
        """What an update does to the stored units. The new ones, which may hold a folder back, are left out of it."""
        corrections = LoadCorrections(self._plan)
        keys = sorted(revision.key for _, revision in corrections.lines() if revision.has_effects)
        return CorrectionEffects(self._catalogue, self._situations, keys, corrections.revise)

    @property
    def contradicted(self) -> dict[str, int]:
        """By kind, the number of the file's units that would have a contradiction."""
        counts = {kind.value: count for kind, count in self.totals.appearing.items()}
        return counts | {FlagKind.SHARED_COTE.value: len(self._sharing)}

    @cached_property
    def _by_cote(self) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for position, unit in enumerate(self._plan.units()):
            for cote in cotes_in(unit.content):
                positions[cote].append(position)
        return positions

    @cached_property
    def with_stored_cote(self) -> set[int]:
        """The positions of the units whose cote a stored unit has."""
        return {position for cote in holders(self._catalogue.keys, self._by_cote) for position in self._by_cote[cote]}

    @cached_property
    def _sharing(self) -> set[int]:
        return self.with_stored_cote.union(*(units for units in self._by_cote.values() if len(units) > 1))

    @cached_property
    def paper(self) -> PaperTotal:
        plan, figures = self._plan, {}
        for position, unit in enumerate(plan.units()):
            if PHYSICAL in unit.content:
                physical = Physical.of(orjson.loads(unit.content))
                figures[position] = Figures(physical.millimetres, physical.articles)
        if not figures:
            return PaperTotal()
        parents = {position: above[0] if above else -1 for position, above in enumerate(plan.graph.parents)}
        return Shelves(parents, figures).total(parents, plan.count)

    def _awaits_sorting(self, position: int) -> bool:
        notes, management = self._situations.notes, self._plan.graph.managements.get(position)
        declared = declared_rules(orjson.loads(management)) if management and notes else ()
        return any(rule_id in notes and notes[rule_id].final_action == TRI for rule_id, _ in declared)

    def forecasts(self) -> Iterator[Forecast]:
        """In the order of the file."""
        plan = self._plan
        folders = {parents[0] for parents in plan.graph.parents if parents}
        titles = {position: unit.title for position, unit in enumerate(plan.units()) if position in folders}
        titles |= {~place: node.title for place, node in enumerate(plan.stored_parents)}
        for position, unit in enumerate(plan.units()):
            situation, parents = self._after.situation(position), plan.graph.parents[position]
            content = orjson.loads(unit.content)
            yield Forecast(
                line=plan.lines[position],
                name=plan.names[position],
                title=unit.title,
                cote=cote_of(content),
                final_action=situation.listed_final_action,
                is_kept_by_default=bool(plan.graph.agencies[position]) and not situation.final_action,
                appraisal_end=situation.ends[APPRAISAL],
                access_end=situation.ends[ACCESS],
                contradictions=situation.contradictions,
                shares_cote=position in self._sharing,
                parent=titles[parents[0]] if parents else "",
                agency=plan.graph.agencies[position],
                dates=date_range(content.get("StartDate", ""), content.get("EndDate", "")),
                typology=typology_id(content),
                awaits_sorting=SORTING not in content and self._awaits_sorting(position),
                paper=Physical.of(content),
            )
