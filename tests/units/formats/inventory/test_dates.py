import pytest

from units.formats.inventory.dates import UnclearDate, read_dates, read_event_date


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2008", "2008", "2008"),
        ("1995-2005", "1995", "2005"),
        ("1995 – 2005.", "1995", "2005"),
        ("2008/2009", "2008", "2009"),
        ("de 1985 à 1991", "1985", "1991"),
        ("entre 1985 et 1991", "1985", "1991"),
        ("1998, 2001-2003", "1998", "2003"),
        ("2001-2003 ; 1998", "1998", "2003"),
        ("1998\n2003", "1998", "2003"),
        ("1995-98", "1995", "1998"),
        ("1995-1996-1997", "1995", "1997"),
        ("[1975]-1982", "1975", "1982"),
        ("(1950) 1975-1982 (1990)", "1950", "1990"),
        ("[vers 1975]-1982", "", "1982"),
        ("[vers 1960], 1975-1982", "", "1982"),
        ("XIXe s.-1950", "", "1950"),
        ("an VIII-1815", "", "1815"),
        ("s.d.-1982", "", "1982"),
        ("jusqu’en 1982", "", "1982"),
        ("Exercice 2008", "2008", "2008"),
        ("années 1981-1985", "1981", "1985"),
        ("année scolaire 2008-2009", "2008", "2009"),
        ("janvier-juin 2019", "2019-01", "2019-06"),
        ("Févr. 2018 - déc. 2019", "2018-02", "2019-12"),
        ("mars 2018-2019", "2018-03", "2019"),
        ("2019-mars 2019", "2019", "2019-03"),
        ("1er semestre 2019", "2019-01", "2019-06"),
        ("3e trimestre 2019", "2019-07", "2019-09"),
        ("du 3 au 15 mars 2019", "2019-03-03", "2019-03-15"),
        ("3-15 mars 2019", "2019-03-03", "2019-03-15"),
        ("1er août-4 septembre 1914", "1914-08-01", "1914-09-04"),
        ("12/03/1930 - 04/11/1932", "1930-03-12", "1932-11-04"),
        ("12.03.1930-4.11.1932", "1930-03-12", "1932-11-04"),
        ("12-03-1930", "1930-03-12", "1930-03-12"),
        ("03/2018-06/2019", "2018-03", "2019-06"),
        ("2018-06/2019", "2018", "2019-06"),
        ("2019-06", "2019-06", "2019-06"),
        ("2019-06-30T10:00:00", "2019-06-30", "2019-06-30"),
        ("2018-01-05/2019-06-30", "2018-01-05", "2019-06-30"),
        ("2018-01-05 - 2019-06-30", "2018-01-05", "2019-06-30"),
        ("20190630", "2019-06-30", "2019-06-30"),
    ],
)
def test_dates_are_read_at_the_precision_given(text, start, end):
    assert read_dates(text) == (start, end)


@pytest.mark.parametrize(
    "text",
    [
        *("", "s.d.", "S. D.", "sans date", "non daté", "?", "-", "[s.d.]", "1975-1982, s.d."),
        *("2016-", "2016-…", "2016 à nos jours", "2016 - en cours", "depuis 2016", "depuis mars 2016", "2016-, 2018"),
        *("[vers 1975]", "vers mars 1975", "ca 1975", "1975 ?", "1975 (?)", "1975 environ", "1975 (environ)"),
        *("1960-[vers 1975]", "[vers 1960-1975]", "1960-1975?", "1960-?", "avant 1950", "après 1950", "[197-]", "19.."),
        *("années 1980", "années 80", "années 1980-1990", "XIXe siècle", "fin XIXe-début XXe s.", "1950-XXe siècle"),
        *("2016 et suivantes", "12 brumaire an IV", "1975-1982, [vers 1981]"),
    ],
)
def test_an_open_or_vague_end_gives_no_latest_date(text):
    assert read_dates(text).end == ""


@pytest.mark.parametrize(
    "text",
    [
        *("2005-1995", "novembre-février 2019", "[vers 1990]-1982", "1995-85", "2008-09", "1998-02", "12/03/30"),
        *("janv-19", "31/02/2019", "03/25/2019", "00/00/2019", "39814", "1905-06-30", "208", "20008", "8450", "mars"),
        *("1995-205", "voir dossier", "2008 sauf mars", "12", "٢٠٠٨", "0", "0000"),
    ],
)
def test_what_is_ambiguous_reversed_or_unreadable_is_never_guessed(text):
    with pytest.raises(UnclearDate) as unclear:
        read_dates(text)

    assert all(read_dates(reading).end for reading in unclear.value.readings)


def test_an_event_has_one_date():
    assert [read_event_date(text) for text in ("15 mars 1940", "1940", "vers 1940")] == ["1940-03-15", "1940", ""]
    with pytest.raises(UnclearDate):
        read_event_date("1940-1945")
