"""The answers that `rules` needs about the units that use its rules (`rules.usage`)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date
from itertools import islice
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse

from rules.domain.entries import Entries
from rules.domain.plan import Plan
from rules.models import referential
from rules.usage import Durations, Following, Impact, Shift, Usage
from units.domain.ends import Calendar
from units.domain.tallies import TallyKind
from units.effects.effect import Totals
from units.effects.service import EffectsService
from units.effects.typologies import TypologyEffects
from units.models import Catalogue
from units.operations.committing import committed
from units.operations.following import FollowPlan
from units.operations.indexing import finish_pending_work, finish_removal, mark_rules_stale, undo_unfinished
from units.store.catalogue import catalogue_of, ends_past_horizon, names_of
from units.store.tallies import rule_counts
from units.ui.contradictions import KIND_LABELS
from units.usage.impact import SAMPLE, impact_of, shifts_of, shown_end, unit_url
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.previews import digest_of

# Contradictions hang on each unit's own dates. Past this many units, reading them all would hold up a preview.
MOST_JUDGED = 10_000


def _with_contradictions(impact: Impact, totals: Totals) -> Impact:
    appearing = tuple((KIND_LABELS[kind], count) for kind, count in sorted(totals.appearing.items()))
    return replace(impact, unbarred=totals.unbarred, doubt_lifted=totals.doubt_lifted, contradicted=appearing)


class RuleUsage:
    def usage(self, tenant: int) -> Mapping[str, Usage]:
        counts = rule_counts(tenant, [TallyKind.DECLARING, TallyKind.COVERED])
        return {
            rule_id: Usage(declaring=by_kind[TallyKind.DECLARING], covered=by_kind[TallyKind.COVERED])
            for rule_id, by_kind in counts.items()
        }

    def settle(self, execution: Execution) -> None:
        undo_unfinished(execution)
        finish_removal(execution, catalogue_of(execution.tenant))
        # Effects are read from the units' states. The dates of those may be left to a worker, if there is one.
        if catalogue_of(execution.tenant).stale_units or not settings.BACKGROUND_WORKER:
            finish_pending_work(execution)

    def undo(self, execution: Execution) -> None:
        undo_unfinished(execution)

    def used_among(self, tenant: int, rule_ids: Collection[str]) -> set[str]:
        return set(rule_counts(tenant, [TallyKind.DECLARING])).intersection(rule_ids)

    def revision(self, tenant: int) -> int:
        return catalogue_of(tenant).revision

    def out_of_range(self, tenant: int, durations: Durations) -> tuple[Shift, ...]:
        if not durations:
            return ()
        before = Calendar.of(referential(tenant))
        late = list(islice(ends_past_horizon(catalogue_of(tenant), durations), SAMPLE))
        names = names_of(declared.unit for declared, _ in late)
        shifts = []
        for declared, new_end in late:
            unit = names[declared.unit]
            old_end = shown_end(before.computed(declared.rule, declared.start))
            shifts.append(Shift(unit.guid, unit.title, unit_url(unit.guid), declared.rule, old_end, new_end))
        return tuple(shifts)

    def impact(self, tenant: int, durations: Durations, today: date) -> Impact:
        rules = referential(tenant)
        catalogue = catalogue_of(tenant)
        service = EffectsService(catalogue, rules, today.isoformat())
        effects = service.of_durations(durations)
        impact = impact_of(effects, catalogue, rules, effects.reached)
        impact = replace(impact, out_of_range=self.out_of_range(tenant, durations))
        if impact.out_of_range or not effects.reached:
            return impact
        if effects.reached > MOST_JUDGED:
            return replace(impact, lacks_contradictions=True)
        return _with_contradictions(impact, service.of_durations_by_unit(durations).totals)

    def shifts(self, tenant: int, durations: Durations, today: date) -> Iterator[Shift]:
        rules = referential(tenant)
        effects = EffectsService(catalogue_of(tenant), rules, today.isoformat()).of_durations(durations)
        yield from shifts_of(effects, rules)

    def following(self, tenant: int, plan: Plan) -> Following | None:
        if not plan.used.typologies and not plan.used.renoted:
            return None
        catalogue = catalogue_of(tenant)
        follow = FollowPlan(catalogue, plan.entries, plan.used.typologies)
        return _Following(catalogue, plan.entries, follow) if follow.applied or plan.used.renoted else None

    def rules_changed(self, execution: Execution, rule_ids: Collection[str]) -> None:
        mark_rules_stale(execution, rule_ids)

    def list_url(self, rule_id: str, *, declaring: bool) -> str:
        query = {"regle": rule_id, "portee": "1"} if declaring else {"regle": rule_id}
        return f"{reverse('units:list')}?{urlencode(query)}"


class _Following:
    def __init__(self, catalogue: Catalogue, entries: Entries, plan: FollowPlan) -> None:
        self._catalogue, self._entries, self._plan = catalogue, entries, plan
        self._rules = {rule_id: entry.rule for rule_id, entry in entries.items()}
        self.count, self.by_hand, self.sorted = plan.following, plan.by_hand, plan.sorted
        self.refusals: Sequence[str] = plan.refusals()

    def impact(self, today: date) -> Impact:
        # A date that the checks refuse may be one that the engine cannot compute.
        if self.refusals:
            return Impact()
        effects = self._effects(today)
        totals = effects.totals
        impact = impact_of(effects, self._catalogue, self._rules, totals.listed)
        return replace(_with_contradictions(impact, totals), digest=digest_of(self._plan.digest, impact.digest))

    def shifts(self, today: date) -> Iterator[Shift]:
        return iter(()) if self.refusals else shifts_of(self._effects(today), self._rules)

    def committed(self, execution: Execution) -> AbstractContextManager[None]:
        return committed(execution, self._catalogue, self._plan.changed, self._plan.revise, with_rules=True)

    def _effects(self, today: date) -> TypologyEffects:
        service = EffectsService(self._catalogue, referential(self._catalogue.tenant), today.isoformat())
        return service.of_typologies(self._entries, self._plan.changed, self._plan.revise)
