"""The filter of the lists of deadlines. It is counted from the tallies, and paged by walking the states in order."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from django.db.models import Q, Sum

from units.domain.ends import is_date
from units.domain.tallies import TallyKind, year_of
from units.models import State, Tally
from units.search.criteria import ANY_END, SORTED_ACTIONS, Ordering, Sort, Span
from units.search.filters import COUNTED, FEW
from units.search.states import END_FIELDS, OnStates, Sizes, StatesWhere, groups_of, under_rules, units_in, units_of
from units.store.hierarchy import Hierarchy
from units.store.rows import StateSize, UnitState
from units.store.tallies import tallied
from vitamadmin.core.batches import BATCH
from vitamadmin.storage.bulk import read_rows

WALKED_SORTS = (Sort.STATE, Sort.APPRAISAL, Sort.ACCESS, Sort.FINAL_ACTION)


@dataclass(eq=False, kw_only=True)
class ByDeadline(OnStates):
    """The fields are those of `Criteria`."""

    agency: str | None = None
    produced: bool = False
    rule: str | None = None
    final_action: str | None = None
    appraisal: Span | None = None
    access: Span | None = None

    def states(self) -> Sizes:
        """By an end if there is a span for its index to seek."""
        return self._walk(Ordering(Sort(next(iter(self._spans), Sort.STATE))), BATCH)

    def keep_states(self, states: Collection[int]) -> Collection[int]:
        return StatesWhere(self.catalogue, self._conditions(self._spans)).keep_states(states)

    def keys(self) -> Iterable[int]:
        return units_in(self.catalogue, self.states())

    @cached_property
    def count(self) -> int:
        on_appraisal = self.appraisal is not None or self.final_action is not None
        on_agency = self.agency is not None or self.produced
        if self.rule is None and self.access is None:
            return self._count_years(TallyKind.APPRAISAL, self.appraisal or ANY_END)
        if self.rule is None and self.access is not None and not on_appraisal:
            return self._count_years(TallyKind.ACCESS, self.access)
        if self.access is None and not on_appraisal and not on_agency:
            return tallied(self.catalogue.tenant, TallyKind.COVERED, subject=self.rule)
        return self._sum(self._spans)

    def page(self, order: Ordering, start: int, stop: int) -> list[int] | None:
        if order.sort not in WALKED_SORTS:
            return super().page(order, start, stop)
        # The part of each state's units that is on the page. Only the first state and the last can be cut.
        parts: dict[int, slice] = {}
        whole: list[int] = []
        passed = 0
        for state, count in self._walk(order, min(stop, BATCH)):
            if passed + count > start:
                parts[state] = slice(max(start - passed, 0), min(stop - passed, count))
                if parts[state] == slice(0, count):
                    whole.append(state)
            passed += count
            if passed >= stop:
                break
        members = self._members(whole)
        keys: list[int] = []
        for state, part in parts.items():
            if state in members:
                keys += members[state]
            else:
                keys += self.catalogue.units.filter(state=state).order_by("key").values_list("key", flat=True)[part]
        return keys[: stop - start]

    def in_order(self, order: Ordering) -> Iterator[int] | None:
        return self._walked_keys(order) if order.sort in WALKED_SORTS else None

    @property
    def _spans(self) -> dict[str, Span]:
        spans = {"appraisal_end": self.appraisal, "access_end": self.access}
        return {field: span for field, span in spans.items() if span}

    def _conditions(self, spans: dict[str, Span]) -> Q:
        conditions = Q(**{f"{field}__range": tuple(span) for field, span in spans.items()})
        if self.agency is not None:
            conditions &= Q(agency=self.agency)
        if self.produced:
            conditions &= ~Q(agency="")
        if self.final_action is not None:
            conditions &= Q(final_action=self.final_action)
        if self.rule is not None:
            conditions &= under_rules([self.rule])
        return conditions

    @cached_property
    def _few_states(self) -> list[int] | None:
        """They include all that pass, if a rare rule or a small producer leads to them sooner than a walk would."""
        catalogue = self.catalogue
        if catalogue.unit_count <= FEW or catalogue.is_stale:
            return None
        if self.agency is not None and tallied(catalogue.tenant, TallyKind.ACCESS, subject=self.agency) <= FEW:
            return catalogue.states.filter(agency=self.agency).column("key")
        if self.rule is not None and tallied(catalogue.tenant, TallyKind.COVERED, subject=self.rule) <= FEW:
            carriers = catalogue.declarations.filter(rule=self.rule).column("unit")
            # A state has the key of one of its units. More lie below if the rule is blocked on the way down.
            below = Hierarchy(catalogue).nearest(carriers, COUNTED + 1)
            return below if len(below) <= COUNTED else None
        return None

    def _sorted_few(self, states: list[int], order: Ordering) -> Sizes:
        """Sorted here: asked for an order, a database would walk the index that has it."""
        ends = [] if order.sort is Sort.STATE else [order.sort.value]
        rows = read_rows(State.objects.with_keys(self.keep_states(states)), [*ends, "key", "unit_count"])
        return [(state, count) for *_, state, count in sorted(rows, reverse=order.descending)]

    def _count_years(self, kind: TallyKind, span: Span) -> int:
        """Whole years come from the tallies. Only a year that the span cuts is summed from the index."""
        first, last = year_of(span.first), year_of(span.last)
        cut = {}
        if is_date(span.first) and not span.first.endswith("-01-01"):
            cut[first] = Span(span.first, min(span.last, f"{first}-12-31"))
        if is_date(span.last) and not span.last.endswith("-12-31"):
            cut[last] = Span(max(span.first, f"{last}-01-01"), span.last)
        wanted = {"subject": self.agency, "final_action": self.final_action}
        conditions = {name: value for name, value in wanted.items() if value is not None}
        tallies = Tally.objects.filter(tenant=self.catalogue.tenant, kind=kind.value, **conditions)
        if self.produced:
            tallies = tallies.exclude(subject="")
        years = tallies.filter(year__range=(first, last)).exclude(year__in=list(cut))
        whole = int(years.aggregate(total=Sum("count"))["total"] or 0)
        return whole + sum(self._sum({END_FIELDS[kind]: part}) for part in cut.values())

    def _sum(self, spans: dict[str, Span]) -> int:
        if self._few_states is not None:
            few = State.objects.with_keys(self._few_states).filter(self._conditions(spans))
            return sum(few.column("unit_count"))
        states = self.catalogue.states_by_end if spans else self.catalogue.states
        return int(states.filter(self._conditions(spans)).aggregate(total=Sum("unit_count"))["total"] or 0)

    def _walked_keys(self, order: Ordering) -> Iterator[int]:
        for group in groups_of(self._walk(order, BATCH)):
            if len(group) == 1:
                yield from units_of(self.catalogue, group[0])
            else:
                members = self._members(group)
                yield from (key for state in group for key in members[state])

    def _members(self, states: list[int]) -> dict[int, list[int]]:
        members: dict[int, list[int]] = {state: [] for state in states}
        if states:
            for unit in self.catalogue.units.in_states(states).order_by("state", "key").rows(UnitState):
                members[unit.state].append(unit.key)
        return members

    def _walk(self, order: Ordering, size: int) -> Sizes:
        """`size` is the number of states that the first query reads."""
        if order.sort is Sort.FINAL_ACTION:
            for action in reversed(SORTED_ACTIONS) if order.descending else SORTED_ACTIONS:
                part = replace(self, final_action=action)
                if self.final_action in (None, action) and part._may_have_units():
                    yield from part._walk(Ordering(Sort.APPRAISAL, order.descending), size)
        elif self._few_states is not None:
            yield from self._sorted_few(self._few_states, order)
        elif order.sort is Sort.STATE:
            yield from _by_key(self._conditions(self._spans), self.catalogue.keys, order.descending, size)
        else:
            yield from self._by_end(order.sort.value, order.descending, size)

    def _may_have_units(self) -> bool:
        """From the tallies, which know nothing of a rule's final actions."""
        return bool(replace(self, rule=None).count)

    def _by_end(self, field: str, descending: bool, size: int) -> Sizes:
        span = self._spans.get(field, ANY_END)
        others = self._conditions({name: other for name, other in self._spans.items() if name != field})
        order = (f"-{field}", "-key") if descending else (field, "key")
        remaining = Q(**{f"{field}__range": tuple(span)})
        while True:
            states = self.catalogue.states_by_end.filter(others, remaining).order_by(*order)
            rows = read_rows(states, ["key", "unit_count", field], size)
            yield from ((state, count) for state, count, _ in rows)
            if len(rows) < size:
                return
            # The rest of that end first, then the ends beyond it: an index can seek to each, but not to their union.
            state, _, end = rows[-1]
            size = BATCH
            same_end = others & Q(tenant=self.catalogue.tenant, **{field: end})
            yield from _by_key(same_end, _past(state, self.catalogue.keys, descending), descending, size)
            beyond = {"gte": span.first, "lt": end} if descending else {"gt": end, "lte": span.last}
            remaining = Q(**{f"{field}__{lookup}": bound for lookup, bound in beyond.items()})


def _by_key(conditions: Q, keys: tuple[int, int], descending: bool, size: int) -> Sizes:
    while True:
        states = State.objects.filter(conditions, key__range=keys).order_by("-key" if descending else "key")
        rows = states.rows(StateSize, size)
        yield from rows
        if len(rows) < size:
            return
        keys = _past(rows[-1].key, keys, descending)
        size = BATCH


def _past(key: int, keys: tuple[int, int], descending: bool) -> tuple[int, int]:
    """What remains of a range once a walk has reached this key."""
    first, last = keys
    return (first, key - 1) if descending else (key + 1, last)
