"""The answers that `rules` needs about the units that use its rules."""

from collections import deque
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
from units.domain.ends import HELD, HORIZON, LAST_DAY, Calendar, end_label, is_date
from units.domain.impact import Comparison, Effect
from units.domain.inheritance import DESTROY
from units.domain.terms import read_terms
from units.effects.freeing import newly_destroyable
from units.models import Catalogue, Declaration, State
from units.operations.indexing import mark_rules_stale, undo_unfinished
from units.store.catalogue import catalogue_of
from units.store.descent import rows_of
from units.store.judging import StateVerdicts
from units.store.keysets import KeySet
from units.store.tallies import TallyKind, read_tallies
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution
from vitamadmin.storage.bulk import read_rows, scan
from vitamadmin.storage.lookups import Among

SAMPLE = 50
_FIELDS = ("key", "unit_count", "final_action", "appraisal", "access", "others")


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

    @property
    def may_change_verdict(self) -> bool:
        return self.final_action in (DESTROY, HELD) and (self.appraisal.crosses or self.others.crosses)


class RuleUsage:
    def usage(self, tenant: int) -> Mapping[str, Usage]:
        cells = read_tallies(tenant, [TallyKind.DECLARING, TallyKind.COVERED])
        return {
            rule_id: Usage(
                *(cells.get((kind, rule_id, "", ""), 0) for kind in (TallyKind.DECLARING, TallyKind.COVERED))
            )
            for _, rule_id, _, _ in cells
        }

    def settle(self, execution: Execution) -> None:
        undo_unfinished(execution)

    def used_among(self, tenant: int, rule_ids: Collection[str]) -> set[str]:
        return {rule_id for _, rule_id, _, _ in read_tallies(tenant, [TallyKind.DECLARING])}.intersection(rule_ids)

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
        change, affected, retention_ended, access_opened = _Change(tenant, durations, today), 0, 0, 0
        samples: dict[bool, list[_Affected]] = {True: [], False: []}
        for state in change.judged():
            affected += state.units
            retention_ended += state.units * state.appraisal.falls_due
            access_opened += state.units * state.access.falls_due
            # Twice as many, as some will have been listed among the destroyable.
            if len(sample := samples[state.falls_due]) < 2 * SAMPLE:
                sample.append(state)
        freed = change.destroyable()
        others = (_shifts(change.catalogue, [state], freed, 2 * SAMPLE) for state in samples[True] + samples[False])
        first = tuple(islice(chain(change.freed_shifts(islice(freed, SAMPLE)), chain.from_iterable(others)), SAMPLE))
        return Impact(affected, retention_ended, access_opened, len(freed), first, self.out_of_range(tenant, durations))

    def shifts(self, tenant: int, durations: Durations, today: date) -> Iterator[Shift]:
        change = _Change(tenant, durations, today)
        deque(change.judged(), 0)
        freed = change.destroyable()
        yield from change.freed_shifts(freed)
        for due in (True, False):
            for batch in batches((state for state in change.affected() if state.falls_due is due), 500):
                yield from _shifts(change.catalogue, batch, freed)

    def durations_changed(self, execution: Execution, rule_ids: Collection[str]) -> None:
        mark_rules_stale(execution, rule_ids)

    def list_url(self, rule_id: str, *, declaring: bool) -> str:
        return f"{reverse('units:list')}?{urlencode({'regle': rule_id} | ({'portee': '1'} if declaring else {}))}"


def _calendars(tenant: int, durations: Durations) -> tuple[Calendar, Calendar]:
    before = Calendar.of(referential(tenant))
    return before, Calendar({**before.durations, **durations})


class _Change:
    """New durations, as they would bear on a tenant today."""

    def __init__(self, tenant: int, durations: Durations, today: date) -> None:
        self.catalogue, calendars = catalogue_of(tenant), _calendars(tenant, durations)
        self._comparison = Comparison(*calendars, today.isoformat())
        self._before, self._after = (StateVerdicts(calendar, today.isoformat()) for calendar in calendars)
        # The states whose verdict would become DESTROY, and those that would lose it.
        self._gained, self._lost = KeySet(self.catalogue), KeySet(self.catalogue)

    def affected(self) -> Iterator[_Affected]:
        effect = self._comparison.effect
        for rows in scan(self.catalogue.states, _FIELDS, 20_000) if self._comparison.changed else ():
            for key, count, final_action, appraisal_terms, access_terms, other_terms in rows:
                appraisal, access, others = effect(appraisal_terms), effect(access_terms), effect(other_terms)
                if appraisal.moves or access.moves or others.moves:
                    yield _Affected(key, count, final_action, appraisal, access, others)

    def judged(self) -> Iterator[_Affected]:
        """As `affected`. It must have run to its end before `destroyable` is asked."""
        for batch in batches(self.affected()):
            if keys := [state.state for state in batch if state.may_change_verdict]:
                was, becomes = self._before.due(keys), self._after.due(keys)
                self._gained.update(becomes - was)
                self._lost.update(was - becomes)
            yield from batch

    def destroyable(self) -> KeySet:
        return newly_destroyable(self.catalogue, self._before, self._after, self._gained, self._lost)

    def freed_shifts(self, keys: Iterable[int]) -> Iterator[Shift]:
        """A folder that only its content held back has no date that moves: it is listed with its DUA as it stands."""
        effect, end = self._comparison.effect, self._before.calendar.end
        for batch in batches(keys):
            units = sorted(rows_of(batch, ["key", "state", "guid", "title"]))
            lines = {}
            for key, count, action, *terms in read_rows(
                State.objects.filter(Among("key", {row[1] for row in units})), _FIELDS
            ):
                lines[key] = _lines(_Affected(key, count, action, *map(effect, terms)))
                if not lines[key]:
                    day, rule_id = max((end(term), term.rule_id) for term in read_terms(terms[0]))
                    lines[key] = [(rule_id, day, day, "", DESTROY)]
            start, _, tail = _url("@").rpartition("@")
            for _, state, guid, title in units:
                for line in lines.get(state, ()):
                    yield Shift(guid, title, f"{start}{guid}{tail}", *line, destroyable=True)


def _lines(state: _Affected) -> list[tuple[str, str, str, str, str]]:
    effects = ((state.appraisal, Category.APPRAISAL.value), (state.access, Category.ACCESS.value), (state.others, ""))
    # Whether a hold outlasts the DUA was worked out from the old durations.
    action = DESTROY if state.final_action == HELD else state.final_action
    found = [
        (rule_id, _shown(old), _shown(new), category * effect.falls_due, action)
        for effect, category in effects
        for rule_id, old, new in effect.moves
    ]
    return sorted(found, key=lambda line: not line[3])


def _shifts(catalogue: Catalogue, states: Iterable[_Affected], listed: KeySet, limit: int = 0) -> Iterator[Shift]:
    lines = {state.state: _lines(state) for state in states}
    members = catalogue.units.filter(Among("state", lines)).order_by("state", "key")
    start, _, end = _url("@").rpartition("@")
    for key, state, guid, title in read_rows(members, ["key", "state", "guid", "title"], limit):
        for line in lines[state] if key not in listed else ():
            yield Shift(guid, title, f"{start}{guid}{end}", *line)


def _url(guid: str) -> str:
    return reverse("units:detail", args=[guid])


def _shown(end: str) -> str:
    return end if is_date(end) else end_label(end)
