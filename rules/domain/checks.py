"""The checks on one row, in the order in which Vitam reports them."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from rules.domain import fixes
from rules.domain.entries import COLUMNS, DESCRIPTION, DURATION, ID, MEASUREMENT, TITLE, TYPE
from rules.domain.faults import RowCheck, RowError
from rules.domain.lengths import LONGEST, Minimums, is_below, minimum_text
from rules.domain.rule import UNLIMITED, Category, Duration, Measurement, Rule
from vitamadmin.core.tables import parse_integer
from vitamadmin.core.tables.values import comparable

_CATEGORIES = {comparable(item): item for item in Category}
_MEASUREMENTS = {comparable(item): item for item in Measurement}
# A column of codes or of durations holds few different values.
_key = lru_cache(maxsize=256)(comparable)
_integer = lru_cache(maxsize=1024)(parse_integer)


def is_rule_like(cells: Mapping[str, str]) -> bool:
    """Whether the row is a rule, sound or not, rather than a title."""
    return bool(cells[ID]) and _key(cells[TYPE]) in _CATEGORIES


def check_row(cells: Mapping[str, str], line: int, first_line: int, minimums: Minimums) -> Rule | list[RowError]:
    """The rule, or all the row's errors. `first_line` is where its id first appears."""
    category = _CATEGORIES.get(_key(cells[TYPE]))
    measurement = _MEASUREMENTS.get(_key(cells[MEASUREMENT]))
    amount = _integer(cells[DURATION])
    readable = amount >= 0 if amount is not None else _key(cells[DURATION]) == UNLIMITED
    duration = Duration(amount, measurement) if readable and measurement else None

    errors = []
    if missing := _missing(cells, category):
        errors.append(RowError(RowCheck.MISSING, ", ".join(missing), fixes.for_missing(missing, category), missing))
    if cells[DURATION] and not readable:
        errors.append(RowError(RowCheck.DURATION, cells[DURATION], fixes.for_duration(cells[DURATION]), (DURATION,)))
    if cells[ID] and first_line != line:
        errors.append(RowError(RowCheck.DUPLICATE, cells[ID], fixes.for_duplicate(cells[ID], first_line, line), (ID,)))
    if (typed := cells[MEASUREMENT]) and not measurement:
        errors.append(RowError(RowCheck.MEASUREMENT, typed, fixes.for_measurement(typed), (MEASUREMENT,)))
    if not category:
        return [*errors, RowError(RowCheck.TYPE, cells[TYPE], cells[TYPE] and fixes.for_type(cells[TYPE]), (TYPE,))]
    total = f"{cells[DURATION]} {cells[MEASUREMENT]}"
    if duration:
        errors += _length_errors(duration, total, category, minimums.get(category))
    elif measurement and cells[DURATION] and amount is None:
        errors.append(RowError(RowCheck.TOTAL, total, "", (DURATION,)))
    return errors or Rule(cells[ID], category, cells[TITLE], cells[DESCRIPTION], duration)


def _missing(cells: Mapping[str, str], category: Category | None) -> tuple[str, ...]:
    open_hold = category is Category.HOLD and not cells[DURATION] and not cells[MEASUREMENT]
    optional = (DESCRIPTION, DURATION, MEASUREMENT) if open_hold else (DESCRIPTION,)
    return tuple(column for column in COLUMNS if not cells[column] and column not in optional)


def _length_errors(duration: Duration, typed: str, category: Category, minimum: Duration | None) -> Iterator[RowError]:
    if (duration.amount or 0) > LONGEST[duration.measurement]:
        yield RowError(RowCheck.TOTAL, typed, fixes.for_too_long(duration), (DURATION, MEASUREMENT))
    if minimum and is_below(duration, minimum):
        information = {"RuleType": category.value, "RuleDurationMin": minimum_text(minimum)}
        fix = fixes.for_minimum(duration, category, minimum)
        yield RowError(RowCheck.MINIMUM, information, fix, (DURATION, MEASUREMENT))
