import pytest

from tests.rules.builders import entry, import_tableau
from tests.units.builders import block, load, stored, unit
from tests.units.pages.conftest import csv_rows, parsed, texts
from tests.units.pages.test_mass_pages import address, confirm, main


@pytest.fixture(autouse=True)
def fonds(client):
    import_tableau(0)
    load(unit("box", fields={"EndDate": "2010"}), unit("file", "box"))


def names(page):
    return set(page.xpath("//form[@class='mass-correction']//@name"))


def test_a_typology_is_the_first_action_of_a_unit_and_is_told_in_plain_words(client):
    first = parsed(client.get("/unites/box/")).xpath("//main//a[contains(@class, 'button')]")[0]
    assert first.text == "Appliquer une typologie"

    preview = parsed(client.post(first.get("href"), {"typology": "FIN-03"}))
    assert {"Tri", "Clôture du dossier", "Conserver les années en 0 et 5"} <= set(texts(preview, "//form//dd"))
    assert "StartDate" not in names(preview)
    confirm(client, first.get("href"), {"typology": "FIN-03"})

    assert stored("box").management["AppraisalRule"] == block("FIN-03 2010-12-31", action="Keep")
    page = main(parsed(client.get("/unites/box/")))
    assert "Dossiers de subvention (10 ans) – FIN-03" in page
    assert "#typology" not in page


def test_the_address_can_preselect_the_typology_and_the_replacement(client):
    page = parsed(client.get("/corrections/?unite=box&typology=FIN-01&overwrite=1"))

    assert page.xpath("//option[@selected]/@value") == ["FIN-01"]
    assert page.xpath("//input[@name='overwrite']/@checked")
    assert "Élimination" in texts(page, "//form//dd")


def test_a_start_date_is_asked_for_a_rule_with_no_trigger(client):
    assert "StartDate" in names(parsed(client.post(address("typologie", "box"), {"typology": "APP-5"})))


def test_the_units_left_undated_are_named_on_the_page_in_its_export_and_in_the_report(client):
    url, data = address("typologie", "box", "file"), {"typology": "FIN-01"}

    assert "ni clôture ni date la plus récente. Unité file" in main(parsed(client.post(url, data)))
    assert ["file", "Unité file", "À noter"] in [
        row[:3] for row in csv_rows(client.post(url, data | {"export": "csv"}))
    ]
    assert "1 unité. Pas de date de début" in main(confirm(client, url, data))


def test_a_death_on_a_folder_is_saved_only_once_its_box_is_ticked(client):
    url, data = address("evenement", "box"), {"event": "Décès", "day": "03/04/1990"}

    confirm(client, url, data)
    assert "Cochez cette case" in main(confirm(client, url, data, asks="1"))
    assert stored("box").version == 0

    assert "Décès : 03/04/1990" in main(confirm(client, url, data, asks="1", answer="on"))
    confirm(client, url, {"event": "Décès", "remove": "on"})
    assert "Event" not in stored("box").content


@pytest.mark.parametrize(
    ("action", "data", "error"),
    [
        ("clore", {"day": "01/01/8000"}, "à venir"),
        ("clore", {"day": "--03-04"}, "année entière"),
        ("evenement", {"event": "Fin de validité"}, "Saisissez la date"),
        ("evenement", {"event": "*", "other": "?", "day": "2001"}, "Nommez"),
        ("evenement", {"event": "*", "other": "naissance", "day": "8000"}, "à venir"),
        ("evenement", {"event": "Décès", "day": "2001", "remove": "on"}, "Videz"),
    ],
)
def test_a_slip_in_an_event_is_named(client, action, data, error):
    page = parsed(client.post(address(action, "file"), data))

    assert error in main(page)
    assert "save" not in names(page)


def test_the_trigger_shows_beside_each_start_date_that_is_typed(client):
    import_tableau(0, entry("BAIL", 5, trigger="fin du bail", conditions="Sauf contentieux"))
    load(unit("lease", AppraisalRule=block("BAIL", action="Keep")))
    hint = "Point de départ : fin du bail. Conditions : Sauf contentieux."

    for action, data in [("ajouter", {"rule": "BAIL"}), ("date", {"rule": "BAIL"}), ("remplacer", {"Rule": "BAIL"})]:
        assert "départ : fin du bail" in main(parsed(client.get(address(action, "lease"))))
        assert hint in main(parsed(client.post(address(action, "lease"), data)))
    assert hint in main(parsed(client.get("/admin/units/unit/lease/change/")))


def test_the_classification_level_is_asked_only_for_a_rule_of_classification(client):
    url = address("ajouter", "file")

    assert "ClassificationLevel" not in names(parsed(client.post(url, {"rule": "APP-5"})))
    assert "ClassificationLevel" in names(parsed(client.post(url, {"rule": "CLA-10"})))
