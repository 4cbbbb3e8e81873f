"""Places the boxes of a layered graph, and routes its links between them, never through one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import fmean

WIDTH, HEIGHT = 216, 62
_GAP, _ROW_GAP, _LANE, _MARGIN = 20, 30, 8, 6

GraphLink = tuple[str, str]
# A box and its row. In a row below its own, it is the lane by which its links cross that row.
GraphPlace = tuple[str, int]


@dataclass(frozen=True, slots=True)
class GraphLayout:
    width: int
    height: int
    # The top left corner of each box.
    corners: dict[str, tuple[int, int]]
    # SVG path data, and the point at which the link enters its box.
    routes: dict[GraphLink, tuple[str, int, int]]


def lay_out(rows: Sequence[Sequence[str]], links: Iterable[GraphLink]) -> GraphLayout:
    """Every link goes down by one row or more."""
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
