"""The one service that says what a change would do. It writes nothing."""

from collections.abc import Mapping, Sequence, Set

from rules.domain.entries import Entries
from rules.domain.rule import Duration, Rule
from rules.history import notes
from units.domain.ends import Calendar
from units.domain.lineage import Node
from units.domain.situations import Situation, Situations
from units.effects.durations import DurationEffects
from units.effects.graphs import CorrectionEffects
from units.effects.loads import LoadEffects
from units.effects.removals import RemovalEffects
from units.effects.typologies import TypologyEffects
from units.models import Catalogue
from units.planning.plan import LoadPlan
from units.store.branches import Branch
from units.store.revisions import Reviser


class EffectsService:
    """For a tenant's units and rules as they stand, on one day."""

    def __init__(self, catalogue: Catalogue, rules: Mapping[str, Rule], day: str) -> None:
        self._catalogue, self._rules = catalogue, rules
        self._situations = Situations(Calendar.of(rules), day, notes(catalogue.tenant))

    def situation(self, node: Node) -> Situation:
        return self._situations.of(node.agency, node.inherited)

    def of_correction(self, keys: Sequence[int], revise: Reviser) -> CorrectionEffects:
        """New rules, parents or dates for one unit or many. A move, a hold and its release are such corrections."""
        return CorrectionEffects(self._catalogue, self._situations, keys, revise)

    def of_durations(self, durations: Mapping[str, Duration | None]) -> DurationEffects:
        """New durations by rule id, from the correction of a rule, an import or a restoration."""
        return DurationEffects(self._catalogue, self._rules, self._situations, self._with_durations(durations))

    def of_durations_by_unit(self, durations: Mapping[str, Duration | None]) -> TypologyEffects:
        """Slower than `of_durations`, since it reads each unit, but it knows their contradictions."""
        return TypologyEffects(self._catalogue, self._situations, self._with_durations(durations), set(), lambda _: [])

    def _with_durations(self, durations: Mapping[str, Duration | None]) -> Situations:
        before = self._situations
        return Situations(Calendar({**before.calendar.durations, **durations}), before.day, before.notes)

    def of_typologies(self, entries: Entries, revised: Set[int], revise: Reviser) -> TypologyEffects:
        """A new state of the referential, notes included, with the revisions of the units that follow it."""
        calendar = Calendar({rule_id: entry.rule.duration for rule_id, entry in entries.items()})
        after = Situations(calendar, self._situations.day, {rule_id: entry.note for rule_id, entry in entries.items()})
        return TypologyEffects(self._catalogue, self._situations, after, revised, revise)

    def of_removal(self, branch: Branch) -> RemovalEffects:
        return RemovalEffects(self._catalogue, self._situations, branch)

    def of_load(self, plan: LoadPlan) -> LoadEffects:
        known = self._situations
        noted = {**known.notes, **{entry.rule.id: entry.note for entry in plan.new_rules}}
        return LoadEffects(self._catalogue, Situations(known.calendar, known.day, noted), plan)
