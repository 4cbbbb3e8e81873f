"""What a field of a document holds, and the two kinds of text that do not compare as text: dates and durations."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from vitamadmin.core.query.tree import Json, Scalar
from vitamadmin.core.stamps import stamp

DURATION, MEASUREMENT, UNLIMITED = "RuleDuration", "RuleMeasurement", "unlimited"
# The mean Julian year, so that twelve months are exactly one.
SECONDS = {"YEAR": 31_557_600, "MONTH": 2_629_800, "DAY": 86_400, "SECOND": 1}
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?)?", re.ASCII)
# SEDA also allows a year or a month alone, and a zone on a date that has no time.
_PERIOD = re.compile(r"(\d{4})(-\d\d)?(-\d\d)?(?:Z|[+-]\d\d:\d\d)?", re.ASCII)
_NUMBER = re.compile(r"-?\d{1,19}(\.\d{1,19})?", re.ASCII)

Reader = Callable[[Json], list[Any]]


def reader(field: str) -> Reader:
    """The values that a dotted path leads to, across lists."""
    names = field.split(".")

    def read(document: Json) -> list[Any]:
        found: list[Any] = [document]
        for name in names:
            holders, found = found, []
            for holder in holders:
                value = holder.get(name) if isinstance(holder, dict) else None
                if isinstance(value, list | tuple):
                    found += value
                elif value is not None:
                    found.append(value)
            if not found:
                break
        return found

    return read


def splitter(field: str) -> Callable[[Json], list[Json]]:
    """For each object that a field holds, a document that has only that object. With no field, the document."""
    if not field:
        return lambda document: [document]
    read, names = reader(field), field.split(".")

    def alone(item: Json) -> Json:
        for name in reversed(names):
            item = {name: item}
        return item

    return lambda document: [alone(item) for item in read(document) if isinstance(item, dict)]


def measurer(field: str) -> Reader:
    """The values by which a field is sorted and compared."""
    return _length if field == DURATION else reader(field)


def _length(document: Json) -> list[Any]:
    amount, unit = str(document.get(DURATION)), SECONDS.get(str(document.get(MEASUREMENT)))
    if amount == UNLIMITED:
        return [math.inf]
    return [int(amount) * unit] if unit and amount.isdecimal() and len(amount) < 20 else []


def typed(value: Scalar) -> Scalar:
    """The number or the boolean that a text spells, if it does. Vitam's callers send "0" for 0, and "true" for true."""
    if not isinstance(value, str):
        return value
    if found := _NUMBER.fullmatch(value):
        return float(value) if found[1] else int(value)
    return {"true": True, "false": False}.get(value, value)


def instant(text: str, time: str = "00:00:00.000") -> str:
    """An ISO date or date-time as a UTC stamp, which compares as text. Empty for any other text."""
    if not _DATE.fullmatch(text):
        return ""
    if len(text) == 10:
        return f"{text}T{time}"
    try:
        moment = datetime.fromisoformat(text)
        return stamp(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    except (ValueError, OverflowError):
        return ""


def first_instant(text: str) -> str:
    """Like `instant`, for a stored date: « 1987 » starts on 1 January."""
    if period := _PERIOD.fullmatch(text):
        text = f"{period[1]}{period[2] or '-01'}{period[3] or '-01'}"
    return instant(text)
