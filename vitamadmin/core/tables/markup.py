"""What calamine leaves out of a sheet. It reads a formula in error as an empty cell, which would pass unnoticed."""

from dataclasses import dataclass, field
from datetime import date

# First row, column and last row of a merged cell, counted from 0.
Span = tuple[int, int, int]


@dataclass(slots=True)
class Details:
    spans: list[Span] = field(default_factory=list)
    negatives: dict[tuple[int, int], float] = field(default_factory=dict)
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    epoch: date = date(1899, 12, 30)


def inspect_sheet(data: bytes, format: str, name: str, position: int) -> Details:
    return Details()
