from datetime import date, timedelta

import pytest

from rules.domain.rule import Duration, Measurement
from units.domain.ends import NO_START, NOT_DATED, OPEN_HOLD, UNLIMITED, Calendar


@pytest.mark.parametrize("measurement", Measurement)
@pytest.mark.parametrize("amount", [0, 1, 4, 100, 999])
def test_end_of_a_term_is_that_of_its_duration_on_every_day(amount, measurement):
    duration = Duration(amount, measurement)
    calendar = Calendar({"R": duration})
    starts = [date(year, 1, 1) + timedelta(days) for year in (1, 800, 1896, 2000) for days in range(366)]

    assert [calendar.end(("R", start.isoformat(), "", "SP")) for start in starts] == [
        duration.end_date(start).isoformat() for start in starts
    ]


def test_term_with_no_date_says_why():
    calendar = Calendar({"R": Duration(5, Measurement.YEAR), "U": Duration(None, Measurement.YEAR), "H": None})
    terms = [("R", ""), ("U", "2000-01-01"), ("H", "2000-01-01"), ("unknown", "2000-01-01")]

    assert [calendar.end((*term, "", "SP")) for term in terms] == [NO_START, UNLIMITED, OPEN_HOLD, NOT_DATED]
