import pytest

from tests.units.builders import block, correct, load, unit
from tests.units.pages.conftest import csv_rows, parsed, rows, texts, words
from units.anomalies import finding
from vitamadmin.tenants.models import Role

URL = "/anomalies/"
EXPIRED, DATED = block("APP-5 2000-01-01", action="Destroy"), block("APP-5 2000-01-01", action="Keep")


def hold(review, **fields):
    return block({"Rule": "HOL-OPEN", "HoldReassessingDate": review, **fields})


@pytest.fixture
def second_load(client):
    load(
        unit("tree", agency="", fields={"#unitType": "HOLDING_UNIT"}),
        unit("bare", "tree"),
        unit("bare-low", "bare"),
        unit("undated", AppraisalRule=block("APP-5", action="Keep"), AccessRule=block("ACC-25")),
        unit("undated-low", "undated", AccessRule=block("ACC-25 2000-01-01")),
        unit("keep", AppraisalRule=DATED),
        unit("destroy", AppraisalRule=EXPIRED),
        unit("both", "keep", "destroy"),
        unit("both-low", "both"),
        unit("late", "keep", HoldRule=hold("2020-01-01")),
        unit("late-low", "late"),
        unit("in-time", "keep", HoldRule=hold("2999-01-01")),
        unit("ended", "keep", HoldRule=hold("2020-01-01", HoldEndDate="2021-01-01")),
    )
    return load(unit("cut", "destroy", agency="SP-2", AppraisalRule=block(action="Keep", prevent=True)))


def counts(client, **query):
    return texts(parsed(client.get(URL, query)), "//nav[@class='kinds']//a/*")


def fixes(client, kind, **query):
    return {row[1]: row[-1] for row in csv_rows(client.get(URL, {"type": kind, "export": "csv", **query}))[1:]}


@pytest.mark.parametrize(
    ("kind", "expected", "management"),
    [
        ("sans-dua", {"bare": "bare", "bare-low": "bare", "cut": "cut"}, {"AppraisalRule": DATED}),
        ("dua-sans-debut", {"undated": "undated", "undated-low": "undated"}, {"AppraisalRule": DATED}),
        ("delai-sans-debut", {"undated": "undated"}, {"AccessRule": block("ACC-25 2000-01-01")}),
        ("conflit", {"both": "both", "both-low": "both"}, {"AppraisalRule": block(action="Keep")}),
        ("contenu", {"both": "both", "cut": "cut"}, {"AppraisalRule": EXPIRED | block(prevent=True)}),
        ("gel", {"late": "late"}, {"HoldRule": hold("2999-01-01")}),
    ],
)
def test_each_row_names_its_fix_and_leaves_once_it_is_made(client, second_load, kind, expected, management):
    assert fixes(client, kind) == expected
    links = parsed(client.get(URL, {"type": kind})).xpath("//td[@data-label='À corriger sur']/a/@href")
    assert [client.get(link).status_code for link in links] == [200] * len(expected)

    for guid in set(expected.values()):
        assert correct(guid, management=management).outcome.succeeded

    assert fixes(client, kind) == {}


def test_counts_follow_the_producer_and_the_load(client, second_load):
    assert counts(client) == ["3", "2", "1", "2", "2", "1"]
    assert counts(client, producteur="SP-1") == ["2", "2", "1", "2", "1", "1"]
    assert counts(client, chargement=second_load.id) == ["1", "0", "0", "0", "1", "0"]
    assert "3 unités sans DUA" in words(parsed(client.get("/")))
    report = parsed(client.get(f"/chargements/{second_load.id}/"))
    for link in report.xpath("//a[contains(@href, '?chargement=')]/@href"):
        assert texts(parsed(client.get(link)), "//tbody//th/a") == ["Unité cut"]


def test_a_conflict_names_both_parents_and_a_reader_gets_no_form(visitor, second_load):
    page = parsed(visitor(Role.READER).get(URL, {"type": "conflit"}))

    assert (
        "Conservation pour SP-1, selon Unité keep Élimination pour SP-1, selon Unité destroy" in rows(page, "liste")[1]
    )
    assert page.xpath("//td[@data-label='À corriger sur']/a/@href") == ["/unites/both/"] * 2


def test_a_kind_that_is_slow_to_count_waits_until_it_is_opened(client, second_load, monkeypatch):
    monkeypatch.setattr(finding, "QUICK", 0)

    assert counts(client)[3:] == ["2", "Ouvrir pour compter", "Ouvrir pour compter"]
    assert counts(client, type="contenu")[3:] == ["2", "2", "Ouvrir pour compter"]


def test_a_long_list_is_paged_and_exported_in_full(client):
    load(unit("top", AppraisalRule=EXPIRED), *(unit(f"u{n}", "top", agency="SP-2") for n in range(53)))

    page = parsed(client.get(URL, {"type": "contenu", "page": 2}))

    assert texts(page, "//tbody//th/a") == ["Unité u50", "Unité u51", "Unité u52"]
    assert len(fixes(client, "contenu")) == 53


@pytest.mark.parametrize(
    ("query", "message"),
    [("type=x", "« x » n’existe pas"), ("chargement=x", "n’a chargé aucune unité"), ("genre=gel", "paramètre inconnu")],
)
def test_a_bad_parameter_is_explained(client, query, message):
    load(unit("a"))

    response = client.get(f"{URL}?{query}")

    assert (response.status_code, message in response.text) == (400, True)
