from datetime import date, timedelta
from itertools import pairwise
from random import Random

import pytest
from django.utils import timezone

from tests.units.builders import block, given_rules, load, unit
from tests.units.search.fonds import given_random_fonds
from tests.units.search.pages import document, exported_rows, text, titles, total
from units.schedule.counts import Horizon, periods_from
from vitamadmin.tenants.models import Role
from vitamadmin.web.typography import unbroken

URL = "/echeances/"


@pytest.fixture
def reader(visitor):
    given_rules()
    return visitor(Role.READER)


def table(page, position=0):
    rows = page.xpath("//table")[position].xpath(".//tr[td]")
    return {text(row[0]): [int(text(cell)) for cell in row[1:]] for row in rows}


def dated(name, start, action="Destroy", **options):
    return unit(name, AppraisalRule=block(f"APP-5 {start}", action=action), **options)


@pytest.mark.parametrize("as_of", [date(1, 1, 1), date(2028, 12, 31), date(2029, 6, 15), date(8999, 12, 30)])
def test_periods_cover_every_day_once(as_of):
    spans = [period.span for period in periods_from(as_of) if period.horizon is not Horizon.UNDATED]

    assert (spans[0], spans[-1].last) == (("0001-01-01", str(as_of)), "9999-12-31")
    for before, after in pairwise(spans):
        assert date.fromisoformat(before.last) + timedelta(days=1) == date.fromisoformat(after.first)


@pytest.mark.parametrize("month", ["03", "10"])
def test_the_day_itself_is_overdue_and_every_unit_has_its_row(reader, month):
    load(
        dated("veille", f"2020-{month}-03"),
        dated("jour", f"2020-{month}-04", AccessRule=block(f"ACC-25 2000-{month}-04")),
        dated("lendemain", f"2020-{month}-05", "Keep", agency="SP-2"),
        unit("conflit", "jour", "lendemain"),
        dated("loin", "2041-01-01"),
        dated("sans-debut", ""),
        unit("illimitee", AppraisalRule=block("APP-U", action="Keep")),
    )

    page = document(reader, URL, date=f"04/{month}/2025")

    # Élimination, conservation, conflit, all three, and the access delay.
    assert {label: counts for label, counts in table(page).items() if any(counts)} == {
        f"Échues au 04/{month}/2025": [2, 0, 0, 2, 2],
        "Reste de 2025": [0, 1, 1, 2, 0],
        "2040 à 2049": [1, 0, 0, 1, 0],
        "Illimitée (date de début inconnue)": [1, 0, 0, 1, 0],
        "Illimitée (règle à durée illimitée)": [0, 1, 0, 1, 0],
        "Aucune règle": [0, 0, 0, 0, 5],
        "Total": [4, 2, 1, 7, 7],
    }
    assert table(page, 1)["SP-1"] == [2, 0, 0, 0, 0, 0, 0, 1, 1, 4]
    assert [text(item) for item in page.xpath("//*[@role='img']/text[@class='total']")] == ["2"]
    assert "liminable" not in text(page)


@pytest.mark.parametrize(
    "query",
    [{"date": "15/06/2020"}, {"date": "31/12/2020", "producteur": "SP-é/3", "mesure": "communicabilite"}],
)
def test_every_count_links_to_a_list_with_that_total(visitor, query):
    given_random_fonds(Random(4), size=12)
    reader = visitor(Role.READER)
    page = document(reader, URL, **query)
    *rows, totals = table(page).values()
    links = {(link.get("href"), int(link.text.split()[0])) for link in page.xpath("//td/a | //*[@class='lead']/a")}

    assert [sum(column) for column in zip(*rows, strict=True)] == totals
    assert totals[-2] == totals[-1] == sum(totals[:-2]) == (totals[-1] if "producteur" in query else 25)
    assert all(sum(counts[:-1]) == counts[-1] for counts in table(page, 1).values())
    assert len(links) > 5
    for url, count in links:
        assert total(document(reader, url)) == count, url


def test_a_destruction_that_a_hold_outlasts_has_its_own_column(reader):
    load(dated("libre", "2010-01-01"), dated("gelee", "2010-01-01", HoldRule=block("HOL-OPEN")))

    page = document(reader, URL, date="01/02/2025")

    assert table(page)["Échues au 01/02/2025"] == [1, 0, 1, 0, 2, 0]
    assert "dont 1 au sort final Élimination et 1 à éliminer après un gel" in text(page)
    assert titles(document(reader, page.xpath("//a[contains(., '1 à éliminer')]/@href")[0])) == ["Unité gelee"]


@pytest.mark.parametrize(("date", "expected"), [("01/02/2025", [1, 6]), ("01/04/2025", [6, 1])])
def test_a_cut_year_is_right_whichever_side_is_light(reader, monkeypatch, date, expected):
    monkeypatch.setattr("units.schedule.counts._FIRST_PROBE", 1)
    load(dated("a", "2020-01-15"), *(dated(f"u{n}", "2020-03-01") for n in range(5)), dated("z", "2020-12-31"))

    assert [counts[0] for counts in table(document(reader, URL, date=date)).values()][:2] == expected


def test_the_export_has_a_row_for_each_producer_and_period(reader):
    load(dated("a", "2010-01-01"), dated("b", "2022-01-01", "Keep", agency="SP-2"))

    assert [list(row.values()) for row in exported_rows(reader, URL, date="01/02/2025")] == [
        ["SP-1", "Échues au 01/02/2025", "1", "0", "0", "0", "0", "1", "0"],
        ["SP-1", "Aucune règle", "0", "0", "0", "0", "0", "0", "1"],
        ["SP-2", "2027", "0", "1", "0", "0", "0", "1", "0"],
        ["SP-2", "Aucune règle", "0", "0", "0", "0", "0", "0", "1"],
    ]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("date=12/31/2025", "JJ/MM/AAAA"),
        ("date=31/12/9999", "antérieure à l’an 9000"),
        ("producteur=SP-9", "Aucune unité n’a « SP-9 »"),
        ("mesure=poids", "« poids » n’existe pas"),
        ("annee=2030", "paramètre inconnu"),
    ],
)
def test_a_bad_parameter_is_explained(reader, query, message):
    load(unit("a"))

    response = reader.get(f"{URL}?{query}")

    assert (response.status_code, unbroken(message) in response.text, "<table" in response.text) == (400, True, False)


def test_the_home_page_counts_what_falls_due_this_year(reader):
    year = timezone.localdate().year
    load(dated("a", f"{year - 5}-01-01"), dated("b", f"{year - 5}-12-31"), dated("c", f"{year - 4}-01-01"))

    links = document(reader, "/").xpath(f"//h2[.='Échéances de {year}']/following-sibling::ul//a")

    assert [(int(text(link).split()[0]), total(document(reader, link.get("href")))) for link in links] == [
        (2, 2),
        (0, 0),
        (0, 0),
    ]
