"""The inheritance engine: what applies to a unit, from what it declares and what applies to its parents.

Nothing here knows of durations or of paths. An entry reaches a unit through exactly those parents that have it,
so `lineage` finds the paths when they are asked for, and units that resolve alike share one result.
"""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from rules.domain.rule import Category

Management = Mapping[str, Any]

CATEGORIES = tuple(category.value for category in Category)
NEED_AUTHORIZATION = "NeedAuthorization"
FINAL_ACTION = "FinalAction"
KEEP, DESTROY = "Keep", "Destroy"
CLASSIFICATION_PROPERTIES = (
    "ClassificationLevel",
    "ClassificationOwner",
    "ClassificationAudience",
    "ClassificationReassessingDate",
    "NeedReassessingAuthorization",
)
PROPERTIES: Mapping[str, tuple[str, ...]] = dict.fromkeys(CATEGORIES, ()) | {
    Category.STORAGE.value: (FINAL_ACTION,),
    Category.APPRAISAL.value: (FINAL_ACTION,),
    Category.CLASSIFICATION.value: CLASSIFICATION_PROPERTIES,
}

# Where each category is in an `Inherited`. The global properties come last.
SLOTS = {category: slot for slot, category in enumerate(CATEGORIES)}
APPRAISAL, ACCESS, HOLD = SLOTS[Category.APPRAISAL], SLOTS[Category.ACCESS], SLOTS[Category.HOLD]
GLOBAL = len(CATEGORIES)


class Entry(NamedTuple):
    """A rule or a property, as one unit declared it."""

    # The declaring unit, and its agency: empty for a holding unit.
    origin: str
    agency: str
    is_rule: bool
    # The rule's id, or the property's name.
    name: str
    start: str = ""
    # A property's value. For a rule, its other keys (those of a hold) as pairs.
    value: Any = ()
    # True for the Keep that a unit gets when its agency has given no final action.
    implicit: bool = False

    @property
    def hold_end(self) -> str:
        return dict(self.value).get("HoldEndDate", "") if self.value else ""


Entries = tuple[Entry, ...]
Inherited = tuple[Entries, ...]
NOTHING: Inherited = ((),) * (GLOBAL + 1)


def resolve(unit: str, agency: str, management: Management, parents: Sequence[Inherited]) -> Inherited:
    """A category that the unit leaves as it is stays the very object that its parent has, and so does the whole."""
    received = parents[0] if len(parents) == 1 else pooled(parents)
    if not management and _has_final_action(received[APPRAISAL], agency):
        return received
    slots = list(received)
    for key, block in management.items():
        if key in SLOTS:
            slots[SLOTS[key]] = _declared(unit, agency, key, block, received[SLOTS[key]])
        elif key == NEED_AUTHORIZATION:
            slots[GLOBAL] = (Entry(unit, agency, is_rule=False, name=key, value=block),)
    if not _has_final_action(slots[APPRAISAL], agency):
        # It replaces the final actions of other agencies. Their rules stay.
        keep = Entry(unit, agency, is_rule=False, name=FINAL_ACTION, value=KEEP, implicit=True)
        slots[APPRAISAL] = (*(entry for entry in slots[APPRAISAL] if entry.is_rule), keep)
    return tuple(slots)


def pooled(parents: Sequence[Inherited]) -> Inherited:
    """What these parents pass on together."""
    if not parents:
        return NOTHING
    return tuple(map(_pooled_entries, zip(*parents, strict=True)))


def _pooled_entries(passed_on: tuple[Entries, ...]) -> Entries:
    # Comparing is far cheaper than hashing, and parents mostly agree.
    if passed_on.count(passed_on[0]) == len(passed_on):
        return passed_on[0]
    return tuple(dict.fromkeys(chain.from_iterable(passed_on)))


def _has_final_action(appraisal: Entries, agency: str) -> bool:
    """Whether no implicit Keep is due. A unit with no agency never gets one."""
    for entry in appraisal:
        if entry.agency == agency and not entry.is_rule:
            return True
    return not agency


def _declared(unit: str, agency: str, category: str, block: Management, received: Entries) -> Entries:
    """One category of a unit that declares something in it: its own entries, then those that it lets through."""
    entries = [rule_entry(unit, agency, rule) for rule in block.get("Rules", ())]
    if len(entries) > 1:
        # A rule given twice with two dates stays twice: dropping either could bring a deadline forward.
        entries = list(dict.fromkeys(entries))
    # A rule that the unit declares again replaces the inherited one.
    stopped_rules = {entry.name for entry in entries}
    for name in PROPERTIES[category]:
        if name in block:
            entries.append(Entry(unit, agency, False, name, "", block[name]))
    if inheritance := block.get("Inheritance"):
        if inheritance.get("PreventInheritance"):
            return tuple(entries)
        stopped_rules.update(inheritance.get("PreventRulesId", ()))
    for entry in received:
        is_stopped = entry.name in stopped_rules if entry.is_rule else entry.name in block
        if not is_stopped:
            entries.append(entry)
    return tuple(entries)


def rule_entry(unit: str, agency: str, rule: Management) -> Entry:
    start = rule.get("StartDate", "")
    has_other_keys = len(rule) > (2 if start else 1)
    if not has_other_keys:
        return Entry(unit, agency, True, rule["Rule"], start)
    others = tuple(pair for pair in rule.items() if pair[0] not in ("Rule", "StartDate"))
    return Entry(unit, agency, True, rule["Rule"], start, others)
