"""Each rule and property that a unit or its ancestors declare: whether it applies, until when, and by which ways."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from rules.domain.rule import Category, Rule
from units.domain.ends import CONFLICT, Calendar, final_action
from units.domain.explanation import Cause, Propagation, propagations
from units.domain.inheritance import ACCESS, APPRAISAL, CATEGORIES, GLOBAL
from units.domain.lineage import StoredNode
from units.ui.wording import CATEGORY_BLOCKED, LABELS, ORDER, Deadline, Rules, rule_label, value_label

PATHS_SHOWN = 4
STOPS_SHOWN = 4
# A longer path keeps this many units at each end.
PATH_ENDS = 3
_RULE_STOPS = {
    Cause.CATEGORY_BLOCKED: CATEGORY_BLOCKED,
    Cause.RULE_BLOCKED: "Bloquée",
    Cause.REDECLARED: "Redéclarée",
}
_PROPERTY_STOPS = {
    Cause.CATEGORY_BLOCKED: CATEGORY_BLOCKED,
    Cause.REDECLARED: "Valeur remplacée",
    Cause.OTHER_AGENCY: "Changement de producteur",
}


@dataclass(frozen=True, slots=True)
class Trail:
    """Units from the top down. `skipped` of them, between `head` and `tail`, are left out."""

    head: list[StoredNode]
    skipped: int
    tail: list[StoredNode]

    @classmethod
    def of(cls, units: list[StoredNode]) -> "Trail":
        skipped = len(units) - 2 * PATH_ENDS
        return cls(units[:PATH_ENDS], skipped, units[-PATH_ENDS:]) if skipped > 2 else cls(units, 0, [])


@dataclass(frozen=True, slots=True)
class Halt:
    unit: StoredNode
    label: str


class Provision:
    """A rule or a property, as one unit declared it, seen from the unit of the page."""

    def __init__(self, sheet: "Sheet", journey: Propagation) -> None:
        self._sheet, self._stops = sheet, journey.stops
        self.slot, self.entry, self.applies = journey.slot, journey.entry, journey.applies
        self.origin = sheet.family[self.entry.origin]
        self.is_own = self.origin is sheet.node
        self.rule: Rule | None = sheet.rules.get(self.entry.name) if self.entry.is_rule else None
        self.end = sheet.calendar.entry_end(self.entry) if self.entry.is_rule else ""

    @cached_property
    def token(self) -> str:
        """Names it in an address, for as long as its declaration stays the same."""
        return hashlib.blake2s(repr((self.slot, self.entry)).encode(), digest_size=6).hexdigest()

    @property
    def category(self) -> Category | None:
        return None if self.slot == GLOBAL else Category(CATEGORIES[self.slot])

    @property
    def name(self) -> str:
        if not self.entry.is_rule:
            return LABELS[self.entry.name]
        return self.rule.title if self.rule else self.label

    @property
    def value(self) -> str:
        if self.entry.is_rule:
            return self.rule.duration_label if self.rule else "—"
        return value_label(self.entry.name, self.entry.value) + (" implicite" if self.entry.implicit else "")

    @property
    def label(self) -> str:
        return rule_label(self.entry.name, self._sheet.rules) if self.entry.is_rule else f"{self.name} : {self.value}"

    @property
    def deadline(self) -> Deadline:
        return Deadline(self.end, self._sheet.today)

    @property
    def decides(self) -> bool:
        return self.applies and self.entry.is_rule and self.end == self._sheet.ends[self.slot]

    @property
    def hold_fields(self) -> list[tuple[str, str]]:
        return [(LABELS[name], value_label(name, value)) for name, value in self.entry.value]

    @cached_property
    def halts(self) -> list[Halt]:
        """Where it is blocked or replaced, the nearest first."""
        labels = _RULE_STOPS if self.entry.is_rule else _PROPERTY_STOPS
        return [Halt(self._sheet.family[stop.unit], labels[stop.cause]) for stop in self._stops]

    @property
    def first_halts(self) -> list[Halt]:
        return self.halts[:STOPS_SHOWN]

    @property
    def other_halts(self) -> int:
        return len(self.halts[STOPS_SHOWN:])

    @cached_property
    def paths(self) -> list[Trail]:
        found = islice(self._sheet.node.paths(self.slot, self.entry), PATHS_SHOWN if self.applies else 0)
        return [Trail.of([self._sheet.family[unit] for unit in reversed(path)]) for path in found]

    @cached_property
    def path_count(self) -> int:
        shown = len(self.paths)
        return shown if shown < PATHS_SHOWN else self._sheet.node.path_count(self.slot, self.entry)


@dataclass(frozen=True, slots=True)
class Section:
    """What applies in one category. The deciding rules come first, so a cut list never hides the answer."""

    category: Category | None
    deadline: Deadline
    rules: list[Provision]
    properties: list[Provision]
    left_out: int
    in_conflict: bool
    blocks_all: bool


class Sheet:
    """All that bears on a unit on a given day. Lists stop at `limit` lines, if there is one."""

    def __init__(self, node: StoredNode, rules: Rules, today: str, limit: int | None = None) -> None:
        self.node, self.rules, self.today, self.limit = node, rules, today, limit
        self.calendar = Calendar.of(rules)
        self.family = {member.id: member for member in node.family()}
        self.ends = [self.calendar.category_end(entries) for entries in node.inherited]
        self.final_action = final_action(node.inherited[APPRAISAL])
        # An ancestor's implicit Keep that gave way was declared by nobody: it would explain nothing.
        found = [Provision(self, trip) for trip in propagations(node) if trip.applies or not trip.entry.implicit]
        self.provisions = sorted(found, key=lambda item: (ORDER.index(item.slot), not item.entry.is_rule))

    @cached_property
    def by_slot(self) -> dict[int, Section]:
        return {slot: self._section(slot) for slot in ORDER}

    @property
    def sections(self) -> list[Section]:
        """The DUA and the access delay always: that they are missing is news."""
        return [
            section
            for slot, section in self.by_slot.items()
            if slot in (APPRAISAL, ACCESS) or section.rules or section.properties or section.blocks_all
        ]

    @property
    def applied(self) -> list[Provision]:
        return [item for section in self.sections for item in (*section.rules, *section.properties)]

    @property
    def set_aside(self) -> list[Provision]:
        return [item for item in self.provisions if not item.applies][: self.limit]

    @property
    def set_aside_left_out(self) -> int:
        return sum(not item.applies for item in self.provisions) - len(self.set_aside)

    def chosen(self, token: str) -> Provision | None:
        """The provision with that token; failing that, the first that has a way to show."""
        named = (item for item in self.provisions if item.token == token)
        inherited = [item for item in self.applied if item.decides and not item.is_own]
        despite_a_block = (item for item in inherited if item.halts)
        return next(chain(named, despite_a_block, inherited, self.set_aside, self.applied), None)

    def _section(self, slot: int) -> Section:
        items = [item for item in self.provisions if item.applies and item.slot == slot]
        rules = sorted((item for item in items if item.entry.is_rule), key=lambda item: item.end, reverse=True)
        properties = _each_value_first([item for item in items if not item.entry.is_rule])
        rules, properties = rules[: self.limit], properties[: self.limit]
        category = None if slot == GLOBAL else Category(CATEGORIES[slot])
        block = self.node.management.get(category, {}) if category else {}
        return Section(
            category=category,
            deadline=Deadline(self.ends[slot], self.today),
            rules=rules,
            properties=properties,
            left_out=len(items) - len(rules) - len(properties),
            in_conflict=slot == APPRAISAL and self.final_action == CONFLICT,
            blocks_all=block.get("Inheritance", {}).get("PreventInheritance", False),
        )


def _each_value_first(properties: list[Provision]) -> list[Provision]:
    """So that both sides of a conflict show, even among a thousand parents."""
    firsts: dict[tuple[str, object], Provision] = {}
    for item in properties:
        firsts.setdefault((item.entry.name, item.entry.value), item)
    return list(dict.fromkeys([*firsts.values(), *properties]))
