"""The geometry of a bar chart by year. The template draws it."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

WIDTH = 480
LEFT, TOP, BASE = 56, 20, 176


class BarSegment(NamedTuple):
    series: str
    y: int
    height: int


class YearBar(NamedTuple):
    label: str
    x: int
    width: int
    middle: int
    top: int
    total: int
    segments: list[BarSegment]


class Chart(NamedTuple):
    bars: list[YearBar]
    # The value and the height of each line of the grid.
    ticks: list[tuple[int, int]]
    total: int


def bar_chart(years: Sequence[tuple[str, dict[str, int]]]) -> Chart:
    """Each year has a label, and a count for each series, stacked in that order."""
    totals = [sum(counts.values()) for _, counts in years]
    step = _step(max(totals))
    ceiling = max(ceil(max(totals) / step), 1) * step
    slot = (WIDTH - LEFT) // len(years)
    bars = []
    for place, (label, counts) in enumerate(years):
        y = BASE
        segments = []
        for series, count in counts.items():
            if count:
                # A single unit among thousands must still show.
                height = max(round(count * (BASE - TOP) / ceiling), 1)
                y -= height
                segments.append(BarSegment(series, y, height))
        x = LEFT + place * slot
        bars.append(YearBar(label, x + 5, slot - 10, x + slot // 2, y, totals[place], segments))
    ticks = [(value, BASE - round(value * (BASE - TOP) / ceiling)) for value in range(0, ceiling + 1, step)]
    return Chart(bars, ticks, sum(totals))


def _step(highest: int) -> int:
    """A round number that cuts the axis in four at most."""
    steps = (digit * 10**power for power in range(12) for digit in (1, 2, 5))
    return int(next(step for step in steps if 4 * step >= highest))
