"""Comparing durations: with each other, with the limit of 999 years, and with a tenant's minimums."""

import math
from collections.abc import Mapping

from rules.domain.rule import SECONDS_A_DAY, Category, Duration, Measurement

Minimums = Mapping[Category, Duration]

# Vitam's limit counts twelve months of thirty days in a year.
LONGEST = {
    Measurement.YEAR: 999,
    Measurement.MONTH: 11_988,
    Measurement.DAY: 359_640,
    Measurement.SECOND: 359_641 * SECONDS_A_DAY - 1,
}
_MONTHS = {Measurement.YEAR: 12, Measurement.MONTH: 1}
# What a unit is worth against a minimum, and what it is really worth, on average, in the Gregorian calendar.
_DAYS = {Measurement.YEAR: 365, Measurement.MONTH: 30, Measurement.DAY: 1}
_SECONDS = {
    Measurement.YEAR: 31_556_952,
    Measurement.MONTH: 2_629_746,
    Measurement.DAY: SECONDS_A_DAY,
    Measurement.SECOND: 1,
}


def real_length(duration: Duration | None) -> tuple[float, bool]:
    """A sort key: by length, then holds with no duration, then unlimited rules."""
    if duration is None or duration.amount is None:
        return math.inf, duration is not None
    return duration.amount * _SECONDS[duration.measurement], False


def parse_minimums(texts: Mapping[str, str]) -> Minimums:
    """From a tenant's settings, which were checked when they were stored: {"AppraisalRule": "1 year"}."""
    parts = {Category(category): text.upper().split() for category, text in texts.items()}
    return {category: Duration(int(amount), Measurement(unit)) for category, (amount, unit) in parts.items()}


def minimum_text(minimum: Duration) -> str:
    return f"{minimum.amount} {minimum.measurement.lower()}"


def is_below(duration: Duration, minimum: Duration) -> bool:
    if duration.amount is None or minimum.amount is None:
        return False
    if duration.measurement in _MONTHS and minimum.measurement in _MONTHS:
        return duration.amount * _MONTHS[duration.measurement] < minimum.amount * _MONTHS[minimum.measurement]
    return _days(duration.amount, duration.measurement) < _days(minimum.amount, minimum.measurement)


def _days(amount: int, measurement: Measurement) -> int:
    return amount // SECONDS_A_DAY if measurement is Measurement.SECOND else amount * _DAYS[measurement]
