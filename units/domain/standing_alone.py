"""What a unit must declare to keep its dates where its parents do not follow it."""

from typing import Any

from units.domain.inheritance import APPRAISAL, CATEGORIES, FINAL_ACTION, GLOBAL, KEEP, NEED_AUTHORIZATION, Entry
from units.domain.lineage import Node


def standing_alone(node: Node) -> dict[str, Any]:
    """Its own declarations with all that it inherits, holds included. It is never destroyable or open sooner."""
    management = dict(node.management)
    for slot, category in enumerate(CATEGORIES):
        entries = node.inherited[slot]
        block = dict(management.get(category, {}))
        rules = [
            _declared(entry) if is_dated_alone(node, slot, entry) else undated(_declared(entry))
            for entry in entries
            if entry.is_rule and entry.origin != node.id
        ]
        for rule in rules:
            if rule not in block.get("Rules", ()):
                block["Rules"] = [*block.get("Rules", ()), rule]
        properties = [entry for entry in entries if not entry.is_rule]
        for entry in properties:
            if not entry.implicit:
                block.setdefault(entry.name, entry.value)
        is_unanimous = all(
            (entry.agency, entry.value) == (node.agency, block.get(FINAL_ACTION)) for entry in properties
        )
        if slot == APPRAISAL and block and not is_unanimous:
            block[FINAL_ACTION] = KEEP
        if block:
            management[category] = block
    if authorizations := [entry.value for entry in node.inherited[GLOBAL]]:
        management[NEED_AUTHORIZATION] = any(authorizations)
    return management


def is_dated_alone(node: Node, slot: int, entry: Entry) -> bool:
    """A holding unit's rule never ends. Another producer's DUA, once the unit's own, would end without its consent."""
    return entry.agency == node.agency or (bool(entry.agency) and slot != APPRAISAL)


def undated(rule: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in rule.items() if name not in ("StartDate", "HoldEndDate")}


def _declared(entry: Entry) -> dict[str, Any]:
    start = {"StartDate": entry.start} if entry.start else {}
    return {"Rule": entry.name, **start, **dict(entry.value)}
