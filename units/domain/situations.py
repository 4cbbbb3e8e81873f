"""What a unit's own rules say of it on one day: all that a preview compares before and after a change."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from rules.domain.entries import Note
from rules.domain.rule import Category
from units.domain.contradictions import Contradiction, ContradictionKind, Contradictions
from units.domain.ends import NO_RULE, Calendar, PlainTerm, has_ended, plain_terms_of
from units.domain.inheritance import (
    ACCESS,
    APPRAISAL,
    CATEGORIES,
    FINAL_ACTION,
    GLOBAL,
    HOLD,
    NEED_AUTHORIZATION,
    SLOTS,
    Entries,
    Entry,
    Inherited,
)
from units.domain.overrides import open_among
from units.domain.own_facts import NO_FACTS, OwnFacts
from units.domain.verdicts import DisposalFacts, Reason, disposal_verdict, listed_final_action
from vitamadmin.core.classification import UNPROTECTED

PREVENT_REARRANGEMENT = "PreventRearrangement"
# While a rule of these categories runs, it limits what may be done with the unit.
_RESTRICTING = {
    SLOTS[name] for name in (Category.ACCESS, Category.DISSEMINATION, Category.REUSE, Category.CLASSIFICATION)
}
_REMEMBERED = 20_000
# Entries less their origin, which decides nothing: units that declare the same rule from the same day are judged once.
_Anonymous = tuple[tuple[Any, ...], ...]
_without_origin = itemgetter(slice(1, None))


class Restriction(NamedTuple):
    # The category of a rule that is running, or the name of a property.
    name: str
    # The id of a hold's rule, or the value of a property that is not a mere yes.
    value: str = ""


# Not a rule's doing: `effects.sides` adds it to the units of a withdrawn branch.
WITHDRAWN = Restriction("Withdrawal")
_UNRESTRICTED: frozenset[Restriction] = frozenset()


class Situation(NamedTuple):
    # The end of each category, by slot.
    ends: tuple[str, ...]
    final_action: str
    # What lies below the unit is not considered, so this is never `Reason.CONTENT`.
    reason: Reason
    dua_has_ended: bool
    is_open: bool
    restrictions: frozenset[Restriction]
    # Those that stand on the day, and that no override covers.
    contradictions: tuple[Contradiction, ...] = ()

    @property
    def contradiction_kinds(self) -> set[ContradictionKind]:
        return {found.kind for found in self.contradictions}

    @property
    def is_stopped(self) -> bool:
        """Whether a contradiction of its own keeps the unit off a bordereau."""
        return any(found.kind.stops_disposal for found in self.contradictions)

    @property
    def access_is_in_doubt(self) -> bool:
        return ContradictionKind.EARLY_ACCESS in self.contradiction_kinds

    @property
    def is_due(self) -> bool:
        """False for a holding unit, which Vitam would delete but which is no archive."""
        return self.reason is Reason.DUE

    @property
    def holds(self) -> set[str]:
        return {restriction.value for restriction in self.restrictions if restriction.name == Category.HOLD}

    @property
    def listed_final_action(self) -> str:
        return listed_final_action(self.final_action, self.ends[APPRAISAL], self.ends[HOLD])


# That of a unit before its load.
NOT_STORED = Situation((NO_RULE,) * GLOBAL, "", Reason.NO_DUA, False, False, frozenset())


class Situations:
    """Under one state of the referential, on one day. Neighbours differ in a category at most, so parts are kept."""

    def __init__(self, calendar: Calendar, day: str, notes: Mapping[str, Note] | None = None) -> None:
        self.calendar, self.day, self.notes = calendar, day, notes or {}
        self._judge = Contradictions(self.notes, calendar)
        self._has_final_actions = any(note.final_action for note in self.notes.values())
        self._standing = lru_cache(_REMEMBERED)(self._read_contradictions)
        self._category = lru_cache(_REMEMBERED)(self._read_category)
        self._disposal = lru_cache(_REMEMBERED)(self._read_disposal)

    def of(self, agency: str, inherited: Inherited, own: OwnFacts = NO_FACTS) -> Situation:
        ends = [NO_RULE] * len(inherited)
        restrictions = _UNRESTRICTED
        anonymous = [tuple(map(_without_origin, entries)) if entries else () for entries in inherited]
        for slot, entries in enumerate(anonymous):
            if entries:
                ends[slot], found = self._category(slot, entries)
                if found:
                    restrictions |= found
        final_action, reason = self._disposal(agency, anonymous[APPRAISAL], anonymous[HOLD])
        return Situation(
            ends=tuple(ends[:GLOBAL]),
            final_action=final_action,
            reason=reason,
            dua_has_ended=has_ended(ends[APPRAISAL], self.day),
            is_open=has_ended(ends[ACCESS], self.day),
            restrictions=restrictions,
            contradictions=self.contradictions(inherited, final_action, own),
        )

    def contradictions(self, inherited: Inherited, final_action: str, own: OwnFacts) -> tuple[Contradiction, ...]:
        """`own` has been put `under` the unit's management."""
        if not own.latest_date and not own.closure and not self._has_final_actions:
            return ()
        appraisal, access = plain_terms_of(inherited[APPRAISAL]), plain_terms_of(inherited[ACCESS])
        return self._standing(tuple(appraisal), tuple(access), final_action, own)

    def _read_contradictions(
        self, appraisal: tuple[PlainTerm, ...], access: tuple[PlainTerm, ...], final_action: str, own: OwnFacts
    ) -> tuple[Contradiction, ...]:
        decided = own.sorting.rule_ids if own.sorting else ()
        found = self._judge.of(appraisal, access, final_action, own.latest_date, decided, own.closure)
        # A rule that two producers declare alike is told once.
        return tuple(dict.fromkeys(item for item in open_among(found, own.override) if item.stands_on(self.day)))

    def _read_disposal(self, agency: str, appraisal: _Anonymous, holds: _Anonymous) -> tuple[str, Reason]:
        facts = DisposalFacts.of_entries(agency, _entries(appraisal), _entries(holds))
        return facts.final_action, disposal_verdict(facts, self.calendar, self.day).reason

    def _read_category(self, slot: int, anonymous: _Anonymous) -> tuple[str, frozenset[Restriction]]:
        entries = _entries(anonymous)
        restrictions = frozenset(restriction for entry in entries for restriction in self._restrictions(slot, entry))
        return self.calendar.category_end(entries), restrictions or _UNRESTRICTED

    def _restrictions(self, slot: int, entry: Entry) -> Iterator[Restriction]:
        if not entry.is_rule:
            if _restricts(entry.name, entry.value):
                yield Restriction(entry.name, "" if entry.value is True else entry.value)
        elif not has_ended(self.calendar.entry_end(entry), self.day):
            if slot in _RESTRICTING:
                yield Restriction(CATEGORIES[slot])
            if slot == HOLD:
                yield Restriction(CATEGORIES[slot], entry.name)
            if slot == HOLD and dict(entry.value).get(PREVENT_REARRANGEMENT):
                yield Restriction(PREVENT_REARRANGEMENT)


def _entries(anonymous: _Anonymous) -> Entries:
    return tuple([Entry("", *rest) for rest in anonymous])


def _restricts(name: str, value: object) -> bool:
    if name in (NEED_AUTHORIZATION, "NeedReassessingAuthorization"):
        return value is True
    if name == "ClassificationLevel":
        return value != UNPROTECTED
    if name == FINAL_ACTION:
        return value == "RestrictAccess"
    return name == "ClassificationAudience"
