"""Where a hold stops short of a folder's content. It reads what units declare, so a stale index does not matter."""

from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from rules.domain.rule import Category, Rule
from units.domain.ends import Calendar
from units.domain.holds import OwnHolds
from units.models import Catalogue, Unit
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.lineages import read_management

# How many units a report names.
NAMED = 25


class HoldCarrier(NamedTuple):
    key: int
    management: str
    agency: str


def obstacles_below(
    catalogue: Catalogue, roots: Collection[int], rule_id: str, calendar: Calendar, day: str
) -> dict[int, OwnHolds]:
    """The descendants that do not simply inherit this hold rule: they declare it themselves, or block it."""
    found = {}
    for unit in chain.from_iterable(Hierarchy(catalogue).descendants(roots, HoldCarrier)):
        if Category.HOLD in unit.management:
            own = OwnHolds.of(read_management(unit.management), unit.agency, rule_id, calendar, day)
            if own.declares or own.blocks:
                found[unit.key] = own
    return dict(sorted(found.items()))


class FrozenFolder(NamedTuple):
    guid: str
    title: str
    # How many of the units in question lie below it.
    escaping: int


def frozen_folders_above(
    catalogue: Catalogue, keys: Collection[int], rules: Mapping[str, Rule], day: str
) -> list[FrozenFolder]:
    """For units that no hold covers: the first of their ancestors that carry a running one all the same."""
    hierarchy, escaping = Hierarchy(catalogue), KeySet(catalogue, keys)
    frozen = frozen_ancestors(catalogue, keys, rules, day)
    return [
        FrozenFolder(unit.guid, unit.title, sum(key in escaping for key in hierarchy.descendant_keys([unit.key])))
        for unit in Unit.objects.in_order(frozen[:NAMED])
    ]


def frozen_ancestors(catalogue: Catalogue, keys: Collection[int], rules: Mapping[str, Rule], day: str) -> list[int]:
    """The keys, in order, of the ancestors of these units that carry a running hold."""
    hold_rules = [rule.id for rule in rules.values() if rule.category is Category.HOLD]
    carriers = KeySet(catalogue, catalogue.declarations.of_rules(hold_rules).column("unit"))
    if not carriers:
        return []
    above = [unit.key for unit in Hierarchy(catalogue).climb(keys, through=list) if unit.key in carriers]
    return sorted(_frozen(above, hold_rules, Calendar.of(rules), day))


def _frozen(keys: Collection[int], hold_rules: list[str], calendar: Calendar, day: str) -> Iterator[int]:
    for unit in Unit.objects.read(keys, HoldCarrier):
        management = read_management(unit.management)
        if any(OwnHolds.of(management, unit.agency, rule_id, calendar, day).running for rule_id in hold_rules):
            yield unit.key
