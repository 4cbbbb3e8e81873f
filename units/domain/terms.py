"""What the deadline index keeps of a resolved unit: enough to date it again, with no duration and no origin.

A column of terms is the JSON text of a sorted list of `Term`, each as a list.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import orjson

from units.domain.ends import Calendar, PlainTerm, Term, plain_terms_of
from units.domain.inheritance import ACCESS, APPRAISAL, GLOBAL, HOLD, SLOTS, Entries, Inherited, Management
from units.domain.verdicts import AgencyAction, DisposalFacts, common_action, is_declared, listed_final_action

NO_TERMS = "[]"
_other_categories = itemgetter(*(slot for slot in range(GLOBAL) if slot not in (APPRAISAL, ACCESS)))
_RECENT = 20_000
# Entries name their origin, so few are met again; and the collector has to scan all those that are kept.
_NEIGHBOURS = 1000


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


class _IndexedCategory(NamedTuple):
    text: str
    end: str
    rule_ids: frozenset[str]


# The ids of the rules in the appraisal, access and other terms of a state.
RuleIds = tuple[frozenset[str], ...]


class RuleIndexer:
    """Gives the columns of a state from the engine's result."""

    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar
        # Neighbours differ in one category at most, so the others are found here.
        self._appraisal = lru_cache(_NEIGHBOURS)(self._indexed_appraisal)
        self._category = lru_cache(_NEIGHBOURS)(lambda entries: self._of_terms(*plain_terms_of(entries)))
        self._others = lru_cache(_NEIGHBOURS)(self._indexed_together)
        # Units that declare the same rules from the same day have the same terms, in two categories as a rule.
        self._of_terms = lru_cache(2 * _RECENT)(self._indexed)
        self._rule_ids = lru_cache(_RECENT)(frozenset[str])

    def __call__(self, inherited: Inherited) -> tuple[IndexedRules, RuleIds]:
        appraisal, actions, action = self._appraisal(inherited[APPRAISAL])
        access = self._category(inherited[ACCESS])
        others = self._others(_other_categories(inherited))
        holds = NO_TERMS
        if inherited[HOLD]:
            holds, holds_end, _ = self._category(inherited[HOLD])
            action = listed_final_action(action, appraisal.end, holds_end)
        rules = IndexedRules(
            appraisal.text, access.text, others.text, holds, actions, action, appraisal.end, access.end
        )
        return rules, (appraisal.rule_ids, access.rule_ids, others.rule_ids)

    def _indexed(self, *terms: PlainTerm) -> _IndexedCategory:
        rule_ids = self._rule_ids(tuple([rule_id for rule_id, _, _, _ in terms]))
        return _IndexedCategory(_text(terms), self._calendar.latest_end(terms), rule_ids)

    def _indexed_together(self, categories: tuple[Entries, ...]) -> _IndexedCategory:
        return self._of_terms(*plain_terms_of(tuple(chain.from_iterable(categories))))

    def _indexed_appraisal(self, entries: Entries) -> tuple[_IndexedCategory, str, str]:
        terms = plain_terms_of(entries)
        actions, actions_text = _indexed_actions(tuple([(e.agency, e.value) for e in entries if not e.is_rule]))
        return self._of_terms(*terms), actions_text, common_action(terms, actions) if is_declared(entries) else ""


@lru_cache(_RECENT)
def _indexed_actions(declared: tuple[tuple[str, str], ...]) -> tuple[list[AgencyAction], str]:
    """A tenant has few combinations of agencies and final actions."""
    actions = sorted({AgencyAction(agency, final_action) for agency, final_action in declared})
    return actions, _text(actions)


def _text(items: Sequence[PlainTerm] | Sequence[AgencyAction]) -> str:
    return orjson.dumps(items, default=tuple).decode()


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


def declared_rules(management: Management) -> Iterator[tuple[str, str]]:
    """Each rule that a unit carries, once, with its latest start."""
    starts: dict[str, str] = {}
    for category, block in management.items():
        if category in SLOTS:
            for rule in block.get("Rules", ()):
                starts[rule["Rule"]] = max(rule.get("StartDate", ""), starts.get(rule["Rule"], ""))
    return iter(starts.items())
