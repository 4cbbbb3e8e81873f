"""The filters that the deadline index answers. They choose states, and read only the units that are asked for."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, islice

from django.db.models import Q

from rules.domain.rule import Category, Rule
from units.domain.ends import LAST_DAY, NO_RULE, Calendar, is_date, latest
from units.domain.tallies import TallyKind
from units.domain.terms import read_terms, rule_mark, year_mark
from units.models import Catalogue, State, Unit
from units.models.index import StateQuerySet
from units.search.criteria import BY_KEY, Ordering, Span
from units.search.filters import Filter
from units.store.rows import UnitState
from vitamadmin.core.batches import BATCH
from vitamadmin.storage.bulk import read_rows, scan
from vitamadmin.storage.lookups import Among, Contains

END_FIELDS = {TallyKind.APPRAISAL: "appraisal_end", TallyKind.ACCESS: "access_end"}
# Past this many units, a page of them is met sooner by walking the keys than by listing them all.
MANY = 50_000
_TERM_COLUMNS: dict[str, str] = {Category.APPRAISAL: "appraisal", Category.ACCESS: "access"}
_REMEMBERED = 50_000
# The key of each state, and its number of units.
Sizes = Iterable[tuple[int, int]]


def terms_column(category: str) -> str:
    return _TERM_COLUMNS.get(category, "others")


def of_agencies(agencies: Iterable[str]) -> Q:
    return Q(Among("agency", agencies))


def under_rules(rule_ids: Iterable[str], category: str | None = None) -> Q:
    """One of the rules applies, whether it is carried or inherited."""
    columns = [terms_column(category)] if category else ["appraisal", "access", "others"]
    return _any(Contains(column, rule_mark(rule_id)) for rule_id in rule_ids for column in columns)


def started_in(years: Mapping[str, Iterable[int]], categories: Mapping[str, str]) -> Q:
    """One of the rules applies, from a start in one of its years."""
    conditions = (
        under_rules([rule_id], categories[rule_id])
        & _any(Contains(terms_column(categories[rule_id]), year_mark(rule_id, year)) for year in of_rule)
        for rule_id, of_rule in years.items()
    )
    return _any(conditions)


def declaring_actions(actions: Iterable[str]) -> Q:
    """An agency declares one of these final actions. `State.final_action` is what comes of all that they declare."""
    return _any(Contains("actions", f',"{action}"]') for action in actions)


def _any(conditions: Iterable[Contains | Q]) -> Q:
    # An empty Q would let every state through.
    return Q(*conditions, _connector=Q.OR) or Q(Among("key", []))


def units_in(catalogue: Catalogue, states: Sizes) -> Iterator[int]:
    """In no order."""
    for group in groups_of(states):
        if len(group) == 1:
            yield from units_of(catalogue, group[0])
        else:
            yield from catalogue.units.in_states(group).column("key")


def groups_of(states: Sizes) -> Iterator[list[int]]:
    """Runs of states that hold one batch of units at most. A larger state comes alone."""
    group: list[int] = []
    size = 0
    for state, count in states:
        if group and size + count > BATCH:
            yield group
            group, size = [], 0
        group.append(state)
        size += count
    if group:
        yield group


def units_of(catalogue: Catalogue, state: int) -> Iterator[int]:
    """In order of key."""
    return chain.from_iterable(catalogue.units.filter(state=state).key_batches())


class OnStates(Filter):
    """While `stale_units` is set, some units may point to the wrong state."""

    @abstractmethod
    def states(self) -> Sizes:
        """Those that pass, in any order."""

    @abstractmethod
    def keep_states(self, states: Collection[int]) -> Collection[int]:
        """Those of one batch that pass. They must be the states of visible units."""

    @cached_property
    def sizes(self) -> dict[int, int]:
        return dict(self.states())

    def keys(self) -> Iterable[int]:
        return units_in(self.catalogue, self.sizes.items())

    @cached_property
    def count(self) -> int:
        return sum(self.sizes.values())

    def keep(self, keys: list[int]) -> Iterable[int]:
        units = Unit.objects.with_keys(keys).rows(UnitState)
        has_read_all = "sizes" in vars(self)
        kept = self.sizes if has_read_all else set(self.keep_states({unit.state for unit in units}))
        return [unit.key for unit in units if unit.state in kept]

    def page(self, order: Ordering, start: int, stop: int) -> list[int] | None:
        if order != BY_KEY or self.count <= MANY:
            return None
        units = chain.from_iterable(self.catalogue.units.row_batches(UnitState))
        return list(islice((unit.key for unit in units if unit.state in self.sizes), start, stop))


@dataclass(eq=False)
class StatesWhere(OnStates):
    """By a condition that the database tests."""

    condition: Q

    def states(self) -> Sizes:
        return read_rows(self.catalogue.states.filter(self.condition), ["key", "unit_count"])

    def keep_states(self, states: Collection[int]) -> Collection[int]:
        return State.objects.with_keys(states).filter(self.condition).column("key")


@dataclass(eq=False)
class AllStates(OnStates):
    parts: Sequence[OnStates]

    def states(self) -> Sizes:
        common = set.intersection(*(set(part.sizes) for part in self.parts))
        return ((state, count) for state, count in self.parts[0].sizes.items() if state in common)

    def keep_states(self, states: Collection[int]) -> Collection[int]:
        for part in self.parts:
            states = part.keep_states(states)
        return states


@dataclass(eq=False)
class LastDate(OnStates):
    """By the last end date of a category, as Vitam's MaxEndDate has it: the rules that have no end are ignored."""

    category: str
    rules: Mapping[str, Rule]
    # It is given None if no rule has an end date.
    accepts: Callable[[str | None], bool]
    # It accepts no date outside them.
    days: Span

    def states(self) -> Sizes:
        catalogue, column = self.catalogue, terms_column(self.category)
        if self.category not in _TERM_COLUMNS or catalogue.stale_rules:
            undated = chain.from_iterable(scan(catalogue.states, ["key", "unit_count", column]))
        else:
            end = f"{column}_end"
            dated = read_rows(self._ending_in(end, self.days), ["key", "unit_count", end])
            accepts = lru_cache(_REMEMBERED)(self.accepts)
            yield from ((state, count) for state, count, last in dated if accepts(last))
            # One rule with no end gives the state a mark in place of a date, but its other rules may have dates.
            marked = self._ending_in(end, Span(f"{LAST_DAY}+", NO_RULE[0]))
            undated = chain(read_rows(marked, ["key", "unit_count", column]))
        yield from ((state, count) for state, count, terms in undated if self._accepts_terms(terms))

    def keep_states(self, states: Collection[int]) -> Collection[int]:
        rows = read_rows(State.objects.with_keys(states), ["key", terms_column(self.category)])
        return [state for state, terms in rows if self._accepts_terms(terms)]

    def _ending_in(self, end: str, span: Span) -> StateQuerySet:
        return self.catalogue.states_by_end.filter(**{f"{end}__range": tuple(span)})

    @cached_property
    def _accepts_terms(self) -> Callable[[str], bool]:
        calendar = Calendar.of(self.rules)
        own = {rule.id for rule in self.rules.values() if rule.category == self.category}
        accepts = lru_cache(_REMEMBERED)(self.accepts)

        @lru_cache(_REMEMBERED)
        def accepts_terms(text: str) -> bool:
            ends = [calendar.end(term) for term in read_terms(text) if term.rule_id in own]
            last = latest(filter(is_date, ends))
            return accepts(last if is_date(last) else None)

        return accepts_terms
