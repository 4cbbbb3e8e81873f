"""Why an entry that an ancestor declares does, or does not, reach a unit."""

from dataclasses import dataclass
from enum import StrEnum

from units.domain.inheritance import CATEGORIES, GLOBAL, Entry
from units.domain.lineage import Node


class Cause(StrEnum):
    # PreventInheritance.
    CATEGORY_BLOCKED = "category-blocked"
    # RefNonRuleId.
    RULE_BLOCKED = "rule-blocked"
    REDECLARED = "redeclared"
    # A final action that gave way to the implicit Keep of another agency.
    OTHER_AGENCY = "other-agency"


@dataclass(frozen=True, slots=True)
class Stop:
    """An entry reached a parent of `unit`, and went no further by that way."""

    unit: str
    cause: Cause


@dataclass(frozen=True, slots=True)
class Propagation:
    slot: int
    entry: Entry
    # An entry can apply and still have stops: it then arrives by another branch.
    applies: bool
    stops: tuple[Stop, ...]


def propagations(node: Node) -> list[Propagation]:
    """One for each entry that the unit or any of its ancestors declares, the nearest first."""
    stops: dict[tuple[int, Entry], list[Stop]] = {}
    for member in reversed(node.family()):
        for slot, entries in enumerate(member.inherited):
            if len(member.parents) == 1 and entries is member.parents[0].inherited[slot]:
                continue
            for entry in entries:
                if entry.origin == member.id:
                    stops.setdefault((slot, entry), [])
            kept = set(entries)
            for entry in dict.fromkeys(entry for parent in member.parents for entry in parent.inherited[slot]):
                if entry not in kept:
                    stops.setdefault((slot, entry), []).append(Stop(member.id, _cause(member, slot, entry)))
    applying = [set(entries) for entries in node.inherited]
    return [Propagation(slot, entry, entry in applying[slot], tuple(found)) for (slot, entry), found in stops.items()]


def _cause(node: Node, slot: int, entry: Entry) -> Cause:
    if slot == GLOBAL:
        return Cause.REDECLARED
    block = node.management.get(CATEGORIES[slot], {})
    if block.get("Inheritance", {}).get("PreventInheritance"):
        return Cause.CATEGORY_BLOCKED
    if not entry.is_rule:
        return Cause.REDECLARED if entry.name in block else Cause.OTHER_AGENCY
    return (
        Cause.REDECLARED if any(rule["Rule"] == entry.name for rule in block.get("Rules", ())) else Cause.RULE_BLOCKED
    )
