"""Holds in words, and the banner of a frozen unit."""

from typing import Any

from units.domain.ends import Calendar, is_date
from units.domain.holds import active_holds
from units.domain.lineage import StoredNode
from units.holds.declared import Hold
from units.ui.wording import Rules, rule_label


def hold_banner(node: StoredNode, rules: Rules, today: str) -> list[dict[str, Any]]:
    calendar = Calendar.of(rules)
    entries = active_holds(node.inherited, calendar, today)
    origins = {member.id: member for member in node.family()} if entries else {}
    return [
        {
            "hold": Hold.of(entry, calendar, today),
            "rule": rule_label(entry.name, rules),
            "origin": origins[entry.origin],
            "is_own": entry.origin == node.id,
            "ends": is_date(calendar.entry_end(entry)),
        }
        for entry in entries
    ]
