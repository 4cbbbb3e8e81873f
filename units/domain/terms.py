"""What the deadline index keeps of a resolved unit: enough to date it again, with no duration and no origin.

Terms are the JSON text of a sorted list of [rule id, start, hold end, agency].
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import orjson

from units.domain.ends import NO_RULE, Calendar
from units.domain.inheritance import ACCESS, APPRAISAL, GLOBAL, HOLD, SLOTS, Entries, Inherited, Management
from units.domain.verdicts import DisposalFacts, Term, actions_of, common_action, listed_final_action, terms_of

NO_TERMS = "[]"
_other_categories = itemgetter(*(slot for slot in range(GLOBAL) if slot not in (APPRAISAL, ACCESS)))
_RECENT = 20_000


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


class _Category(NamedTuple):
    text: str
    end: str
    rule_ids: frozenset[str]


class RuleIndexer:
    def __init__(self, calendar: Calendar) -> None:
        self._end = calendar.end
        # Neighbours differ in one category at most, so the others are found here.
        self._appraisal = lru_cache(_RECENT)(self._summarised_appraisal)
        self._category = lru_cache(_RECENT)(lambda entries: self._summarised(terms_of(entries)))
        self._others = lru_cache(_RECENT)(lambda slots: self._summarised(terms_of(tuple(chain.from_iterable(slots)))))
        self._rule_ids = lru_cache(_RECENT)(frozenset[str])

    def __call__(self, inherited: Inherited) -> tuple[IndexedRules, tuple[frozenset[str], ...]]:
        """The summary, and the ids of the rules in each of its first three lists of terms."""
        appraisal, actions, action = self._appraisal(inherited[APPRAISAL])
        access, others = self._category(inherited[ACCESS]), self._others(_other_categories(inherited))
        holds = NO_TERMS
        if inherited[HOLD]:
            holds, holds_end, _ = self._category(inherited[HOLD])
            action = listed_final_action(action, appraisal.end, holds_end)
        summary = IndexedRules(
            appraisal.text, access.text, others.text, holds, actions, action, appraisal.end, access.end
        )
        return summary, (appraisal.rule_ids, access.rule_ids, others.rule_ids)

    def _summarised(self, terms: list[Term]) -> _Category:
        end = max([self._end(*term) for term in terms], default=NO_RULE)
        return _Category(orjson.dumps(terms).decode(), end, self._rule_ids(tuple([term[0] for term in terms])))

    def _summarised_appraisal(self, entries: Entries) -> tuple[_Category, str, str]:
        terms, actions = terms_of(entries), actions_of(entries)
        return self._summarised(terms), orjson.dumps(actions).decode(), common_action(terms, actions)


def read_disposal_facts(agency: str, appraisal: str, actions: str, holds: str) -> DisposalFacts:
    return DisposalFacts(agency, orjson.loads(appraisal), orjson.loads(actions), orjson.loads(holds))


def read_terms(text: str) -> list[Term]:
    terms: list[Term] = orjson.loads(text)
    return terms


def terms_end(text: str, calendar: Calendar) -> str:
    return max([calendar.end(*term) for term in orjson.loads(text)], default=NO_RULE)


def rule_mark(rule_id: str) -> str:
    """The text that terms contain if, and only if, they include this rule."""
    return f"[{orjson.dumps(rule_id).decode()},"


def declared_rules(management: Management) -> Iterator[tuple[str, str]]:
    """Each rule that a unit carries, once, with its latest start."""
    starts: dict[str, str] = {}
    for category, block in management.items():
        if category in SLOTS:
            for rule in block.get("Rules", ()):
                starts[rule["Rule"]] = max(rule.get("StartDate", ""), starts.get(rule["Rule"], ""))
    return iter(starts.items())
