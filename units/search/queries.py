"""Vitam's query language, compiled into a selection. An index may only save time: it never changes an answer."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from django.conf import settings

from rules.domain.rule import Rule
from rules.models import referential
from units.domain.description import REFERENCES
from units.domain.ends import LAST_DAY
from units.domain.inheritance import DESTROY, KEEP, SLOTS
from units.formats.query_fields import check_select, check_selection
from units.models import Change, Load
from units.search.criteria import Span
from units.search.filters import Carrying, Filter, Listed, OnColumns
from units.search.selection import Selection
from units.search.states import LastDate, StatesWhere, declaring_actions, of_agencies, under_rules
from units.search.visibility import Visibility
from units.store.analyses import entered_keys
from units.store.catalogue import keys_by_guid
from units.store.hierarchy import Hierarchy
from units.store.rows import LoadRange
from vitamadmin.core.query import DslRequest, Page, Select, first_page, matcher
from vitamadmin.core.query.answers import reached
from vitamadmin.core.query.counting import FacetCounter
from vitamadmin.core.query.matching import whole_words
from vitamadmin.core.query.tree import (
    EVERYTHING,
    AllOf,
    AnyOf,
    Condition,
    Exists,
    Leaf,
    Not,
    OneOf,
    Subobject,
    Within,
    Wording,
    Words,
    conjuncts,
)
from vitamadmin.core.words import words

_DIGEST = "#computedInheritedRules"
_WORDED = {"Title", "Description", *REFERENCES}
_TRANSLATED = {"Title_", "Description_"}
# As text, because True equals 1 in Python, which it does not in a query.
_ALWAYS = {repr(Exists("#id")), repr(Exists("#opi")), repr(OneOf("#validComputedInheritedRules", (True,)))}
_ROOTS = Not(Exists("#unitups"))
# The indexes that usually give the fewest units come first, any other field at 3, and walks of the hierarchy last.
_RANKS = {
    "#id": 0,
    **dict.fromkeys(("#unitups", "#opi", "#operations", "#elimination.OperationId"), 1),
    **dict.fromkeys(_WORDED, 2),
    **dict.fromkeys(("#allunitups", "#originating_agencies"), 4),
}
# Past these, a database's text search fails or a scan is quicker.
_MOST_LOOKUPS = 200
_LONGEST_WORD = 100


def queried_page(visibility: Visibility, select: Select) -> Page[int]:
    """With no order asked for, and between ties, units come in the order of their loading."""
    sorted_on = [order.field for order in select.order]
    check_select(select)
    selection = queried_units(visibility, select.selection)
    if select.facets:
        with FacetCounter(select.facets, settings.LIMITS) as counter:
            page = first_page(select, counter.counting(selection.documents([*sorted_on, *select.counted_fields])))
            return replace(page, facets=counter.results())
    if sorted_on and select.limit:
        return first_page(select, selection.documents(sorted_on))
    return Page(len(selection), selection[select.offset : select.offset + select.limit])


def queried_units(visibility: Visibility, request: DslRequest) -> Selection:
    """A unit that the access contract hides is neither a root, nor the result of any step."""
    check_selection(request)
    compiler = _Compiler(visibility)
    filters: list[Filter] = []
    residual: list[Condition] = []
    if request.roots:
        filters.append(compiler.with_ids([root for root in request.roots if "\0" not in root]))
    for step in request.steps:
        if step.depth:
            filters = [compiler.reached_from(Selection(visibility, filters, residual), step.depth)]
            residual = []
        compiled = compiler.compiled(step.condition)
        filters += compiled.filters
        residual += compiled.residual
    return Selection(visibility, filters, residual)


class _Compiled(NamedTuple):
    filters: list[Filter]
    residual: list[Condition]


class _Indexed(NamedTuple):
    """A filter that lets through every unit that meets a condition and, if it is exact, no other."""

    units: Filter
    is_exact: bool = True


class _Compiler:
    def __init__(self, visibility: Visibility) -> None:
        self._visibility = visibility
        self._catalogue = visibility.catalogue
        self._hierarchy = Hierarchy(self._catalogue)
        # The indexes know of links to hidden units, which the documents leave out.
        self._trusts_links = not visibility.hides
        self._trusts_states = not self._catalogue.stale_units

    def compiled(self, condition: Condition) -> _Compiled:
        compiled = _Compiled([], [])
        for part in sorted(conjuncts(condition), key=lambda part: _RANKS.get(getattr(part, "field", ""), 3)):
            if repr(part) in _ALWAYS:
                continue
            if isinstance(part, Subobject):
                # What one object has, its unit has too. What it lacks, another object may have.
                had = tuple(inner for inner in conjuncts(part.part) if isinstance(inner, Leaf))
                compiled.filters.extend(self.compiled(AllOf(had)).filters)
                compiled.residual.append(part)
                continue
            found = self._either(part) if isinstance(part, AnyOf) else self._indexed(part)
            if found is None or not found.is_exact:
                compiled.residual.append(part)
            if found is not None:
                found.units.instead = part if found.is_exact else EVERYTHING
                compiled.filters.append(found.units)
        return compiled

    def with_ids(self, guids: list[str]) -> Filter:
        return self._listed(lambda: self._keys_of(guids))

    def reached_from(self, start: Selection, depth: int) -> Filter:
        neighbours = self._hierarchy.child_keys if depth > 0 else self._hierarchy.parent_keys
        # Found at once: left until needed, the steps of a long query would nest.
        keys = reached(start.matches, abs(depth), neighbours)
        return self._listed(lambda: (key for key in keys if key <= self._catalogue.last_key))

    def _either(self, condition: AnyOf) -> _Indexed | None:
        parts = [self.compiled(part) for part in condition.parts]
        if any(part.residual and not part.filters for part in parts):
            return None
        # The contract and the residual condition are applied once, by the selection that holds the union.
        unbound = Visibility(self._catalogue, today=self._visibility.day)
        selections = [Selection(unbound, part.filters) for part in parts]
        union = self._listed(lambda: chain.from_iterable(selection.as_filter.keys() for selection in selections))
        return _Indexed(union, is_exact=not any(part.residual for part in parts))

    def _indexed(self, condition: Condition) -> _Indexed | None:
        """None if no index helps."""
        if condition == _ROOTS and self._trusts_links:
            return _Indexed(OnColumns(self._catalogue, roots=True))
        if not isinstance(condition, Leaf):
            return None
        match condition.field.split("."):
            case [field] if field in _WORDED:
                return self._by_words(condition)
            case [field, _] if field in _TRANSLATED:
                return self._by_words(condition)
            case ["#management", category, "Rules", name] if category in SLOTS:
                return self._by_declaration(category, name, condition)
            case ["#computedInheritedRules", category, name] if category in SLOTS and self._trusts_states:
                return self._by_digest(category, name, condition)
        return self._by_reference(condition.field, condition.texts) if isinstance(condition, OneOf) else None

    def _by_reference(self, field: str, ids: list[str]) -> _Indexed | None:
        catalogue, hierarchy = self._catalogue, self._hierarchy
        match field:
            case "#id":
                return _Indexed(self.with_ids(ids))
            case "#unitups":
                return _Indexed(self._listed(lambda: hierarchy.child_keys(self._keys_of(ids))), self._trusts_links)
            case "#allunitups":
                return _Indexed(self._listed(lambda: hierarchy.descendant_keys(self._keys_of(ids))), self._trusts_links)
            case "#opi" | "#operations":
                return _Indexed(self._by_operation(ids, changes_too=field == "#operations"))
            case "#elimination.OperationId":
                # Some of the units that were analysed may be gone.
                return _Indexed(self._listed(lambda: catalogue.units.stored_among(entered_keys(catalogue.tenant, ids))))
            case "#originating_agency" | "#originating_agencies" if self._trusts_states:
                produced = StatesWhere(catalogue, of_agencies(agency for agency in ids if agency))
                if field == "#originating_agency":
                    return _Indexed(produced)
                return _Indexed(self._listed(lambda: hierarchy.branches(produced.listed)))
        return None

    def _by_operation(self, ids: list[str], *, changes_too: bool) -> Filter:
        catalogue = self._catalogue
        loads = Load.objects.of_operations(ids).filter(tenant=catalogue.tenant)
        found: list[Filter] = [OnColumns(catalogue, load=load.keys) for load in loads.rows(LoadRange)]
        changes = Change.objects.of_operations(ids).filter(unit__range=catalogue.keys)
        if changes_too and changes.column("unit", 1):
            found.append(self._listed(lambda: changes.column("unit")))
        return found[0] if len(found) == 1 else self._union(found)

    def _by_words(self, condition: Leaf) -> _Indexed | None:
        """The index mixes the words of several fields and knows no order, so it is never exact."""
        every = not (isinstance(condition, Words) and condition.wording is Wording.ANY)
        if isinstance(condition, Words):
            searches = [whole_words(condition)]
        elif isinstance(condition, OneOf) and len(condition.texts) == len(condition.values):
            searches = [words(text) for text in condition.texts]
        else:
            return None
        if every:
            searches = [[word for word in search if len(word) <= _LONGEST_WORD][:8] for search in searches]
        if len(searches) > _MOST_LOOKUPS or not all(search and _can_be_looked_up(search) for search in searches):
            return None
        parts = [OnColumns(self._catalogue, words=search, every_word=every) for search in searches]
        return _Indexed(self._union(parts), is_exact=False)

    def _by_declaration(self, category: str, name: str, condition: Leaf) -> _Indexed | None:
        if name == "Rule" and isinstance(condition, OneOf):
            rule_ids = condition.texts
        elif name == "EndDate":
            rule_ids = [rule.id for rule in self._rules.values() if rule.category == category]
        else:
            return None
        return _Indexed(Carrying(self._catalogue, rule_ids), is_exact=False)

    def _by_digest(self, category: str, name: str, condition: Leaf) -> _Indexed | None:
        if name == "MaxEndDate" and isinstance(condition, Exists | OneOf | Within):
            meets = matcher(condition)

            def accepts(end: str | None) -> bool:
                return meets({_DIGEST: {category: {"MaxEndDate": end}}})

            return _Indexed(LastDate(self._catalogue, category, self._rules, accepts, _possible_days(condition)))
        if not isinstance(condition, OneOf):
            return None
        if category == "AppraisalRule" and name == "FinalAction":
            actions = [action for action in (KEEP, DESTROY) if action in condition.texts]
            return _Indexed(StatesWhere(self._catalogue, declaring_actions(actions)))
        if name == "InheritedRuleIds" and _can_be_looked_up(condition.texts):
            return _Indexed(StatesWhere(self._catalogue, under_rules(condition.texts, category)), is_exact=False)
        return None

    @cached_property
    def _rules(self) -> dict[str, Rule]:
        return referential(self._catalogue.tenant)

    def _keys_of(self, guids: list[str]) -> Iterable[int]:
        return keys_by_guid(self._catalogue, guids).values()

    def _listed(self, find: Callable[[], Iterable[int]]) -> Filter:
        return Listed(self._catalogue, find)

    def _union(self, parts: Sequence[Filter]) -> Filter:
        return self._listed(lambda: chain.from_iterable(part.keys() for part in parts))


def _can_be_looked_up(texts: list[str]) -> bool:
    return len(texts) <= _MOST_LOOKUPS and all(len(text) <= _LONGEST_WORD for text in texts)


def _possible_days(condition: Leaf) -> Span:
    """The first and last day that could meet the condition."""
    if isinstance(condition, OneOf) and condition.texts:
        return Span(min(condition.texts), min(max(condition.texts), LAST_DAY))
    first, last = "0", LAST_DAY
    if isinstance(condition, Within):
        for bound in condition.bounds:
            day = bound.instant[:10]
            if day and bound.is_lower:
                first = day
            elif day:
                last = min(day, last)
    return Span(first, last)
