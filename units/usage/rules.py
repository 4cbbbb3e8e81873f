"""The answers that `rules` needs about the units that use its rules (`rules.usage`)."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import islice
from urllib.parse import urlencode

from django.urls import reverse

from rules.domain.rule import Rule
from rules.models import referential
from rules.usage import Durations, Impact, Shift, Usage
from units.domain.ends import Calendar, end_label, is_date
from units.domain.inheritance import ACCESS, APPRAISAL, CATEGORIES
from units.effects.durations import DurationEffects
from units.effects.effect import Effect, MovedEnd
from units.effects.service import EffectsService
from units.operations.indexing import finish_pending_work, mark_rules_stale, undo_unfinished
from units.store.catalogue import catalogue_of, ends_past_horizon, names_of
from units.store.tallies import TallyKind, rule_counts
from units.ui.effects import lost_labels, restriction_label
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution

SAMPLE = 50


class RuleUsage:
    def usage(self, tenant: int) -> Mapping[str, Usage]:
        counts = rule_counts(tenant, [TallyKind.DECLARING, TallyKind.COVERED])
        return {
            rule_id: Usage(declaring=by_kind[TallyKind.DECLARING], covered=by_kind[TallyKind.COVERED])
            for rule_id, by_kind in counts.items()
        }

    def settle(self, execution: Execution) -> None:
        undo_unfinished(execution)
        # Effects are read from the units' states. The dates of those may wait, since the engine gives its own.
        if catalogue_of(execution.tenant).stale_units:
            finish_pending_work(execution)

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
            old_end = _shown(before.computed(declared.rule, declared.start))
            shifts.append(Shift(unit.guid, unit.title, _url(unit.guid), declared.rule, old_end, new_end))
        return tuple(shifts)

    def impact(self, tenant: int, durations: Durations, today: date) -> Impact:
        rules = referential(tenant)
        catalogue = catalogue_of(tenant)
        effects = EffectsService(catalogue, rules, today.isoformat()).of_durations(durations)
        totals = effects.totals
        return Impact(
            affected=effects.reached,
            folders=totals.listed - effects.reached,
            retention_ended=totals.dua_ended,
            access_opened=totals.opened,
            destroyable=totals.freed,
            retained=totals.retained,
            lost=tuple((restriction_label(lost, rules), count) for lost, count in sorted(totals.lost.items())),
            sample=tuple(islice(_shifts(effects, rules, SAMPLE), SAMPLE)),
            out_of_range=self.out_of_range(tenant, durations),
            provisional=bool(catalogue.stale_units),
            digest=effects.digest,
        )

    def shifts(self, tenant: int, durations: Durations, today: date) -> Iterator[Shift]:
        rules = referential(tenant)
        effects = EffectsService(catalogue_of(tenant), rules, today.isoformat()).of_durations(durations)
        yield from _shifts(effects, rules, 2000)

    def rules_changed(self, execution: Execution, rule_ids: Collection[str]) -> None:
        mark_rules_stale(execution, rule_ids)

    def list_url(self, rule_id: str, *, declaring: bool) -> str:
        query = {"regle": rule_id, "portee": "1"} if declaring else {"regle": rule_id}
        return f"{reverse('units:list')}?{urlencode(query)}"


def _shifts(effects: DurationEffects, rules: Mapping[str, Rule], at_once: int) -> Iterator[Shift]:
    # Reversing a URL for each unit would cost more than all the rest.
    url_start, _, url_end = _url("@").rpartition("@")
    for batch in batches(effects, at_once):
        names = names_of(key for key, _ in batch)
        for key, effect in batch:
            if (unit := names.get(key)) is None:
                continue
            lost = lost_labels(effect, rules)
            for end in sorted(effect.moved_ends, key=lambda end: not _falls_due(effect, end)):
                yield Shift(
                    unit_id=unit.guid,
                    title=unit.title,
                    url=f"{url_start}{unit.guid}{url_end}",
                    rule_id=end.rule_id,
                    before=_shown(end.before),
                    after=_shown(end.after),
                    falls_due=CATEGORIES[end.slot] if _falls_due(effect, end) else "",
                    final_action=effect.after.final_action,
                    destroyable=effect.freed,
                    retained=effect.retained,
                    lost=lost,
                )


def _falls_due(effect: Effect, end: MovedEnd) -> bool:
    return (end.slot == APPRAISAL and effect.dua_ended) or (end.slot == ACCESS and effect.opened)


def _url(guid: str) -> str:
    return reverse("units:detail", args=[guid])


def _shown(end: str) -> str:
    return end if is_date(end) else end_label(end)
