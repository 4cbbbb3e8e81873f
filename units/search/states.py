"""The part of a search that the deadline index answers. States are walked, and only a page of units is read."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

from django.db.models import Q, QuerySet, Sum

from units.domain.ends import is_date
from units.domain.terms import rule_mark
from units.models import Catalogue, State, Tally, Unit
from units.search.criteria import ANY_END, SORTED_ACTIONS, Criteria, Ordering, Sort, Span
from units.store.tallies import TallyKind, tallied, year_of
from vitamadmin.core.batches import BATCH
from vitamadmin.storage.bulk import Row, read_rows, scan
from vitamadmin.storage.lookups import Among, Contains

WALKED_SORTS = (Sort.STATE, Sort.APPRAISAL, Sort.ACCESS, Sort.FINAL_ACTION)
END_FIELDS = {TallyKind.APPRAISAL: "appraisal_end", TallyKind.ACCESS: "access_end"}


class StateSearch:
    """Heeds the agency, `produced`, the rule, the final action and the two spans, and ignores the other criteria."""

    def __init__(self, catalogue: Catalogue, criteria: Criteria) -> None:
        self.catalogue, self.criteria = catalogue, criteria
        spans = {"appraisal_end": criteria.appraisal, "access_end": criteria.access}
        self._spans = {field: span for field, span in spans.items() if span}

    @cached_property
    def count(self) -> int:
        """The number of units."""
        criteria = self.criteria
        on_appraisal = criteria.appraisal is not None or criteria.final_action is not None
        if criteria.rule is None and not criteria.access:
            return self._count_years(TallyKind.APPRAISAL, criteria.appraisal or ANY_END)
        if criteria.rule is None and criteria.access and not on_appraisal:
            return self._count_years(TallyKind.ACCESS, criteria.access)
        if not on_appraisal and not criteria.access and criteria.agency is None and not criteria.produced:
            return tallied(self.catalogue.tenant, TallyKind.COVERED, subject=criteria.rule)
        return self._sum(self._spans)

    def among(self, states: Collection[int]) -> set[int]:
        """Those of these states that match. They must be the states of visible units."""
        found = State.objects.filter(Among("key", states), self._conditions(self._spans))
        return {key for (key,) in read_rows(found, ["key"])} if states else set()

    def page(self, order: Ordering, start: int, stop: int) -> list[int]:
        pieces, passed = [], 0
        for state, count in self._walk(order, min(stop, BATCH)):
            if passed + count > start:
                pieces.append((state, count, max(start - passed, 0), min(stop - passed, count)))
            passed += count
            if passed >= stop:
                break
        # Only the first and the last state can be cut by the page.
        whole = self._members([state for state, count, first, last in pieces if last - first == count])
        keys: list[int] = []
        for state, count, first, last in pieces:
            cut = self._units().filter(state=state).order_by("key").values_list("key", flat=True)
            keys += whole[state] if last - first == count else cut[first:last]
        return keys[: stop - start]

    def keys(self, order: Ordering) -> Iterator[int]:
        pending, size = list[int](), 0
        for state, count in self._walk(order, BATCH):
            if size + count > BATCH:
                yield from self._in_turn(pending)
                pending, size = [], 0
            if count > BATCH:
                yield from (key for rows in scan(self._units().filter(state=state), ["key"]) for (key,) in rows)
            else:
                pending.append(state)
                size += count
        yield from self._in_turn(pending)

    def _count_years(self, kind: TallyKind, span: Span) -> int:
        """Whole years come from the tallies. Only a year that the span cuts is summed from the index."""
        first, last, field = year_of(span.first), year_of(span.last), END_FIELDS[kind]
        cut = {}
        if is_date(span.first) and not span.first.endswith("-01-01"):
            cut[first] = Span(span.first, min(span.last, f"{first}-12-31"))
        if is_date(span.last) and not span.last.endswith("-12-31"):
            cut[last] = Span(max(span.first, f"{last}-01-01"), span.last)
        wanted = {"subject": self.criteria.agency, "final_action": self.criteria.final_action}
        conditions = {name: value for name, value in wanted.items() if value is not None}
        tallies = Tally.objects.filter(tenant=self.catalogue.tenant, kind=kind.value, **conditions)
        if self.criteria.produced:
            tallies = tallies.exclude(subject="")
        years = tallies.filter(year__range=(first, last)).exclude(year__in=list(cut))
        whole = int(years.aggregate(total=Sum("count"))["total"] or 0)
        return whole + sum(self._sum({field: part}) for part in cut.values())

    def _sum(self, spans: dict[str, Span]) -> int:
        states = self.catalogue.states_by_end if spans else self.catalogue.states
        return int(states.filter(self._conditions(spans)).aggregate(total=Sum("unit_count"))["total"] or 0)

    def _conditions(self, spans: dict[str, Span]) -> Q:
        criteria = self.criteria
        conditions = Q(**{f"{field}__range": tuple(span) for field, span in spans.items()})
        if criteria.agency is not None:
            conditions &= Q(agency=criteria.agency)
        if criteria.produced:
            conditions &= ~Q(agency="")
        if criteria.final_action is not None:
            conditions &= Q(final_action=criteria.final_action)
        if criteria.rule is not None:
            mark = rule_mark(criteria.rule)
            conditions &= Q(*(Contains(terms, mark) for terms in ("appraisal", "access", "others")), _connector=Q.OR)
        return conditions

    def _walk(self, order: Ordering, size: int) -> Iterator[Row]:
        """The key and the number of units of each state. `size` is that of the first batch."""
        if order.sort is Sort.STATE:
            yield from self._by_key(self._conditions(self._spans), self.catalogue.keys, order.descending, size)
        elif order.sort is Sort.FINAL_ACTION:
            for action in SORTED_ACTIONS[:: -1 if order.descending else 1]:
                part = StateSearch(self.catalogue, replace(self.criteria, final_action=action))
                if self.criteria.final_action in (None, action) and part.count:
                    yield from part._by_end("appraisal_end", order.descending, size)
        else:
            yield from self._by_end(order.sort.value, order.descending, size)

    def _by_key(self, conditions: Q, keys: tuple[int, int], descending: bool, size: int) -> Iterator[Row]:
        while True:
            states = State.objects.filter(conditions, key__range=keys).order_by("-key" if descending else "key")
            rows = read_rows(states, ["key", "unit_count"], size)
            yield from rows
            if len(rows) < size:
                return
            keys, size = (keys[0], rows[-1][0] - 1) if descending else (rows[-1][0] + 1, keys[1]), BATCH

    def _by_end(self, field: str, descending: bool, size: int) -> Iterator[Row]:
        span, sign = self._spans.get(field, ANY_END), "-" if descending else ""
        others = self._conditions({name: other for name, other in self._spans.items() if name != field})
        (first_key, last_key), remaining = self.catalogue.keys, Q(**{f"{field}__range": tuple(span)})
        while True:
            states = self.catalogue.states_by_end.filter(others, remaining).order_by(sign + field, f"{sign}key")
            rows = read_rows(states, ["key", "unit_count", field], size)
            yield from (row[:2] for row in rows)
            if len(rows) < size:
                return
            # The rest of that end first, then the ends beyond it: an index can seek to each, but not to their union.
            (key, _, end), size = rows[-1], BATCH
            same = others & Q(tenant=self.catalogue.tenant, **{field: end})
            yield from self._by_key(same, (first_key, key - 1) if descending else (key + 1, last_key), descending, size)
            beyond = {"gte": span.first, "lt": end} if descending else {"gt": end, "lte": span.last}
            remaining = Q(**{f"{field}__{lookup}": bound for lookup, bound in beyond.items()})

    def _units(self) -> QuerySet[Unit]:
        return self.catalogue.units

    def _members(self, states: list[int]) -> dict[int, list[int]]:
        members = defaultdict(list)
        units = self._units().filter(Among("state", states)).order_by("state", "key")
        for state, key in read_rows(units, ["state", "key"]) if states else ():
            members[state].append(key)
        return members

    def _in_turn(self, states: list[int]) -> Iterator[int]:
        members = self._members(states)
        return (key for state in states for key in members[state])
