"""What pages, lists and previews say of a unit's typology and of its contradictions."""

import json

import pytest
from django.core.management import call_command

from tests.rules.builders import import_tableau
from tests.units.builders import block, correct, load, unit, units_file
from tests.units.pages.conftest import csv_rows, parsed, texts, words
from tests.units.pages.test_load_pages import address, send
from tests.units.pages.test_verdicts import answer, boxes, listed, sentence
from units.disposal.withdrawals import withdraw_units
from units.domain.description import COTE
from vitamadmin.tenants.actors import OPERATOR

DUE = block("APP-5 2000-01-01", action="Destroy")
BUDGET = block("FIN-02 2000-12-31", action="Destroy")
DISPOSAL, ACCESS = "Verdict d’élimination", "Verdict de communicabilité"


@pytest.fixture(autouse=True)
def tableau(client):
    import_tableau(0)


def page(client, guid):
    return parsed(client.get(f"/unites/{guid}/"))


def confirmed(client, url, **fields):
    digest = parsed(client.post(url, fields)).xpath("//button[@name='save']/@value")[0]
    assert client.post(url, fields | {"save": digest, "reason": "Essai"}).status_code == 302


def applied(client, guid, typology):
    confirmed(client, f"/corrections/?action=typologie&unite={guid}", typology=typology)


def typology_facts(client, guid):
    return texts(page(client, guid), "//h2[@id='typologie']/following-sibling::dl[1]")[0]


def events(**days):
    return {"Event": [{"EventType": name, "EventDateTime": day} for name, day in days.items()]}


def test_no_page_or_list_calls_a_unit_destroyable_that_stays_off_a_bordereau(client):
    load(
        *(unit("top", AppraisalRule=DUE), unit("late", "top", fields={"EndDate": "2019"}), unit("free", "top")),
        *(unit("box", AppraisalRule=DUE), unit("withdrawn", "box"), unit("inside", "withdrawn")),
        unit("tri", AppraisalRule=block("FIN-03 2000-12-31", action="Keep")),
    )
    withdraw_units(OPERATOR, 0, ["withdrawn"], "Exposition")
    expected = {
        "top": "Contient une unité en contradiction",
        "late": "En contradiction",
        "box": "Contient une unité retirée",
        "withdrawn": "Retirée des éliminations",
        "inside": "Retirée des éliminations",
        "tri": "À trier",
    }

    assert {guid: row[DISPOSAL] for guid, row in listed(client).items()} == expected | {"free": "Éliminable"}
    assert {guid: answer(boxes(client, guid)[0]) for guid in expected} == expected
    assert answer(boxes(client, "top", verifier=1)[0]) == expected["top"]
    assert "Unité late, classée dans cette unité, est en contradiction" in words(boxes(client, "top")[0])
    assert "Critère du tableau : Conserver les années en 0 et 5" in words(page(client, "tri"))


def test_a_delay_counted_too_soon_is_to_be_checked_with_the_date_that_the_unit_would_give(client):
    load(unit("top", AccessRule=block("ACC-50 1960-01-01")), unit("file", "top", fields={"EndDate": "2020"}))

    assert sentence(boxes(client, "file")[1]).startswith(
        "Communicabilité à vérifier : compté depuis les dates de l’unité, le délai prendrait fin le 31/12/2070"
    )
    assert listed(client)["file"][ACCESS].startswith("Communicabilité à vérifier (à partir du 31/12/2070")
    assert "Communicabilité à vérifier pour une partie de son contenu. Ainsi Unité file" in words(
        boxes(client, "top")[1]
    )
    assert answer(boxes(client, "file", au="31/12/2070")[1]) == "Librement communicable"


def test_an_override_shows_with_its_reason_until_the_contradiction_changes(client):
    load(unit("budget", AppraisalRule=BUDGET))
    (link,) = page(client, "budget").xpath("//a[.='Passer outre']/@href")

    preview = words(parsed(client.post(link, {"grounds": "Double"})))
    confirmed(client, link, grounds="Double")

    assert "1 unité deviendrait éliminable dès aujourd’hui par la levée d’une contradiction" in preview
    assert answer(boxes(client, "budget")[0]).startswith("Éliminable depuis")
    assert "Motif : Double" in typology_facts(client, "budget")
    correct("budget", management={"AppraisalRule": block("FIN-02 2001-12-31", action="Destroy")})
    assert answer(boxes(client, "budget")[0]) == "En contradiction"
    assert "Cette décision est sans effet" in typology_facts(client, "budget")


def test_the_page_says_where_each_start_date_comes_from(client):
    load(unit("agent", fields={"EndDate": "2001", **events(Naissance="1940-03-15")}), unit("unborn"))
    load(unit("typed", AppraisalRule=block("RH-01 1950-01-01", action="Keep")))
    applied(client, "agent", "RH-01")
    applied(client, "unborn", "RH-01")

    assert "à compter de la naissance, le 15/03/1940" in typology_facts(client, "agent")
    assert "à compter de la date la plus récente de l’unité, le 31/12/2001" in typology_facts(client, "agent")
    assert "01/01/1950, date saisie à la main. Le tableau compte à partir de la naissance" in typology_facts(
        client, "typed"
    )
    assert "en attente de l’événement « Naissance »" in typology_facts(client, "unborn")
    (link,) = page(client, "unborn").xpath("//a[.='Enregistrer cet événement']/@href")
    assert parsed(client.get(link)).xpath("//option[@selected]/@value") == ["Naissance"]


@pytest.mark.parametrize(
    ("typology", "days", "kept", "left"),
    [
        ("JUR-01", {"Décès": "1995-06-01"}, "01/06/2020, car ce délai est le plus bref", "prend fin le 31/12/2065"),
        ("JUR-01", {}, "31/12/2065, car l’autre délai ne peut pas être daté", "sans date de fin connue"),
        ("RH-02", {"Naissance": "1940-03-15"}, "15/03/2060, car la date du décès est inconnue", "sans date de fin"),
    ],
)
def test_the_page_explains_the_choice_between_two_delays(client, typology, days, kept, left):
    load(unit("file", fields={"EndDate": "1990", **events(**days)}))
    applied(client, "file", typology)

    winner, _, loser = typology_facts(client, "file").partition("Écarté")

    assert kept in winner
    assert left in loser


def test_a_preview_never_announces_a_contradicted_unit_as_merely_destroyable(client):
    load(unit("budget", AppraisalRule=block("FIN-02 2000-12-31", action="Keep")), unit("item", "budget"))

    preview = words(parsed(client.post("/corrections/?action=sort-final&unite=budget", {"FinalAction": "Destroy"})))

    assert "Après : En contradiction" in preview
    assert "Mais une contradiction tiendrait 2 unités hors de tout bordereau" in preview
    assert "Sort final contraire au tableau de gestion Cette contradiction apparaîtrait sur 2 unités" in preview


def test_a_load_and_its_check_announce_contradictions_and_refuse_nothing(client, tmp_path, capfd):
    load(unit("stored", fields={COTE: "21 W 1"}))
    data = units_file([unit("budget", AppraisalRule=BUDGET, fields={COTE: "21W1"}), unit("plain")])
    (path := tmp_path / "units.jsonl").write_bytes(data)
    notices = [
        "Contradiction « Sort final contraire au tableau de gestion » : 1 unité.",
        "Contradiction « Cote en double » : 1 unité.",
    ]

    checked = send(client, data, check="1")
    header, *forecasts = csv_rows(client.get(f"{address(checked)}&export=csv"))
    capfd.readouterr()
    call_command("import_units", str(path), "--check")
    printed, said = capfd.readouterr()
    report = words(parsed(send(client, data)))

    for text in (words(parsed(checked)), " ".join(said.split()), report):
        assert all(notice in text for notice in notices)
    assert "Mais une contradiction tiendrait 1 unité hors de tout bordereau" in words(parsed(checked))
    assert [bool(row[header.index("Contradictions")]) for row in forecasts] == [True, False]
    assert "2 unités ont été chargées" in report
    assert "Cote en double Cette cote est aussi celle de Unité stored." in words(page(client, "budget"))
    document = json.loads(printed)
    assert (document["status"], document["units"][1]["AppraisalRule"]["FinalAction"]) == ("OK", "Keep")
    assert listed(client)["plain"]["Sort final"] == "Non déclaré"
