"""What the deadline index keeps of a resolved unit: enough to date it again, with no duration and no origin.

A column of terms is the JSON text of a sorted list of `Term`, each as a list.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import orjson

from units.domain.ends import Calendar, PlainTerm, Term, plain_terms_of
from units.domain.inheritance import ACCESS, APPRAISAL, GLOBAL, HOLD, SLOTS, Entries, Entry, Inherited, Management
from units.domain.verdicts import (
    AgencyAction,
    DisposalFacts,
    listed_final_action,
)

T = TypeVar("T")
NO_TERMS = "[]"
_other_categories = itemgetter(*(slot for slot in range(GLOBAL) if slot not in (APPRAISAL, ACCESS)))
_rule_id = itemgetter(0)
_undated = itemgetter(*map(Entry._fields.index, ("agency", "is_rule", "name", "value", "implicit")))
_RECENT = 20_000
# Entries name their origin, so few are met again; and the collector has to scan all those that are kept.
_NEIGHBOURS = 256
# A pattern tries each of its rules in turn. Past this many, it is quicker to find every term.
_SPELLED_OUT = 100


class IndexedRules(NamedTuple):
    """In the order of the columns of a stored state."""

    appraisal: str
    access: str
    others: str
    # The holds again, which are among the others; and [agency, final action] pairs.
    holds: str
    actions: str
    final_action: str
    appraisal_end: str
    access_end: str


# The text of a category's terms, its end, and the ids of its rules.
_IndexedCategory = tuple[str, str, frozenset[str]]
# The ids of the rules in the appraisal, access and other terms of a state.
RuleIds = tuple[frozenset[str], ...]


class RuleIndexer:
    """Gives the columns of a state from the engine's result."""

    def __init__(self, calendar: Calendar) -> None:
        # Neighbours differ in one category at most, so the others are found here.
        self._appraisal = _by_identity(self._indexed_appraisal)
        self._category = _by_identity(lambda entries: self._indexed(plain_terms_of(entries)))
        self._others = lru_cache(_NEIGHBOURS)(self._indexed_together)
        self._latest_end = calendar.latest_end
        self._rule_ids = lru_cache(_RECENT)(frozenset[str])

    def columns(self, inherited: Inherited) -> tuple[tuple[str, ...], RuleIds]:
        """In the order of `IndexedRules`."""
        (appraisal, appraisal_end, appraisal_ids), actions, action = self._appraisal(inherited[APPRAISAL])
        access, access_end, access_ids = self._category(inherited[ACCESS])
        others, other_ids = self._others(_other_categories(inherited))
        holds = NO_TERMS
        if inherited[HOLD]:
            holds, holds_end, _ = self._category(inherited[HOLD])
            action = listed_final_action(action, appraisal_end, holds_end)
        columns = appraisal, access, others, holds, actions, action, appraisal_end, access_end
        return columns, (appraisal_ids, access_ids, other_ids)

    def _indexed(self, terms: list[PlainTerm]) -> _IndexedCategory:
        return orjson.dumps(terms).decode(), self._latest_end(terms), self._rule_ids(tuple(map(_rule_id, terms)))

    def _indexed_together(self, categories: tuple[Entries, ...]) -> tuple[str, frozenset[str]]:
        terms = plain_terms_of(sum(categories, ()))
        return orjson.dumps(terms).decode(), self._rule_ids(tuple(map(_rule_id, terms)))

    def _indexed_appraisal(self, entries: Entries) -> tuple[_IndexedCategory, str, str]:
        terms = plain_terms_of(entries)
        rule_ids, actions, action = _undated_appraisal(*map(_undated, entries))
        return (orjson.dumps(terms).decode(), self._latest_end(terms), rule_ids), actions, action


def _by_identity(compute: Callable[[Entries], T]) -> Callable[[Entries], T]:
    """Remembers the last few results. A category that a unit leaves alone is the very object of its parent."""
    # The entries are kept, so that no others can take their address.
    known: dict[int, tuple[Entries, T]] = {}

    def remembered(entries: Entries) -> T:
        if (found := known.get(id(entries))) is None:
            if len(known) == _NEIGHBOURS:
                known.clear()
            found = known[id(entries)] = entries, compute(entries)
        return found[1]

    return remembered


@lru_cache(_RECENT)
def _undated_appraisal(*undated: tuple[str, bool, str, Any, bool]) -> tuple[frozenset[str], str, str]:
    """The ids of the rules, the text of the actions, and the final action. A tenant has few combinations of these."""
    entries = tuple(Entry("", agency, is_rule, name, "", *rest) for agency, is_rule, name, *rest in undated)
    facts = DisposalFacts.of_entries("", entries, ())
    actions = orjson.dumps(facts.actions, default=tuple).decode()
    return frozenset(term.rule_id for term in facts.rules), actions, facts.final_action


def read_disposal_facts(agency: str, appraisal: str, actions: str, holds: str, final_action: str) -> DisposalFacts:
    agency_actions = [AgencyAction(*action) for action in orjson.loads(actions)]
    return DisposalFacts(
        agency, read_terms(appraisal), agency_actions, read_terms(holds), is_declared=bool(final_action)
    )


def read_terms(text: str) -> list[Term]:
    return [Term(*term) for term in plain_terms(text)]


def plain_terms(text: str) -> list[PlainTerm]:
    terms: list[PlainTerm] = orjson.loads(text)
    return terms


def terms_end(text: str, calendar: Calendar) -> str:
    return calendar.latest_end(plain_terms(text))


def rule_mark(rule_id: str) -> str:
    """The text that terms contain if, and only if, they include this rule."""
    return f"[{orjson.dumps(rule_id).decode()},"


def year_mark(rule_id: str, year: int) -> str:
    """As `rule_mark`, for the rule with a start in this year."""
    return f'{rule_mark(rule_id)}"{year:04d}-'


class RuleFinder:
    """Finds the terms of some rules in the text of columns, which is several times quicker than reading it."""

    def __init__(self, rule_ids: Collection[str]) -> None:
        self._quoted_ids = {orjson.dumps(rule_id).decode(): rule_id for rule_id in rule_ids}
        few = len(rule_ids) <= _SPELLED_OUT
        quoted_id = "|".join(map(re.escape, self._quoted_ids)) if few else r'"(?:[^"\\]|\\.)*"'
        # The head of a term is its text up to the end of its start. Those of other rules may come too.
        head = re.compile(rf'\[((?:{quoted_id}),"[0-9-]*)')
        self.heads, self.may_be_in = head.findall, head.search

    def read(self, head: str) -> tuple[str, str] | None:
        """The rule and the start, if it is one of the rules."""
        quoted_id, _, start = head.rpartition(',"')
        return (self._quoted_ids[quoted_id], start) if quoted_id in self._quoted_ids else None

    def is_in(self, text: str) -> bool:
        return any(map(self.read, self.heads(text)))


class _TermEnds(dict[PlainTerm, str]):
    def __init__(self, calendar: Calendar) -> None:
        self._end = calendar.end

    def __missing__(self, term: PlainTerm) -> str:
        end = self[term] = self._end(term)
        return end


def ends_of_columns(texts: Iterable[str], calendar: Calendar) -> dict[str, str]:
    """As `terms_end`, for many columns that have terms. Neighbours share most of these, so each is dated once."""
    end_of, loads = _TermEnds(calendar).__getitem__, orjson.loads
    return {text: max(map(end_of, map(tuple, loads(text)))) for text in texts}


def declared_rules(management: Management) -> Iterator[tuple[str, str]]:
    """Each rule that a unit carries, once, with its latest start."""
    starts: dict[str, str] = {}
    for category, block in management.items():
        if category in SLOTS:
            for rule in block.get("Rules", ()):
                rule_id, start = rule["Rule"], rule.get("StartDate", "")
                if start > starts.setdefault(rule_id, start):
                    starts[rule_id] = start
    return iter(starts.items())
