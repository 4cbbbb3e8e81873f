"""Why an ancestor's entry does or does not reach a unit, and who wants what when final actions disagree."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from units.domain.ends import Calendar
from units.domain.inheritance import APPRAISAL, CATEGORIES, GLOBAL, Entry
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


class Side(NamedTuple):
    agency: str
    # Empty for an agency that has a DUA here, but no final action.
    action: str
    # The declaring unit, and the parent through which its word comes: empty if it is the unit's own.
    origin: str
    parent: str
    # The end of this agency's DUA.
    end: str


def sides(node: Node, calendar: Calendar) -> list[Side]:
    """One for each agency and final action. Each action comes once before any comes twice."""
    entries = node.inherited[APPRAISAL]
    voices: dict[tuple[str, str], Entry] = {}
    by_agency: dict[str, list[Entry]] = {}
    for entry in entries:
        by_agency.setdefault(entry.agency, []).append(entry)
        if not entry.is_rule:
            voices.setdefault((entry.agency, entry.value), entry)
    voices |= {(agency, ""): own[0] for agency, own in by_agency.items() if all(entry.is_rule for entry in own)}
    ways = {entry: parent.id for parent in reversed(node.parents) for entry in parent.inherited[APPRAISAL]}
    found = [
        Side(agency, action, entry.origin, ways.get(entry, ""), calendar.category_end(tuple(by_agency[agency])))
        for (agency, action), entry in voices.items()
    ]
    firsts = {side.action: side for side in reversed(found)}
    return sorted(found, key=lambda side: firsts[side.action] is not side)
