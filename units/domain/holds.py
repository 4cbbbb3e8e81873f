"""The holds on a unit, those that a change would lift, and what it takes to cover it."""

from collections.abc import Sequence
from typing import NamedTuple

from rules.domain.rule import Category
from units.domain.ends import Calendar, has_ended, is_date
from units.domain.inheritance import HOLD, Entry, Inherited, Management, resolve, rule_entry
from units.domain.lineage import Node

ENDLESS_ON_HOLDING = (
    "Sur un nœud d’un arbre de positionnement, un gel dure jusqu’à sa levée : aucune date de fin ni durée "
    "ne s’y applique."
)
ALREADY_HELD = "L’unité porte déjà ce gel. Choisissez une autre règle de gel, ou corrigez l’unité."


def active_holds(inherited: Inherited, calendar: Calendar, day: str) -> list[Entry]:
    return [hold for hold in inherited[HOLD] if not has_ended(calendar.entry_end(hold), day)]


def lifted_holds(
    unit: Node, management: Management, parents: Sequence[Node], calendar: Calendar, day: str
) -> list[Entry]:
    """The active holds that the unit would lose, or that would end sooner, with these declarations and parents.

    Only a changed unit needs asking: whatever lies below it loses a hold only if it does.
    """
    if not (holds := active_holds(unit.inherited, calendar, day)):
        return []
    kept = resolve(unit.id, unit.agency, management, [parent.inherited for parent in parents])[HOLD]

    def goes_on(hold: Entry) -> bool:
        # A unit may declare again a hold that it inherits: the other is back as soon as its own is removed.
        heirs = (other for other in kept if other.name == hold.name and other.origin in (hold.origin, unit.id))
        return any(calendar.entry_end(other) >= calendar.entry_end(hold) for other in heirs)

    return [hold for hold in holds if not goes_on(hold)]


class OwnHolds(NamedTuple):
    """What one unit itself says of one hold rule, on a day."""

    # The ends of its declarations of the rule that still run.
    running: list[str]
    declares: bool
    blocks: bool

    @classmethod
    def of(cls, management: Management, agency: str, rule_id: str, calendar: Calendar, day: str) -> "OwnHolds":
        block = management.get(Category.HOLD, {})
        inheritance = block.get("Inheritance", {})
        ends = [_end(rule, agency, calendar) for rule in block.get("Rules", ()) if rule["Rule"] == rule_id]
        return cls(
            running=[end for end in ends if not has_ended(end, day)],
            declares=bool(ends),
            blocks=bool(inheritance.get("PreventInheritance")) or rule_id in inheritance.get("PreventRulesId", ()),
        )

    @property
    def stops(self) -> bool:
        """Whether the unit escapes a hold placed above it: its own declaration replaces that one, even once ended."""
        return (self.declares or self.blocks) and not self.running


def with_hold(
    management: Management, agency: str, hold: Management, calendar: Calendar, day: str, *, inherits: bool
) -> Management:
    """The unit's `HoldRule` block, once it is covered for as long as `hold` asks. `inherits` if that comes from above.

    An ended declaration of the rule goes. One that still runs is another's hold, and stays beside the new one.
    """
    block = management.get(Category.HOLD, {})
    if sufficient_holds(management, agency, hold, calendar, day):
        return dict(block)
    rules = [
        rule
        for rule in block.get("Rules", ())
        if rule["Rule"] != hold["Rule"] or not has_ended(_end(rule, agency, calendar), day)
    ]
    replaces_the_inherited_one = any(rule["Rule"] == hold["Rule"] for rule in rules)
    if replaces_the_inherited_one or not inherits:
        rules.append(hold)
    return {name: value for name, value in {**block, "Rules": rules}.items() if value}


def sufficient_holds(
    management: Management, agency: str, hold: Management, calendar: Calendar, day: str
) -> list[Management]:
    """The unit's own running declarations of this hold's rule that last as long, and forbid as much."""
    wanted_end = _end(hold, agency, calendar)
    found = []
    for rule in management.get(Category.HOLD, {}).get("Rules", ()):
        if rule["Rule"] != hold["Rule"]:
            continue
        end = _end(rule, agency, calendar)
        lasts = not has_ended(end, day) and (not is_date(end) or end >= wanted_end)
        forbids = rule.get("PreventRearrangement") or not hold.get("PreventRearrangement")
        if lasts and forbids:
            found.append(rule)
    return found


def _end(rule: Management, agency: str, calendar: Calendar) -> str:
    return calendar.entry_end(rule_entry("", agency, rule))
