"""The graph of a unit's ancestors, with the ways of one rule lit. What would not fit is folded."""

import textwrap
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

from units.domain.description import LEVELS
from units.domain.lineage import StoredNode
from units.ui.differences import DeclarationLine, declarations
from units.views.unit.graph_layout import HEIGHT, WIDTH, GraphLink, lay_out
from units.views.unit.rules import RuleLine, UnitRules
from vitamadmin.core.french import counted, number, shortened

MOST_ROWS, MOST_IN_A_ROW = 11, 4
# The levels that stay open in a deeper graph, each with perhaps a fold below it.
_OPEN_LEVELS = 7
_LINE = 30
_DECLARATIONS_SHOWN = 6
# What a box or a link has to do with the chosen rule, from least to most. They are also CSS classes.
IDLE, CARRIES, STOPS, DECLARES = "idle", "carries", "stops", "declares"
STATES = (IDLE, CARRIES, STOPS, DECLARES)


@dataclass(slots=True)
class GraphBox:
    """One unit, or a fold of several."""

    members: list[StoredNode]
    state: str = IDLE
    title: str = ""
    role: str = ""
    is_current: bool = False
    declared: list[DeclarationLine] = field(default_factory=list)
    other_declared: int = 0
    parents: list[str] = field(default_factory=list)
    x: int = 0
    y: int = 0

    @property
    def unit(self) -> StoredNode | None:
        return self.members[0] if len(self.members) == 1 else None

    @property
    def is_link(self) -> bool:
        return self.unit is not None and not (self.is_current or self.unit.is_masked)

    @property
    def level(self) -> str:
        if self.unit is None:
            return "Repliées"
        return "" if self.unit.is_masked else LEVELS[self.unit.level]

    @property
    def lines(self) -> list[tuple[int, str]]:
        """The title on one or two lines, each with its baseline."""
        lines = textwrap.wrap(self.title[: 3 * _LINE], _LINE, max_lines=2, placeholder="…", break_on_hyphens=False)
        return list(zip((19, 35) if len(lines) > 1 else (27,), lines, strict=False))


@dataclass(frozen=True, slots=True)
class Arrow:
    state: str
    path: str
    x: int
    y: int


@dataclass(frozen=True, slots=True)
class AncestorGraph:
    width: int
    height: int
    boxes: list[GraphBox]
    arrows: list[Arrow]
    box_width: int = WIDTH
    box_height: int = HEIGHT


def ancestry(unit_rules: UnitRules, chosen: RuleLine | None) -> AncestorGraph:
    states = _states(unit_rules, chosen)
    rows = _folded(unit_rules, states)
    boxes = {box.members[0].id: box for row in rows for box in row}
    box_of = {member.id: name for name, box in boxes.items() for member in box.members}
    links: dict[GraphLink, str] = {}
    for member in unit_rules.family.values():
        for parent in member.parents:
            link = box_of[parent.id], box_of[member.id]
            if link[0] != link[1]:
                state = states[member.id] if states[parent.id] in (CARRIES, DECLARES) else IDLE
                # Between folds, a way that goes through counts for more than one that is stopped.
                links[link] = max(links.get(link, IDLE), state, key=(IDLE, STOPS, CARRIES).index)
    layout = lay_out([[box.members[0].id for box in row] for row in rows], links)
    for name, box in boxes.items():
        box.x, box.y = layout.corners[name]
        _describe(box, unit_rules, chosen, states)
    for top, bottom in links:
        boxes[bottom].parents.append(boxes[top].title)
    # Lit links are drawn last, over the others.
    drawn = sorted(links, key=lambda link: STATES.index(links[link]))
    return AncestorGraph(
        layout.width, layout.height, list(boxes.values()), [Arrow(links[link], *layout.routes[link]) for link in drawn]
    )


def _states(unit_rules: UnitRules, chosen: RuleLine | None) -> dict[str, str]:
    states = dict.fromkeys(unit_rules.family, IDLE)
    if chosen:
        states |= {
            name: CARRIES for name, unit in unit_rules.family.items() if chosen.entry in unit.inherited[chosen.slot]
        }
        states |= {stop.unit.id: STOPS for stop in chosen.stops}
        states[chosen.origin.id] = DECLARES
    return states


def _folded(unit_rules: UnitRules, states: dict[str, str]) -> list[list[GraphBox]]:
    def interest(unit: StoredNode) -> tuple[int, bool]:
        return STATES.index(states[unit.id]), bool(unit.management)

    levels: dict[int, list[StoredNode]] = defaultdict(list)
    for member in unit_rules.family.values():
        levels[member.max_depth].append(member)
    depth = len(levels)
    shown = set(levels)
    if depth > MOST_ROWS:
        notable = sorted(levels, key=lambda level: (max(map(interest, levels[level])), level), reverse=True)
        shown = set(list(dict.fromkeys([depth, depth - 1, 1, *notable]))[:_OPEN_LEVELS])
    rows = []
    for is_shown, run in groupby(sorted(levels), key=shown.__contains__):
        if not is_shown:
            rows.append([GraphBox([member for level in run for member in levels[level]])])
            continue
        for level in run:
            members = levels[level]
            if len(members) <= MOST_IN_A_ROW:
                rows.append([GraphBox([member]) for member in members])
            else:
                members = sorted(members, key=interest, reverse=True)
                kept = MOST_IN_A_ROW - 1
                rows.append([*(GraphBox([member]) for member in members[:kept]), GraphBox(members[kept:])])
    return rows


def _describe(box: GraphBox, unit_rules: UnitRules, chosen: RuleLine | None, states: dict[str, str]) -> None:
    unit = box.unit
    if unit is None:
        depths = len({member.max_depth for member in box.members})
        box.title = counted(len(box.members), "autre unité", "autres unités")
        box.title += f" sur {counted(depths, 'niveau', 'niveaux')}" if depths > 1 else ""
        held = [states[member.id] for member in box.members]
        if CARRIES in held:
            box.state = CARRIES
        elif STOPS in held:
            box.state = STOPS
        counts = [("héritée par", held.count(CARRIES)), ("arrêtée sur", held.count(STOPS))]
        box.role = ", ".join(f"{words} {number(count)}" for words, count in counts if count).capitalize()
        return
    box.title = shortened(unit.title, 200)
    box.state = states[unit.id]
    box.is_current = unit is unit_rules.node
    declared = list(declarations(unit.management, unit_rules.rules).values())
    box.declared = declared[:_DECLARATIONS_SHOWN]
    box.other_declared = len(declared[_DECLARATIONS_SHOWN:])
    if chosen and box.state == STOPS:
        box.role = next(stop.label for stop in chosen.stops if stop.unit is unit)
    elif chosen and box.state == DECLARES:
        box.role = "Par défaut ici" if chosen.entry.implicit else "Portée ici"
    elif box.state == CARRIES:
        box.role = "Héritée"
