"""What the deadline index keeps of a resolved unit: enough to date it again, with no duration and no origin.

Terms are the JSON text of a sorted list of [rule id, start, hold end, agency].
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import orjson

from units.domain.ends import NO_RULE, Calendar, final_action
from units.domain.inheritance import ACCESS, APPRAISAL, GLOBAL, SLOTS, Entries, Inherited, Management

Term = tuple[str, str, str, str]
_other_categories = itemgetter(*(slot for slot in range(GLOBAL) if slot not in (APPRAISAL, ACCESS)))
_RECENT = 20_000


class Summary(NamedTuple):
    """In the order of the columns of a stored state."""

    appraisal: str
    access: str
    others: str
    final_action: str
    appraisal_end: str
    access_end: str


class _Category(NamedTuple):
    text: str
    end: str
    rule_ids: frozenset[str]
    final_action: str


class Summariser:
    def __init__(self, calendar: Calendar) -> None:
        self._end = calendar.end
        # Neighbours differ in one category at most, so the others are found here.
        self._category = lru_cache(_RECENT)(self._summarised)
        self._others = lru_cache(_RECENT)(lambda slots: self._summarised(tuple(chain.from_iterable(slots))))

    def __call__(self, inherited: Inherited) -> tuple[Summary, tuple[frozenset[str], ...]]:
        """The summary, and the ids of the rules in each of its three lists of terms."""
        appraisal, access = self._category(inherited[APPRAISAL]), self._category(inherited[ACCESS])
        others = self._others(_other_categories(inherited))
        summary = Summary(appraisal.text, access.text, others.text, appraisal.final_action, appraisal.end, access.end)
        return summary, (appraisal.rule_ids, access.rule_ids, others.rule_ids)

    def _summarised(self, entries: Entries) -> _Category:
        terms = sorted({(e.name, e.start, e.hold_end if e.value else "", e.agency) for e in entries if e.is_rule})
        end = max([self._end(*term) for term in terms], default=NO_RULE)
        rule_ids = frozenset([term[0] for term in terms])
        return _Category(orjson.dumps(terms).decode(), end, rule_ids, final_action(entries))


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
