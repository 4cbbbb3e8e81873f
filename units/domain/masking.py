"""A unit as an access contract lets it be seen.

A visible unit keeps every rule and date. Its hidden parents, and all that is above them, become one stand-in that has
no name and no parent, and from which it inherits what it did from them.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from units.domain.ends import Calendar
from units.domain.inheritance import CATEGORIES, GLOBAL, SLOTS, Entries, Entry, Inherited
from units.domain.lineage import STAND_IN, Node, StoredNode
from vitamadmin.core.clearance import Clearance

Json = dict[str, Any]
N = TypeVar("N", bound=Node)
TITLE = "Unité masquée par le contrat d’accès"
# In the API, in place of the id of a hidden unit. No unit can have it.
MASKED_ID = "#masked"
_REMEMBERED = 20_000


class Mask:
    """Remembers the ancestors that it has met, so use one for a request or an export."""

    def __init__(self, clearance: Clearance, calendar: Calendar, today: str) -> None:
        self._clearance, self._calendar, self._today = clearance, calendar, today
        # By id: None for a hidden unit.
        self._ancestors: dict[str, Any] = {}

    def shows(self, node: Node) -> bool:
        clearance = self._clearance
        # Only a holding unit has no producer, and every contract shows those.
        if clearance.agencies is not None and node.agency and clearance.agencies.isdisjoint(node.agencies):
            return False
        if clearance.roots or clearance.excluded:
            lineage = (node.id, *node.ancestor_ids())
            if not clearance.excluded.isdisjoint(lineage):
                return False
            if clearance.roots and clearance.roots.isdisjoint(lineage):
                return False
        # As in Vitam, a contract shows a unit from the day after the end of its rules.
        ends = (self._calendar.category_end(node.inherited[SLOTS[category]]) for category in clearance.expired)
        return all(end < self._today for end in ends)

    def applied(self, node: N) -> N:
        """For a visible unit. One with no hidden ancestor comes back as it is."""
        if len(self._ancestors) > _REMEMBERED:
            self._ancestors.clear()
        if any(parent.id not in self._ancestors for parent in node.parents):
            for ancestor in node.family()[:-1]:
                if ancestor.id not in self._ancestors:
                    self._ancestors[ancestor.id] = self._rebuilt(ancestor) if self.shows(ancestor) else None
        return self._rebuilt(node)

    def _rebuilt(self, node: N) -> N:
        parents = [self._ancestors[parent.id] for parent in node.parents]
        if parents == list(node.parents):
            return node
        hidden = [real for real, shown in zip(node.parents, parents, strict=True) if shown is None]
        parents = [parent for parent in parents if parent is not None]
        if hidden:
            parents.append(_stand_in(node, hidden))
        rebuilt = type(node)(node.id, node.agency, node.management, parents)
        # They are the unit's own claim to be seen.
        rebuilt.agencies = node.agencies
        if isinstance(node, StoredNode):
            for name in StoredNode.__slots__:
                setattr(rebuilt, name, getattr(node, name))
        return rebuilt


def anonymous(name: str = STAND_IN) -> StoredNode:
    node = StoredNode(name, "", {}, [])
    node.key, node.title, node.level, node.unit_type = 0, TITLE, "OtherLevel", ""
    return node


def _stand_in(child: Node, hidden: Sequence[Node]) -> StoredNode:
    name = f"{STAND_IN}{child.id}"

    def passed_on(slot: int) -> Entries:
        applying = set(child.inherited[slot])
        entries = (entry for parent in hidden for entry in parent.inherited[slot] if entry in applying)
        return tuple(dict.fromkeys(entry._replace(origin=name) for entry in entries))

    node = anonymous(name)
    node.inherited = tuple(map(passed_on, range(GLOBAL + 1)))
    node.management = _declaring(node.inherited)
    return node


def _declaring(inherited: Inherited) -> Json:
    """The `#management` that would declare these entries, but for a property that has several values."""
    management: Json = _agreed(inherited[GLOBAL])
    for category, entries in zip(CATEGORIES, inherited, strict=False):
        if entries:
            rules = [_declared_rule(entry) for entry in entries if entry.is_rule]
            management[category] = {"Rules": rules, **_agreed(entries)}
    return management


def _declared_rule(entry: Entry) -> Json:
    rule = {"Rule": entry.name}
    if entry.start:
        rule["StartDate"] = entry.start
    return rule | dict(entry.value)


def _agreed(entries: Entries) -> Json:
    pairs = {(entry.name, entry.value) for entry in entries if not entry.is_rule and not entry.implicit}
    names = [name for name, _ in pairs]
    return {name: value for name, value in pairs if names.count(name) == 1}


def without_stand_ins(fields: Json) -> Json:
    """The `api_documents.resolved_fields` of a masked node. A path stops at its last visible unit."""
    for name in ("#unitups", "#allunitups"):
        fields[name] = _real(fields[name])
    for part in fields.get("InheritedRules", {}).values():
        for item in part if isinstance(part, list) else (*part["Rules"], *part["Properties"]):
            item["Paths"] = [_real(path) for path in item["Paths"]]
            if item["UnitId"].startswith(STAND_IN):
                item["UnitId"] = MASKED_ID
    for rules in fields.get("inheritedRule", {}).values():
        for origins in rules.values():
            # There is room for one masked origin: the one that ends last.
            for origin, item in sorted(origins.items(), key=lambda pair: pair[1].get("EndDate", "z")):
                item["path"] = [_real(path) for path in item["path"]]
                if origin.startswith(STAND_IN):
                    origins[MASKED_ID] = origins.pop(origin)
    return fields


def _real(ids: Iterable[str]) -> list[str]:
    return [guid for guid in ids if not guid.startswith(STAND_IN)]


def masked_verdicts(entries: list[Json], parents: set[str]) -> list[Json]:
    """`#elimination`, in which only these parents keep their id."""

    def masked(info: Json) -> Json:
        details = info.get("ExtendedInfoDetails", {})
        if "ParentUnitId" not in details or details["ParentUnitId"] in parents:
            return info
        return info | {"ExtendedInfoDetails": details | {"ParentUnitId": MASKED_ID}}

    return [entry | {"ExtendedInfo": list(map(masked, entry["ExtendedInfo"]))} for entry in entries]
