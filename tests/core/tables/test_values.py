from datetime import date

import pytest

from vitamadmin.core.tables import column_letter, parse_date, parse_integer, suggest


@pytest.mark.parametrize(
    ("value", "texts"),
    [
        (10, ["10", " 10 ", "10,0", "10.0", "10,00", "+10", "010"]),
        (15_000, ["15 000", "15\u00a0000", "15\u202f000,00", "15000.000"]),
        (-5, ["-5", "\N{MINUS SIGN}5,0"]),
        (0, ["0", "0,000"]),
        (None, ["", "10,5", "1,000", "1.000", "1,500", "1 0", "1_000", "1e3", "١٠", "１０", "10²", "9" * 10_000]),
    ],
)
def test_integers(value, texts):
    assert [parse_integer(text) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    "text",
    ["2019-04-03", "03/04/2019", "3.4.2019", "03-04-2019", "2019/04/03", "2019-04-03T00:00:00", "03/04/2019 00:00"],
)
def test_dates_are_iso_or_day_first(text):
    assert parse_date(text) == date(2019, 4, 3)


@pytest.mark.parametrize(
    "text", ["", "1987", "43558", "03/04/19", "04/13/2019", "29/02/2019", "03/04-2019", "2019-04-03T08:30:00"]
)
def test_doubtful_dates_are_not_guessed(text):
    assert parse_date(text) is None


def test_a_month_may_be_written_in_french():
    texts = ["14 mars 2012", "1er AOÛT 2012", "3 févr. 2012", "30 février 2012", "3 jui 2012", "mars 2012"]
    assert [parse_date(text) for text in texts] == [date(2012, 3, 14), date(2012, 8, 1), date(2012, 2, 3), *[None] * 3]


@pytest.mark.parametrize(("value", "choice"), [("AccessRulez", "AccessRule"), ("hold rule", "HoldRule"), ("x", None)])
def test_suggestion_is_the_closest_choice(value, choice):
    assert suggest(value, ["AppraisalRule", "AccessRule", "HoldRule"]) == choice


def test_column_letters():
    assert [column_letter(index) for index in (0, 25, 26, 701, 702, 16_383)] == ["A", "Z", "AA", "ZZ", "AAA", "XFD"]
