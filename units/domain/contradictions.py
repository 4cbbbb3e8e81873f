"""Where what applies to a unit goes against the tableau de gestion, or against the unit's own dates.

A contradiction changes no date and no verdict of Vitam's. It guards the decisions that are taken on screen.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from rules.domain.entries import NO_NOTE, TRI, Note, Trigger
from units.domain.ends import HELD, HORIZON, UNLIMITED, Calendar, PlainTerm, has_ended, is_date
from units.domain.inheritance import DESTROY, KEEP

_FROM_CLOSURE = (Trigger.CLOSURE, Trigger.YEAR_END)


class ContradictionKind(StrEnum):
    FINAL_ACTION = "sort-final-contredit"
    EARLY_DUA = "dua-trop-tot"
    EARLY_ACCESS = "delai-trop-tot"
    TO_SORT = "a-trier"

    @property
    def stops_disposal(self) -> bool:
        return self in (ContradictionKind.FINAL_ACTION, ContradictionKind.EARLY_DUA)

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    ContradictionKind.FINAL_ACTION: "Sort final contraire au tableau de gestion",
    ContradictionKind.EARLY_DUA: "DUA comptée trop tôt",
    ContradictionKind.EARLY_ACCESS: "Délai de communicabilité compté trop tôt",
    ContradictionKind.TO_SORT: "À trier",
}


class Contradiction(NamedTuple):
    kind: ContradictionKind
    rule_id: str
    # The rule's start and end as they apply; and the end that the unit's latest date would give, if it bears on it.
    start: str
    end: str
    own_end: str = ""
    # It stands from the first of these days, and no longer from the second. They compare as the ends of `domain.ends`.
    since: str = ""
    until: str = UNLIMITED
    # For a contradicted sort final, the tableau's: Keep or Tri.
    tableau_says: str = ""

    def stands_on(self, day: str) -> bool:
        return has_ended(self.since, day) and not has_ended(self.until, day)


class Contradictions:
    """Under one state of the referential. They are given for all time: `Contradiction.stands_on` tells for a day."""

    def __init__(self, notes: Mapping[str, Note], calendar: Calendar) -> None:
        self._notes, self._calendar = notes, calendar

    def of(
        self,
        appraisal: Sequence[PlainTerm],
        access: Sequence[PlainTerm],
        final_action: str,
        latest_date: str,
        sorted_rules: Collection[str],
        closure: str = "",
    ) -> list[Contradiction]:
        """`final_action` is that of `verdicts.common_action`, or the listed one. The last three are the unit's own."""
        found = list(self._of_final_action(appraisal, final_action, sorted_rules))
        if latest_date or closure:
            found += self._of_early_duas(appraisal, latest_date, closure)
            found += self._of_early_delays(access, latest_date, closure)
        return found

    def _of_final_action(
        self, appraisal: Sequence[PlainTerm], final_action: str, sorted_rules: Collection[str]
    ) -> Iterator[Contradiction]:
        for term in appraisal:
            rule_id, start, _, _ = term
            says = self._notes.get(rule_id, NO_NOTE).final_action
            awaits_sorting = says == TRI and rule_id not in sorted_rules
            if final_action in (DESTROY, HELD) and (says == KEEP or awaits_sorting):
                end = self._calendar.end(term)
                yield Contradiction(ContradictionKind.FINAL_ACTION, rule_id, start, end, tableau_says=says)
            if awaits_sorting and is_date(dua_end := self._calendar.latest_end(appraisal)):
                yield Contradiction(ContradictionKind.TO_SORT, rule_id, start, self._calendar.end(term), since=dua_end)

    def _of_early_duas(self, appraisal: Sequence[PlainTerm], latest: str, closure: str) -> Iterator[Contradiction]:
        for term, latest_date in self._started_before(appraisal, latest, closure):
            rule_id, start, _, _ = term
            end = self._calendar.end(term)
            if self._notes.get(rule_id, NO_NOTE).trigger_kind in _FROM_CLOSURE or end < latest_date:
                own_end = self._end_from(rule_id, latest_date)
                yield Contradiction(ContradictionKind.EARLY_DUA, rule_id, start, end, own_end)

    def _of_early_delays(self, access: Sequence[PlainTerm], latest: str, closure: str) -> Iterator[Contradiction]:
        for term, latest_date in self._started_before(access, latest, closure):
            rule_id, start, _, _ = term
            trigger, own_end = self._notes.get(rule_id, NO_NOTE).trigger_kind, self._end_from(rule_id, latest_date)
            found = Contradiction(ContradictionKind.EARLY_ACCESS, rule_id, start, self._calendar.end(term), own_end)
            if trigger in _FROM_CLOSURE:
                yield found
            elif not trigger and (opening := self._calendar.latest_end(access)) < own_end:
                yield found._replace(since=opening, until=own_end)

    def _started_before(self, terms: Sequence[PlainTerm], latest: str, closure: str) -> Iterator[tuple[PlainTerm, str]]:
        """Each with the day that it precedes. A later closure counts only against the rules that run from one."""
        for term in terms:
            rule_id, start, _, _ = term
            is_from_closure = self._notes.get(rule_id, NO_NOTE).trigger_kind in _FROM_CLOSURE
            day = max(latest, closure) if is_from_closure else latest
            # A rule that has no end destroys and opens nothing, whenever it started.
            if start < day and is_date(self._calendar.end(term)):
                yield term, day

    def _end_from(self, rule_id: str, day: str) -> str:
        """« 9999 » is how some files say that a unit is still open."""
        if day >= HORIZON:
            return UNLIMITED
        if self._notes.get(rule_id, NO_NOTE).trigger_kind == Trigger.YEAR_END:
            day = f"{day[:4]}-12-31"
        return self._calendar.computed(rule_id, day)
