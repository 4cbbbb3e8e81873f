"""What the deadline index can say of a condition on `#computedInheritedRules`."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from django.db.models import QuerySet

from rules.domain.rule import Category, Rule
from units.domain.ends import LAST_DAY, NO_RULE, Calendar, is_date
from units.domain.inheritance import DESTROY, KEEP
from units.domain.terms import read_terms, rule_mark
from units.models import Catalogue, State
from vitamadmin.core.query import matcher
from vitamadmin.core.query.tree import Leaf, OneOf, Within
from vitamadmin.storage.bulk import Row, read_rows, scan
from vitamadmin.storage.lookups import Among, Contains

DIGEST = "#computedInheritedRules"
_COLUMNS: dict[str, str] = {Category.APPRAISAL: "appraisal", Category.ACCESS: "access"}
_REMEMBERED = 50_000


class Deadlines:
    """Each method gives states with their number of units. None may be used while `stale_units` is set."""

    def __init__(self, catalogue: Catalogue, rules: Mapping[str, Rule], calendar: Calendar) -> None:
        self._catalogue, self._rules, self._calendar = catalogue, rules, calendar
        self._states, self._by_end = catalogue.states, catalogue.states_by_end

    def of_agencies(self, agencies: list[str]) -> dict[int, int]:
        return _counts(self._states.filter(Among("agency", filter(None, agencies))))

    def under_rules(self, category: str, rule_ids: list[str]) -> dict[int, int]:
        """Where one of the rules applies, whether it is inherited or not."""
        return self._containing(_COLUMNS.get(category, "others"), map(rule_mark, rule_ids))

    def by_final_action(self, condition: OneOf) -> dict[int, int]:
        """By what the agencies declare, as the digest lists it. `State.final_action` is what comes of that."""
        actions = (action for action in (KEEP, DESTROY) if action in condition.texts)
        return self._containing("actions", (f',"{action}"]' for action in actions))

    def _containing(self, column: str, marks: Iterable[str]) -> dict[int, int]:
        groups = (self._states.filter(Contains(column, mark)) for mark in marks)
        return {key: count for states in groups for key, count in _counts(states).items()}

    def by_last_end(self, category: str, condition: Leaf) -> dict[int, int]:
        """The evaluator judges each state's MaxEndDate, which is that of all its units."""
        matches = matcher(condition)
        accepts = lru_cache(_REMEMBERED)(lambda end: matches({DIGEST: {category: {"MaxEndDate": end or None}}}))
        last_end = lru_cache(_REMEMBERED)(lambda terms: self._last_end(category, terms))
        column, found = _COLUMNS.get(category, "others"), dict[int, int]()
        undated = _scanned(self._states, column)
        if category in _COLUMNS and not self._catalogue.stale_rules:
            end = f"{column}_end"
            dated = read_rows(self._by_end.filter(**{f"{end}__range": _days(condition)}), ["key", "unit_count", end])
            found = {key: count for key, count, last in dated if accepts(last)}
            # One rule with no end gives the state a mark, but MaxEndDate is then the last end of its other rules.
            marked = self._by_end.filter(**{f"{end}__range": (f"{LAST_DAY}+", NO_RULE[0])})
            undated = iter(read_rows(marked, ["key", "unit_count", column]))
        return found | {key: count for key, count, terms in undated if accepts(last_end(terms))}

    def _last_end(self, category: str, terms: str) -> str:
        own = (
            term
            for term in read_terms(terms)
            if term.rule_id in self._rules and self._rules[term.rule_id].category == category
        )
        return max(filter(is_date, (self._calendar.end(term) for term in own)), default="")


def _counts(states: QuerySet[State]) -> dict[int, int]:
    return dict(read_rows(states, ["key", "unit_count"]))


def _scanned(states: QuerySet[State], column: str) -> Iterator[Row]:
    for rows in scan(states, ["key", "unit_count", column]):
        yield from rows


def _days(condition: Leaf) -> tuple[str, str]:
    """The first and last day that could meet the condition."""
    first, last = "0", LAST_DAY
    if isinstance(condition, OneOf) and condition.texts:
        first, last = min(condition.texts), min(max(condition.texts), last)
    for bound in condition.bounds if isinstance(condition, Within) else ():
        if day := bound.instant[:10]:
            first, last = (day, last) if bound.is_lower else (first, min(day, last))
    return first, last
