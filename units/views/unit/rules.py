"""Each rule and property that a unit or its ancestors declare: whether it applies, until when, and by which ways."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from rules.domain.rule import Category, Rule
from units.domain.description import AbridgedPath
from units.domain.ends import CONFLICT, Calendar, final_action
from units.domain.explanation import Cause, Propagation, propagations
from units.domain.inheritance import ACCESS, APPRAISAL, CATEGORIES, GLOBAL, Entry
from units.domain.lineage import StoredNode
from units.ui.wording import CATEGORY_BLOCKED, LABELS, ORDER, Deadline, Rules, rule_label, value_label

PATHS_SHOWN = 4
STOPS_SHOWN = 4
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


def abridged(path: list[StoredNode]) -> AbridgedPath[StoredNode]:
    return AbridgedPath.of(path, longest=8, head=3, tail=3)


@dataclass(frozen=True, slots=True)
class InheritanceStop:
    unit: StoredNode
    label: str


class RuleLine:
    """A rule or a property, as one unit declared it, seen from the unit of the page."""

    def __init__(self, unit_rules: "UnitRules", propagation: Propagation) -> None:
        self._unit_rules = unit_rules
        self._stops = propagation.stops
        self.slot = propagation.slot
        self.entry = propagation.entry
        self.applies = propagation.applies
        self.origin = unit_rules.family[self.entry.origin]
        self.is_own = self.origin is unit_rules.node
        self.rule: Rule | None = unit_rules.rules.get(self.entry.name) if self.entry.is_rule else None
        self.end = unit_rules.calendar.entry_end(self.entry) if self.entry.is_rule else ""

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
        return value_label(self.entry.name, "" if self.entry.implicit else self.entry.value)

    @property
    def label(self) -> str:
        return (
            rule_label(self.entry.name, self._unit_rules.rules)
            if self.entry.is_rule
            else f"{self.name}\xa0: {self.value}"
        )

    @property
    def deadline(self) -> Deadline:
        return Deadline(self.end, self._unit_rules.today)

    @property
    def decides(self) -> bool:
        return self.applies and self.entry.is_rule and self.end == self._unit_rules.ends[self.slot]

    @property
    def hold_fields(self) -> list[tuple[str, str]]:
        return [(LABELS[name], value_label(name, value)) for name, value in self.entry.value]

    @cached_property
    def stops(self) -> list[InheritanceStop]:
        """Where it is blocked or replaced, the nearest first."""
        labels = _RULE_STOPS if self.entry.is_rule else _PROPERTY_STOPS
        return [InheritanceStop(self._unit_rules.family[stop.unit], labels[stop.cause]) for stop in self._stops]

    @property
    def first_stops(self) -> list[InheritanceStop]:
        return self.stops[:STOPS_SHOWN]

    @property
    def other_stops(self) -> int:
        return len(self.stops[STOPS_SHOWN:])

    @cached_property
    def paths(self) -> list[AbridgedPath[StoredNode]]:
        if not self.applies:
            return []
        found = islice(self._unit_rules.node.paths(self.slot, self.entry), PATHS_SHOWN)
        return [abridged([self._unit_rules.family[unit] for unit in reversed(path)]) for path in found]

    @cached_property
    def path_count(self) -> int:
        shown = len(self.paths)
        return shown if shown < PATHS_SHOWN else self._unit_rules.path_counts[self.slot, self.entry]


@dataclass(frozen=True, slots=True)
class CategoryRules:
    """What applies in one category. The deciding rules come first, so a cut list never hides the answer."""

    category: Category | None
    deadline: Deadline
    rules: list[RuleLine]
    properties: list[RuleLine]
    left_out: int
    in_conflict: bool
    blocks_all: bool


class UnitRules:
    """All that bears on a unit on a given day. Lists stop at `limit` lines, if there is one."""

    def __init__(self, node: StoredNode, rules: Rules, today: str, limit: int | None = None) -> None:
        self.node = node
        self.rules = rules
        self.today = today
        self.limit = limit
        self.calendar = Calendar.of(rules)
        self.family = {member.id: member for member in node.family()}
        self.ends = [self.calendar.category_end(entries) for entries in node.inherited]
        self.final_action = final_action(node.inherited[APPRAISAL])
        # An ancestor's implicit Keep that gave way was declared by nobody: it would explain nothing.
        found = [
            RuleLine(self, propagation)
            for propagation in propagations(node)
            if propagation.applies or not propagation.entry.implicit
        ]
        self.lines = sorted(found, key=lambda line: (ORDER.index(line.slot), not line.entry.is_rule))

    @cached_property
    def path_counts(self) -> dict[tuple[int, Entry], int]:
        return self.node.path_counts()

    @cached_property
    def by_slot(self) -> dict[int, CategoryRules]:
        return {slot: self._section(slot) for slot in ORDER}

    @property
    def sections(self) -> list[CategoryRules]:
        """The DUA and the access delay always: that they are missing is news."""
        return [
            section
            for slot, section in self.by_slot.items()
            if slot in (APPRAISAL, ACCESS) or section.rules or section.properties or section.blocks_all
        ]

    @property
    def applied(self) -> list[RuleLine]:
        return [line for section in self.sections for line in (*section.rules, *section.properties)]

    @property
    def set_aside(self) -> list[RuleLine]:
        return [line for line in self.lines if not line.applies][: self.limit]

    @property
    def set_aside_left_out(self) -> int:
        return sum(not line.applies for line in self.lines) - len(self.set_aside)

    def chosen(self, token: str) -> RuleLine | None:
        """The line with that token; failing that, the first that has a way to show."""
        named = (line for line in self.lines if line.token == token)
        inherited = [line for line in self.applied if line.decides and not line.is_own]
        despite_a_block = (line for line in inherited if line.stops)
        return next(chain(named, despite_a_block, inherited, self.set_aside, self.applied), None)

    def applying(self, slot: int) -> list[RuleLine]:
        return [line for line in self.lines if line.applies and line.slot == slot]

    def deciding(self, slot: int) -> RuleLine | None:
        return next((line for line in self.applying(slot) if line.decides), None)

    def _section(self, slot: int) -> CategoryRules:
        lines = self.applying(slot)
        rules = sorted((line for line in lines if line.entry.is_rule), key=lambda line: line.end, reverse=True)
        properties = _each_value_first([line for line in lines if not line.entry.is_rule])
        rules, properties = rules[: self.limit], properties[: self.limit]
        category = None if slot == GLOBAL else Category(CATEGORIES[slot])
        block = self.node.management.get(category, {}) if category else {}
        return CategoryRules(
            category=category,
            deadline=Deadline(self.ends[slot], self.today),
            rules=rules,
            properties=properties,
            left_out=len(lines) - len(rules) - len(properties),
            in_conflict=slot == APPRAISAL and self.final_action == CONFLICT,
            blocks_all=block.get("Inheritance", {}).get("PreventInheritance", False),
        )


def _each_value_first(properties: list[RuleLine]) -> list[RuleLine]:
    """So that both sides of a conflict show, even among a thousand parents."""
    firsts: dict[tuple[str, object], RuleLine] = {}
    for line in properties:
        firsts.setdefault((line.entry.name, line.entry.value), line)
    return list(dict.fromkeys([*firsts.values(), *properties]))
