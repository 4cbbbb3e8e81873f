from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.domain.lengths import real_length
from rules.domain.rule import Duration, Measurement

YEAR, MONTH, DAY, SECOND = Measurement
starts = st.dates(max_value=date(8000, 12, 31))


@pytest.mark.parametrize(
    ("start", "duration", "end"),
    [
        (date(2012, 2, 29), Duration(10, YEAR), date(2022, 2, 28)),
        (date(2012, 2, 29), Duration(4, YEAR), date(2016, 2, 29)),
        (date(1896, 2, 29), Duration(4, YEAR), date(1900, 2, 28)),
        (date(2023, 1, 31), Duration(1, MONTH), date(2023, 2, 28)),
        (date(1908, 8, 1), Duration(80, YEAR), date(1988, 8, 1)),
        (date(2020, 1, 1), Duration(None, YEAR), None),
    ],
)
def test_end_dates_follow_the_calendar(start, duration, end):
    assert duration.end_date(start) == end


@given(starts, st.integers(0, 11988))
def test_months_end_on_the_same_day_or_on_the_last_of_a_shorter_month(start, months):
    end = Duration(months, MONTH).end_date(start)

    assert (end.year - start.year) * 12 + end.month - start.month == months
    assert end.day == start.day or (end.day < start.day and (end + timedelta(days=1)).day == 1)


@given(starts, st.integers(0, 999))
def test_a_year_is_twelve_months(start, years):
    assert Duration(years, YEAR).end_date(start) == Duration(12 * years, MONTH).end_date(start)


@given(starts, st.integers(0, 359640), st.integers(0, 86399))
def test_days_are_counted_exactly_and_seconds_as_whole_days(start, days, seconds):
    assert Duration(days, DAY).end_date(start) == start + timedelta(days=days)
    assert Duration(days * 86400 + seconds, SECOND).end_date(start) == start + timedelta(days=days)


@given(starts, starts, st.integers(0, 999), st.sampled_from(Measurement))
def test_a_later_start_never_ends_earlier(first, second, amount, measurement):
    duration = Duration(amount, measurement)

    assert duration.end_date(min(first, second)) <= duration.end_date(max(first, second))


def test_durations_sort_by_real_length_with_unlimited_last():
    ordered = [Duration(90, DAY), Duration(6, MONTH), Duration(2, YEAR), Duration(25, MONTH), None, Duration(None, DAY)]

    assert sorted(ordered[5:] + ordered[2:5] + ordered[:2], key=real_length) == ordered
