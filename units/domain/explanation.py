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
            if entries is not member.received[slot]:
                for entry in entries:
                    if entry.origin == member.id:
                        stops.setdefault((slot, entry), [])
        for slot, entry in member.stopped():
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
    if any(rule["Rule"] == entry.name for rule in block.get("Rules", ())):
        return Cause.REDECLARED
    return Cause.RULE_BLOCKED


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
    by_agency: dict[str, list[Entry]] = {}
    # The first entry that speaks for each agency and final action.
    speaking: dict[tuple[str, str], Entry] = {}
    for entry in node.inherited[APPRAISAL]:
        by_agency.setdefault(entry.agency, []).append(entry)
        if not entry.is_rule:
            speaking.setdefault((entry.agency, entry.value), entry)
    for agency, entries in by_agency.items():
        if all(entry.is_rule for entry in entries):
            speaking[agency, ""] = entries[0]

    through: dict[Entry, str] = {}
    for parent in node.parents:
        for entry in parent.inherited[APPRAISAL]:
            through.setdefault(entry, parent.id)

    first_of_action: dict[str, Side] = {}
    repeated = []
    for (agency, action), entry in speaking.items():
        dua_end = calendar.category_end(tuple(by_agency[agency]))
        side = Side(agency, action, entry.origin, through.get(entry, ""), dua_end)
        if action in first_of_action:
            repeated.append(side)
        else:
            first_of_action[action] = side
    return [*first_of_action.values(), *repeated]
