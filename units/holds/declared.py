"""The holds that a tenant's units declare, found through their declarations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from rules.domain.rule import Category, Rule
from units.domain.ends import LAST_DAY, Calendar, has_ended
from units.domain.inheritance import Entry, Management, rule_entry
from units.domain.tallies import TallyKind
from units.models import Catalogue, Unit
from units.search.visibility import Visibility
from units.store.holds import NAMED, HoldCarrier, obstacles_below
from units.store.keysets import KeySet
from units.store.lineages import read_management
from units.store.paper import kept
from units.store.tallies import tallied


@dataclass(frozen=True, slots=True)
class Hold:
    """As of a day. Dates are ISO, or empty; `end` is one of `domain.ends`."""

    rule_id: str
    start: str
    end: str
    reason: str
    owner: str
    review: str
    prevents_moves: bool
    is_active: bool
    # A review is overdue from the day after its date.
    is_overdue: bool

    @classmethod
    def of(cls, entry: Entry, calendar: Calendar, today: str) -> "Hold":
        details: dict[str, Any] = dict(entry.value)
        end = calendar.entry_end(entry)
        review = details.get("HoldReassessingDate", "")
        is_active = not has_ended(end, today)
        return cls(
            rule_id=entry.name,
            start=entry.start,
            end=end,
            reason=details.get("HoldReason", ""),
            owner=details.get("HoldOwner", ""),
            review=review,
            prevents_moves=details.get("PreventRearrangement", False),
            is_active=is_active,
            is_overdue=is_active and bool(review) and review < today,
        )


class UnitHold(NamedTuple):
    key: int
    hold: Hold


class Uncovered(NamedTuple):
    """The units below a running hold at which it stops: how many, and the first of them."""

    total: int
    units: list[Unit]


def hold_rules(rules: Mapping[str, Rule]) -> list[str]:
    return [rule.id for rule in rules.values() if rule.category is Category.HOLD]


def own_holds(management: Management, agency: str, calendar: Calendar, today: str) -> list[Hold]:
    declared = management.get(Category.HOLD, {}).get("Rules", ())
    return [Hold.of(rule_entry("", agency, rule), calendar, today) for rule in declared]


def holds_of_unit(unit: Unit, rules: Mapping[str, Rule], today: str) -> list[Hold]:
    return own_holds(unit.management, unit.agency, Calendar.of(rules), today)


def uncovered_by(visibility: Visibility, key: int, hold: Hold, rules: Mapping[str, Rule], today: str) -> Uncovered:
    """`key` is the unit that carries the hold."""
    if not hold.is_active:
        return Uncovered(0, [])
    obstacles = obstacles_below(visibility.catalogue, [key], hold.rule_id, Calendar.of(rules), today)
    stoppers = list(visibility.among([below for below, own in obstacles.items() if own.stops]))
    return Uncovered(len(stoppers), Unit.objects.in_order(stoppers[:NAMED]))


def declared_holds(catalogue: Catalogue, rules: Mapping[str, Rule], today: str) -> Iterator[UnitHold]:
    """Units frozen together share one `Hold`."""
    calendar = Calendar.of(rules)

    @lru_cache(1000)
    def holds_in(management: str, agency: str) -> list[Hold]:
        return own_holds(read_management(management), agency, calendar, today)

    carriers = KeySet(catalogue, catalogue.declarations.of_rules(hold_rules(rules)).column("unit"))
    for unit in Unit.objects.read(carriers, HoldCarrier):
        for hold in holds_in(unit.management, unit.agency):
            yield UnitHold(unit.key, hold)


def declaration_count(catalogue: Catalogue, rules: Mapping[str, Rule]) -> int:
    """How many holds `declared_holds` would read, from the tallies."""
    return tallied(catalogue.tenant, TallyKind.DECLARING, subject__in=hold_rules(rules))


def overdue_holds(visibility: Visibility, rules: Mapping[str, Rule], today: str) -> list[int]:
    """The key of the unit of each hold that is past its review."""
    return [key for key, _ in holds_by_urgency(visibility, rules, today).overdue]


class UrgentHolds(NamedTuple):
    """Overdue reviews first, then the next ones; ended holds last. It is shared: never change it."""

    every: list[UnitHold]
    overdue: list[UnitHold]
    # Those that are not overdue.
    active: list[UnitHold]
    ended: list[UnitHold]


def holds_by_urgency(visibility: Visibility, rules: Mapping[str, Rule], today: str) -> UrgentHolds:
    """No index has the dates of review. So the holds are read once, and kept until the next operation or day."""
    durations = [(rule_id, rules[rule_id].duration) for rule_id in hold_rules(rules)]
    catalogue = visibility.catalogue
    holds = kept(catalogue, "holds", lambda: _by_urgency(catalogue, rules, today), (today, durations))
    if not visibility.clearance.hides:
        return holds
    return UrgentHolds._make([item for item in part if item.key in visibility.keys] for part in holds)


def _by_urgency(catalogue: Catalogue, rules: Mapping[str, Rule], today: str) -> UrgentHolds:
    holds = declared_holds(catalogue, rules, today)
    every = sorted(holds, key=lambda item: (not item.hold.is_active, item.hold.review or LAST_DAY, item.key))
    return UrgentHolds(
        every,
        overdue=[item for item in every if item.hold.is_overdue],
        active=[item for item in every if item.hold.is_active and not item.hold.is_overdue],
        ended=[item for item in every if not item.hold.is_active],
    )
