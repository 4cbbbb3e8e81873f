"""Who wants what for a unit whose final actions disagree."""

from typing import NamedTuple

from units.domain.ends import Calendar
from units.domain.inheritance import APPRAISAL, Entry
from units.domain.lineage import Node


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
