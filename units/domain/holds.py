"""The holds on a unit, and those that a change would lift."""

from collections.abc import Sequence

from units.domain.ends import Calendar, has_ended
from units.domain.inheritance import HOLD, Entry, Inherited, Management, resolve
from units.domain.lineage import Node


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
