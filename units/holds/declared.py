"""The holds that a tenant's units declare, found through their declarations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from rules.domain.rule import Category, Rule
from units.domain.ends import Calendar
from units.domain.inheritance import Entry, Management, rule_entry
from units.models import Catalogue, Declaration
from units.store.descent import rows_of
from units.store.keysets import KeySet
from units.store.lineages import read_management
from units.store.tallies import TallyKind, tallied
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among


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
        keys: dict[str, Any] = dict(entry.value)
        end, review = calendar.entry_end(entry), keys.get("HoldReassessingDate", "")
        texts = keys.get("HoldReason", ""), keys.get("HoldOwner", ""), review
        is_overdue = end > today and bool(review) and review < today
        return cls(
            entry.name, entry.start, end, *texts, keys.get("PreventRearrangement", False), end > today, is_overdue
        )


def hold_rules(rules: Mapping[str, Rule]) -> list[str]:
    return [rule.id for rule in rules.values() if rule.category is Category.HOLD]


def own_holds(management: Management, agency: str, calendar: Calendar, today: str) -> list[Hold]:
    declared = management.get(Category.HOLD, {}).get("Rules", ())
    return [Hold.of(rule_entry("", agency, rule), calendar, today) for rule in declared]


def declared_holds(catalogue: Catalogue, rules: Mapping[str, Rule], today: str) -> Iterator[tuple[int, Hold]]:
    """Each with the key of its unit. Units frozen together share one `Hold`."""
    carriers, calendar = KeySet(catalogue), Calendar.of(rules)
    declarations = Declaration.objects.filter(Among("rule", hold_rules(rules)), unit__range=catalogue.keys)
    carriers.update(key for (key,) in read_rows(declarations, ["unit"]))
    read = lru_cache(1000)(lambda text, agency: own_holds(read_management(text), agency, calendar, today))
    for key, management, agency in rows_of(carriers, ["key", "management", "agency"]):
        yield from ((key, hold) for hold in read(management, agency))


def declaration_count(catalogue: Catalogue, rules: Mapping[str, Rule]) -> int:
    """How many holds `declared_holds` would read, from the tallies."""
    return tallied(catalogue.tenant, TallyKind.DECLARING, subject__in=hold_rules(rules))


def overdue_holds(catalogue: Catalogue, rules: Mapping[str, Rule], today: str) -> list[int]:
    """The key of the unit of each hold that is past its review."""
    return [key for key, hold in declared_holds(catalogue, rules, today) if hold.is_overdue]
