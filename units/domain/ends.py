"""End dates. They are never stored on a unit, so they are right the instant a duration changes.

An end is an ISO date, or one of the marks below, which says why there is no date. Every mark starts with a letter, so
as text it is greater than any date. A rule with no end therefore wins in `latest`, and never counts as ended.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from rules.domain.rule import Duration, Measurement, Rule
from units.domain.inheritance import DESTROY, KEEP, Entries, Entry
from vitamadmin.core.french import day

NO_START = "u-no-start"
# Vitam neither checks nor dates the rules that a holding unit carries.
NOT_DATED = "v-not-dated"
OPEN_HOLD = "w-open-hold"
UNLIMITED = "x-unlimited"
NO_RULE = "z-no-rule"
LAST_DAY = "9999-12-31"
# No start or end may be this late.
HORIZON = "9000"
# Beside Keep and Destroy: final actions that disagree, and a Destroy that a hold outlasts (`listed_final_action`).
CONFLICT, HELD = "Conflict", "Held"

_LABELS = {
    NO_START: "Illimitée (date de début inconnue)",
    NOT_DATED: "Illimitée (règle d’un arbre de positionnement)",
    OPEN_HOLD: "Illimitée (gel sans date de fin)",
    UNLIMITED: "Illimitée (règle à durée illimitée)",
    NO_RULE: "Aucune règle",
}
_LEAP_DAY = "-02-29"


def is_date(end: str) -> bool:
    return end <= LAST_DAY


def end_label(end: str) -> str:
    return _LABELS.get(end) or day(end)


def has_ended(end: str, day: str) -> bool:
    """A rule has ended from its end date, that day included."""
    return end <= day


def latest(ends: Iterable[str]) -> str:
    """The end of a category: the latest end wins, and one rule with no end leaves the whole category with none."""
    return max(ends, default=NO_RULE)


class Term(NamedTuple):
    """A rule as it applies to a unit: all that its end depends on, but for the rule's duration."""

    rule_id: str
    start: str
    # The end that a hold was given, if its rule has no duration.
    hold_end: str
    # That of the declaring unit. Empty for a holding unit.
    agency: str


# A `Term` as the deadline index stores it. Naming each would slow a load, and a change of duration.
PlainTerm = tuple[str, str, str, str]


def plain_terms_of(entries: Entries) -> list[PlainTerm]:
    terms = [(e.name, e.start, e.hold_end if e.value else "", e.agency) for e in entries if e.is_rule]
    return terms if len(terms) < 2 else sorted(set(terms))


def terms_of(entries: Entries) -> list[Term]:
    return [Term(*term) for term in plain_terms_of(entries)]


class Calendar:
    """The ends that one state of the referential gives."""

    def __init__(self, durations: Mapping[str, Duration | None]) -> None:
        self.durations = durations
        # By rule, then by year of the start. Empty for a rule that is not counted in years.
        self._end_years: defaultdict[str, dict[str, str]] = defaultdict(dict)

    @classmethod
    def of(cls, rules: Mapping[str, Rule]) -> "Calendar":
        return cls({rule_id: rule.duration for rule_id, rule in rules.items()})

    def end(self, term: PlainTerm) -> str:
        rule_id, start, hold_end, agency = term
        if not agency:
            return NOT_DATED
        if hold_end:
            return hold_end
        # Whole years keep the day and the month, which spares most of the arithmetic.
        year, day_and_month = start[:4], start[4:]
        end_year = self._end_years[rule_id].get(year)
        if end_year is None:
            end_year = self._end_years[rule_id][year] = self._end_year(rule_id, year)
        if end_year and day_and_month != _LEAP_DAY:
            return end_year + day_and_month
        return self.computed(rule_id, start)

    def _end_year(self, rule_id: str, year: str) -> str:
        duration = self.durations.get(rule_id)
        if not year or not duration or duration.amount is None or duration.measurement is not Measurement.YEAR:
            return ""
        return self.computed(rule_id, f"{year}-01-01")[:4]

    def entry_end(self, entry: Entry) -> str:
        return self.end((entry.name, entry.start, entry.hold_end if entry.value else "", entry.agency))

    def latest_end(self, terms: Sequence[PlainTerm]) -> str:
        return self.end(terms[0]) if len(terms) == 1 else latest([self.end(term) for term in terms])

    def category_end(self, entries: Entries) -> str:
        return latest([self.entry_end(entry) for entry in entries if entry.is_rule])

    def deciding(self, terms: Sequence[Term]) -> Term | None:
        """The term that gives the category its end. Of several, the one whose rule has the greatest id."""
        end = self.latest_end(terms)
        return max((term for term in terms if self.end(term) == end), default=None)

    def computed(self, rule_id: str, start: str) -> str:
        if rule_id not in self.durations:
            return NOT_DATED
        duration = self.durations[rule_id]
        if duration is None:
            return OPEN_HOLD
        if duration.amount is None:
            return UNLIMITED
        end = duration.end_date(date.fromisoformat(start)) if start else None
        return end.isoformat() if end else NO_START


def final_action(appraisal: Entries) -> str:
    """Keep, Destroy, Conflict when both apply, or empty for a holding unit, which has none."""
    actions = {entry.value for entry in appraisal if not entry.is_rule}
    if KEEP in actions and DESTROY in actions:
        return CONFLICT
    return actions.pop() if actions else ""
