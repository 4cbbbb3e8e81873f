"""The answers that `rules` needs about the units that use its rules."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from itertools import chain, islice
from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from rules.domain.rule import Category
from rules.models import referential
from rules.usage import Durations, Impact, Shift, Usage
from units.domain.checks import LATE_START
from units.domain.ends import HORIZON, LAST_DAY, Calendar, end_label, is_date
from units.domain.impact import Comparison, Effect
from units.models import Catalogue, Declaration
from units.operations.indexing import mark_rules_stale
from units.store.catalogue import catalogue_of, visible_states, visible_units
from units.store.descent import rows_of
from units.store.tallies import Kind, read_tallies
from vitamadmin.logbook.execution import Execution
from vitamadmin.storage.bulk import batches, read_rows, scan
from vitamadmin.storage.lookups import Among

SAMPLE = 50


class _Affected(NamedTuple):
    state: int
    units: int
    final_action: str
    appraisal: Effect
    access: Effect
    others: Effect

    @property
    def falls_due(self) -> bool:
        return self.appraisal.falls_due or self.access.falls_due


class Units:
    def usage(self, tenant: int) -> Mapping[str, Usage]:
        cells = read_tallies(tenant, [Kind.DECLARING, Kind.COVERED])
        return {
            rule_id: Usage(*(cells.get((kind, rule_id, "", ""), 0) for kind in (Kind.DECLARING, Kind.COVERED)))
            for _, rule_id, _, _ in cells
        }

    def used_among(self, tenant: int, rule_ids: Collection[str]) -> set[str]:
        return {rule_id for _, rule_id, _, _ in read_tallies(tenant, [Kind.DECLARING])}.intersection(rule_ids)

    def revision(self, tenant: int) -> int:
        return catalogue_of(tenant).revision

    def out_of_range(self, tenant: int, durations: Durations) -> tuple[Shift, ...]:
        late = Declaration.objects.filter(
            Among("rule", durations), unit__range=catalogue_of(tenant).keys, start__range=(LATE_START, LAST_DAY)
        )
        rows = read_rows(late, ["unit", "rule", "start"]) if durations else []
        before, after = _calendars(tenant, durations)
        ends = ((key, name, before.computed(name, start), after.computed(name, start)) for key, name, start in rows)
        refused = list(islice((item for item in ends if HORIZON <= item[3] <= LAST_DAY), SAMPLE))
        names = {
            key: (guid, title) for key, guid, title in rows_of([item[0] for item in refused], ["key", "guid", "title"])
        }
        return tuple(Shift(*names[key], _url(names[key][0]), name, _shown(old), new) for key, name, old, new in refused)

    def impact(self, tenant: int, durations: Durations, today: date) -> Impact:
        catalogue, affected, retention_ended, access_opened = catalogue_of(tenant), 0, 0, 0
        samples: dict[bool, list[_Affected]] = {True: [], False: []}
        for state in _affected(catalogue, durations, today):
            affected += state.units
            retention_ended += state.units * state.appraisal.falls_due
            access_opened += state.units * state.access.falls_due
            if len(sample := samples[state.falls_due]) < SAMPLE:
                sample.append(state)
        lines = chain.from_iterable(_shifts(catalogue, [state], SAMPLE) for state in samples[True] + samples[False])
        first = tuple(islice(lines, SAMPLE))
        return Impact(affected, retention_ended, access_opened, first, self.out_of_range(tenant, durations))

    def shifts(self, tenant: int, durations: Durations, today: date) -> Iterator[Shift]:
        catalogue = catalogue_of(tenant)
        for due in (True, False):
            states = (state for state in _affected(catalogue, durations, today) if state.falls_due is due)
            for batch in batches(states, 500):
                yield from _shifts(catalogue, batch)

    def durations_changed(self, execution: Execution, rule_ids: Collection[str]) -> None:
        mark_rules_stale(execution, rule_ids)

    def list_url(self, rule_id: str, *, declaring: bool) -> str:
        return f"{reverse('units:list')}?{urlencode({'regle': rule_id} | ({'portee': '1'} if declaring else {}))}"


def _calendars(tenant: int, durations: Durations) -> tuple[Calendar, Calendar]:
    before = Calendar.of(referential(tenant))
    return before, Calendar({**before.durations, **durations})


def _affected(catalogue: Catalogue, durations: Durations, today: date) -> Iterator[_Affected]:
    comparison = Comparison(*_calendars(catalogue.tenant, durations), today.isoformat())
    fields, effect = ["key", "unit_count", "final_action", "appraisal", "access", "others"], comparison.effect
    for rows in scan(visible_states(catalogue), fields, 20_000) if comparison.changed else ():
        for key, count, final_action, appraisal_terms, access_terms, other_terms in rows:
            appraisal, access, others = effect(appraisal_terms), effect(access_terms), effect(other_terms)
            if appraisal.moves or access.moves or others.moves:
                yield _Affected(key, count, final_action, appraisal, access, others)


def _shifts(catalogue: Catalogue, states: Iterable[_Affected], limit: int = 0) -> Iterator[Shift]:
    lines = {}
    for state in states:
        effects = (
            (state.appraisal, Category.APPRAISAL.value),
            (state.access, Category.ACCESS.value),
            (state.others, ""),
        )
        found = [
            (rule_id, _shown(old), _shown(new), category * effect.falls_due, state.final_action)
            for effect, category in effects
            for rule_id, old, new in effect.moves
        ]
        lines[state.state] = sorted(found, key=lambda line: not line[3])
    members = visible_units(catalogue).filter(Among("state", lines)).order_by("state", "key")
    start, _, end = _url("@").rpartition("@")
    for key, guid, title in read_rows(members, ["state", "guid", "title"], limit):
        for line in lines[key]:
            yield Shift(guid, title, f"{start}{guid}{end}", *line)


def _url(guid: str) -> str:
    return reverse("units:detail", args=[guid])


def _shown(end: str) -> str:
    return end if is_date(end) else end_label(end)
