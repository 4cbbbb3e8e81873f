"""The graph of a unit's ancestors, with the ways of one rule lit. What would not fit is folded."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise, product
from statistics import fmean

from units.domain.description import LEVELS
from units.domain.lineage import StoredNode, sibling_groups
from units.ui.differences import DeclarationLine, declarations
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
WIDTH, HEIGHT = 216, 62
_GAP, _ROW_GAP, _LANE, _MARGIN = 20, 30, 8, 6

GraphLink = tuple[str, str]
# A box and its row. In a row below its own, it is the lane by which its links cross that row.
GraphPlace = tuple[str, int]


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


@dataclass(frozen=True, slots=True)
class GraphLayout:
    width: int
    height: int
    # The top left corner of each box.
    corners: dict[str, tuple[int, int]]
    # SVG path data, and the point at which the link enters its box.
    routes: dict[GraphLink, tuple[str, int, int]]


def ancestry(unit_rules: UnitRules, chosen: RuleLine | None) -> AncestorGraph:
    states = _states(unit_rules, chosen)
    rows = _folded(unit_rules, states)
    boxes = {box.members[0].id: box for row in rows for box in row}
    box_of = {member.id: name for name, box in boxes.items() for member in box.members}
    links: dict[GraphLink, str] = {}
    for siblings in sibling_groups(unit_rules.family.values()):
        above = dict.fromkeys((box_of[parent.id], states[parent.id]) for parent in siblings[0].parents)
        below = dict.fromkeys((box_of[member.id], states[member.id]) for member in siblings)
        for (bottom, bottom_state), (top, top_state) in product(below, above):
            if top != bottom:
                state = bottom_state if top_state in (CARRIES, DECLARES) else IDLE
                # Between folds, a way that goes through counts for more than one that is stopped.
                links[top, bottom] = max(links.get((top, bottom), IDLE), state, key=(IDLE, STOPS, CARRIES).index)
    layout = _lay_out([[box.members[0].id for box in row] for row in rows], links)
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


def _lay_out(rows: Sequence[Sequence[str]], links: Iterable[GraphLink]) -> GraphLayout:
    """Places the boxes, and routes the links between them, never through one. Every link goes down a row or more."""
    row_of = {box: index for index, row in enumerate(rows) for box in row}
    ways = {
        (top, bottom): [*((top, row) for row in range(row_of[top], row_of[bottom])), (bottom, row_of[bottom])]
        for top, bottom in links
    }
    above: dict[GraphPlace, dict[GraphPlace, None]] = defaultdict(dict)
    for way in ways.values():
        for upper, lower in pairwise(way):
            above[lower][upper] = None

    def width(place: GraphPlace) -> int:
        return WIDTH if row_of[place[0]] == place[1] else _LANE

    centres: dict[GraphPlace, float] = {}
    for index, row in enumerate(rows):
        places = dict.fromkeys([*((box, index) for box in row), *(place for place in above if place[1] == index)])
        wished = {place: fmean([centres[upper] for upper in above.get(place, ())] or [0]) for place in places}
        ordered = sorted(places, key=wished.__getitem__)
        spread = _spread([wished[place] for place in ordered], [width(place) for place in ordered])
        centres.update(zip(ordered, spread, strict=True))

    left = min(centre - width(place) / 2 for place, centre in centres.items()) - _MARGIN
    x = {place: round(centre - left) for place, centre in centres.items()}
    routes = {}
    for link, way in ways.items():
        # Links enter a box side by side, in the order in which they come.
        arrivals = sorted(above[way[-1]], key=x.__getitem__)
        offset = round(WIDTH * ((arrivals.index(way[-2]) + 1) / (len(arrivals) + 1) - 0.5))
        routes[link] = _route([*(x[place] for place in way[:-1]), x[way[-1]] + offset], way[0][1])
    return GraphLayout(
        width=max(x[place] + width(place) // 2 for place in x) + _MARGIN,
        height=_top(len(rows)) - _ROW_GAP + _MARGIN,
        corners={box: (x[box, row] - WIDTH // 2, _top(row)) for box, row in row_of.items()},
        routes=routes,
    )


def _top(row: int) -> int:
    return _MARGIN + row * (HEIGHT + _ROW_GAP)


def _spread(wished: list[float], widths: list[int]) -> list[float]:
    """The centres nearest to those wished that leave no overlap: neighbours that collide move as one group."""
    steps = [(one + other) / 2 + _GAP for one, other in pairwise(widths)]
    offsets = list(accumulate(steps, initial=0.0))
    groups: list[list[float]] = []
    for centre, offset in zip(wished, offsets, strict=True):
        groups.append([centre - offset])
        while len(groups) > 1 and fmean(groups[-2]) > fmean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    origins = [fmean(group) for group in groups for _ in group]
    return [origin + offset for origin, offset in zip(origins, offsets, strict=True)]


def _route(xs: list[int], first_row: int) -> tuple[str, int, int]:
    parts = [f"M{xs[0]} {_top(first_row) + HEIGHT}"]
    y = 0
    for row, (upper, lower) in enumerate(pairwise(xs), first_row + 1):
        y = _top(row)
        bend = y - _ROW_GAP * 2 // 3
        parts.append(f"V{y - _ROW_GAP}C{upper} {bend + 6} {lower} {bend - 6} {lower} {y - 6}")
    return "".join(parts), xs[-1], y
