import json
from urllib.parse import urlencode

import pytest
from django.core.management import call_command

from tests.rules.builders import TABLEAU, import_tableau
from tests.units.builders import block, correct, load, unit
from tests.units.pages.conftest import csv_rows, parsed, reminders, rows, texts, words
from tests.web.conftest import text
from units.anomalies import finding
from units.domain.description import COTE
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
    return texts(parsed(client.get(URL, query)), "//nav[@class='kinds'][2]//a/*")


def fixes(client, kind, **query):
    return {row[1]: row[7] for row in csv_rows(client.get(URL, {"type": kind, "export": "csv", **query}))[1:]}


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

    assert (response.status_code, message in text(response)) == (400, True)


@pytest.fixture
def contradicted(client):
    import_tableau(0, *TABLEAU.values())
    late = {"EndDate": "2019", COTE: "4 W 1"}
    load(
        unit("budget", AppraisalRule=block("FIN-02 2000-12-31", action="Destroy"), fields={COTE: "4w1"}),
        unit("box", AppraisalRule=block("FIN-01 2008-12-31", action="Destroy"), fields=late),
        unit("crate", AppraisalRule=block("FIN-01 2008-12-31", action="Destroy"), fields={"EndDate": "2012"}),
        unit("grant", AppraisalRule=block("FIN-03 2000-12-31", action="Keep")),
    )


def confirmed(client, url, **values):
    """Previews a correction, confirms it, and follows it to where it ends."""
    [digest] = parsed(client.post(url, values)).xpath("//button[@name='save']/@value")
    return client.post(url, values | {"save": digest}, follow=True)


def test_contradictions_come_first_with_their_dates_and_reach_the_home_page(client, contradicted):
    page = parsed(client.get(URL))

    assert texts(page, "//nav[@class='kinds'][1]//a/*") == ["1", "2", "0", "1", "2", "0"]
    assert "prévoit la conservation" in rows(page, "liste")[0]
    assert "du 31/12/2008 au 31/12/2018" in rows(parsed(client.get(URL, {"type": "dua-trop-tot"})), "liste")[0]
    assert "est aussi celle de Unité box" in rows(parsed(client.get(URL, {"type": "cote-en-double"})), "liste")[0]
    assert reminders(client)["2 unités dont la DUA est comptée trop tôt"] == f"{URL}?type=dua-trop-tot"


def test_correcting_the_whole_list_comes_back_to_it_empty(client, contradicted):
    [form] = parsed(client.get(URL, {"type": "dua-trop-tot"})).xpath("//form[button[@name='tout']]")
    url = f"{form.action}?{urlencode([*form.form_values(), ('tout', '1')])}"

    response = confirmed(client, url, typology="FIN-01", overwrite="on", reason="Reprise")

    assert response.redirect_chain[-1][0] == f"{URL}?type=dua-trop-tot"
    assert "2 unités ont été modifiées" in response.text
    assert rows(parsed(response), "liste") == []


def test_a_ticked_unit_that_is_overridden_moves_to_a_list_of_its_own(client, contradicted):
    url = client.post(f"{URL}?type=dua-trop-tot", {"unite": "box", "correction": "passer-outre"}).url

    response = confirmed(client, url, grounds="Date de fin erronée")

    assert response.redirect_chain[-1][0] == f"{URL}?type=dua-trop-tot"
    assert texts(parsed(response), "//tbody//th/a") == ["Unité crate"]
    [row] = rows(parsed(client.get(URL, {"type": "passe-outre"})), "liste")
    assert "Date de fin erronée" in row


def test_the_correction_of_one_unit_comes_back_to_its_list(client, contradicted):
    link = parsed(client.get(URL, {"type": "cote-en-double"})).xpath("//td[@data-label='À corriger sur']/a/@href")[0]
    [form] = parsed(client.get(link)).xpath("//form[@class='correction']")

    response = confirmed(client, form.action, **dict(form.form_values()) | {COTE: "4 W 2", "reason": "Coquille"})

    assert response.redirect_chain[-1][0] == f"{URL}?type=cote-en-double"
    assert rows(parsed(response), "liste") == []


def test_the_command_gives_one_line_for_each_unit_and_kind(client, contradicted, capfdbinary):
    load(unit("bare"))

    call_command("export_anomalies")

    lines = {(line["kind"], line["unit"]): line for line in map(json.loads, capfdbinary.readouterr().out.splitlines())}
    assert list(lines) == [
        *(("sort-final-contredit", "budget"), ("dua-trop-tot", "box"), ("dua-trop-tot", "crate"), ("a-trier", "grant")),
        *(("cote-en-double", "budget"), ("cote-en-double", "box"), ("sans-dua", "bare")),
    ]
    assert lines["dua-trop-tot", "box"]["contradictions"] == [
        {"kind": "dua-trop-tot", "rule": "FIN-01", "start": "2008-12-31", "end": "2018-12-31", "own_end": "2029-12-31"}
    ]
    assert lines["cote-en-double", "box"]["related"] == ["budget"]
