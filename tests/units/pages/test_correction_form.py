import pytest

from tests.units.builders import RULES, block, correct, given_rules, load, stored, unit
from tests.units.pages.conftest import parsed, rows, texts, words
from units.models import Change
from vitamadmin.logbook.models import Operation
from vitamadmin.web.confirmation import STALE_PREVIEW

URL = "/admin/units/unit/low/change/"
COTE = "ArchivalAgencyArchiveUnitIdentifier"


def submit(client, page, changes=None):
    """Sends the form as a browser would: CRLF in a text area, no line end in any other field."""
    (form,) = page.xpath("//form[@class='correction']")
    data = {}
    for name, value in form.form_values():
        data.setdefault(name, []).append(value.replace("\n", "\r\n" if name == "Description" else ""))
    return client.post(URL, data | (changes or {}))


def seal(page):
    return page.xpath("//button[@name='save']/@value")[0]


def previewed(client, changes):
    return parsed(submit(client, parsed(client.get(URL)), changes))


def save(client, changes):
    page = previewed(client, changes)
    response = submit(client, page, {"save": seal(page), "reason": "Récolement"})
    assert response.status_code == 302, errors(parsed(response))
    return stored("low")


def errors(page):
    return " ".join(texts(page, "//*[@role='alert']"))


@pytest.fixture
def awkward(client):
    """A unit with everything that a round trip through a form could alter."""
    hold = {"Rule": "HOL-OPEN", "HoldReason": "Ligne 1\nLigne 2", "PreventRearrangement": False}
    fields = {
        "Title": " Titre\nsur deux lignes ",
        "Description_": {"en": "Text", "fr": "Un\nDeux\r\nTrois\n"},
        "StartDate": "1987",
        "EndDate": "1990-03-04T10:00:00",
        COTE: ["12W1", "ancienne 4"],
    }
    management = {
        "StorageRule": block("STO-1 0800-12-25", "STO-1 2001-01-01", action="Copy"),
        "AccessRule": {"Inheritance": {"PreventInheritance": False, "PreventRulesId": []}},
        "AppraisalRule": block(action="Keep", blocked=["APP-U", "APP-5"]),
        "ClassificationRule": block(
            ClassificationLevel="Secret Défense", ClassificationOwner="Préfet", NeedReassessingAuthorization=False
        ),
        "HoldRule": block(hold),
    }
    load(unit("low", fields=fields, NeedAuthorization=False, **management))
    given_rules({name: duration for name, duration in RULES.items() if name != "APP-U"})
    return stored("low")


def test_an_untouched_form_changes_nothing(client, awkward):
    operations = Operation.objects.count()

    page = previewed(client, {"save": ""})

    assert "Rien n’a été modifié" in words(page)
    assert (stored("low").version, Operation.objects.count()) == (0, operations)


def test_changing_the_final_action_alone_leaves_the_rest_and_shows_one_change(client, awkward):
    after = save(client, {"StorageRule-FinalAction": "Transfer"})

    storage = awkward.management["StorageRule"] | {"FinalAction": "Transfer"}
    assert (after.management, after.content) == (awkward.management | {"StorageRule": storage}, awkward.content)
    page = parsed(client.get("/unites/low/"))
    assert texts(page, "//*[@aria-labelledby='historique']//li") == [
        "DUC · Sort final : Avant : Copie Après : Transfert"
    ]
    assert Change.objects.get().reason == "Récolement"


def test_a_description_keeps_its_other_cotes_and_languages(client, awkward):
    after = save(client, {COTE: "13W2", "Description": "Neuf", "StartDate": "3/1986", "NeedAuthorization": "unknown"})

    changed = {COTE: ["13W2", "ancienne 4"], "Description_": {"en": "Text", "fr": "Neuf"}, "StartDate": "1986-03"}
    assert after.content == awkward.content | changed
    assert "NeedAuthorization" not in after.management


def test_old_and_new_dates_show_before_anything_is_saved(client):
    load(unit("low", AppraisalRule=block("APP-5 2990-06-01", action="Destroy")))

    page = previewed(client, {"AppraisalRule-0-Rule": "APP-10", "AppraisalRule-0-StartDate": "03/04/2009"})

    assert rows(page, "effets")[0] == "Durée d’utilité administrative 01/06/2995 Non échue 03/04/2019 Échue"
    assert "La DUA serait échue dès aujourd’hui." in words(page)
    assert stored("low").version == 0


def test_the_preview_warns_of_a_hold_lifted_and_of_a_turn_to_destruction(client):
    load(unit("top", HoldRule=block("HOL-OPEN")), unit("low", "top"))

    page = previewed(client, {"removed_parents": ["top"], "AppraisalRule-FinalAction": "Destroy"})

    assert texts(page, "//div[@class='notice warning']") == [
        "Le sort final deviendrait l’élimination.",
        "1 unité perdrait la restriction « Gel : Règle HOL-OPEN (sans durée fixe) ».",
    ]
    assert "Un gel en cours serait levé ou abrégé. Règle HOL-OPEN" in words(page)


def test_a_hold_is_lifted_only_once_its_box_is_ticked(client):
    load(unit("top", HoldRule=block("HOL-OPEN")), unit("low", "top"))
    page = previewed(client, {"HoldRule-PreventInheritance": "on"})

    page = parsed(submit(client, page, {"save": seal(page)}))
    assert ("cochez la confirmation" in errors(page), stored("low").version) == (True, 0)

    submit(client, page, {"save": seal(page), "lift_holds": "on", "reason": "Litige clos"})
    assert stored("low").management["HoldRule"]["Inheritance"]["PreventInheritance"]


def test_rules_are_added_removed_and_blocked(client):
    load(unit("top", AccessRule=block("ACC-50")), unit("low", "top", ReuseRule=block("REU-30")))

    after = save(
        client,
        {
            "ReuseRule-0-remove": "on",
            "AccessRule-0-Rule": "ACC-25",
            "AccessRule-1-Rule": "ACC-0",
            "AccessRule-PreventRulesId": ["ACC-50"],
            "DisseminationRule-PreventInheritance": "on",
            "HoldRule-0-Rule": "HOL-OPEN",
            "HoldRule-0-HoldEndDate": "01/02/2030",
        },
    )

    assert after.management == {
        "AccessRule": block("ACC-25", "ACC-0", Inheritance={"PreventInheritance": False, "PreventRulesId": ["ACC-50"]}),
        "DisseminationRule": {"Inheritance": {"PreventInheritance": True, "PreventRulesId": []}},
        "HoldRule": block({"Rule": "HOL-OPEN", "HoldEndDate": "2030-02-01"}),
    }


def test_a_parent_is_found_by_its_words(client):
    load(unit("old"), unit("new", fields={"Title": "État civil"}), unit("other"), unit("low", "old"))

    found = previewed(client, {"parent_query": "etat"})
    after = save(client, {"added_parents": ["new"], "removed_parents": ["old"]})

    assert found.xpath("//input[@name='added_parents']/@value") == ["new"]
    assert after.parents == [stored("new").key]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"added_parents": ["child"]}, "elle serait sa propre ancêtre"),
        ({"added_parents": ["theirs"]}, "Sélectionnez un choix valide"),
        ({"StartDate": "1990", "EndDate": "1980"}, "précède sa date de début"),
        ({"StartDate": "30/02/1990"}, "Date la plus ancienne : Saisissez une date qui existe"),
        ({"Title": " "}, "Intitulé : Ce champ est obligatoire"),
        ({"AppraisalRule-0-Rule": "APP-5"}, "DUA · Sort final : À renseigner"),
        ({"AccessRule-0-Rule": "APP-5"}, "Sélectionnez un choix valide"),
        ({"AccessRule-0-StartDate": "01/01/2000"}, "Choisissez la règle"),
        ({"AccessRule-0-Rule": "ACC-0", "AccessRule-0-StartDate": "01/01/20"}, "JJ/MM/AAAA"),
        ({"HoldRule-0-Rule": "HOL-2", "HoldRule-0-HoldEndDate": "01/01/2030"}, "a déjà une durée"),
    ],
)
def test_a_faulty_correction_is_refused_on_the_form(client, changes, message):
    load(unit("low"), unit("child", "low"))
    load(unit("theirs"), tenant=1)

    page = previewed(client, changes)

    assert message in errors(page)
    assert not page.xpath("//button[@name='save']")


def test_a_concurrent_edit_is_never_overwritten(client):
    load(unit("low"))
    page = previewed(client, {"Description": "La mienne"})
    correct("low", content={"Title": "Le sien"})

    refused = parsed(submit(client, page, {"save": seal(page)}))
    again = parsed(submit(client, refused, {"save": seal(page)}))

    assert "modifié cette fiche pendant votre saisie" in errors(refused) == errors(again)
    assert again.xpath("string(//textarea)").strip() == "La mienne"
    assert (stored("low").title, stored("low").version) == ("Le sien", 1)


def test_only_what_was_previewed_is_saved(client):
    load(unit("low"))
    page = previewed(client, {"AccessRule-0-Rule": "ACC-25", "AccessRule-0-StartDate": "01/01/2000"})

    retyped = parsed(submit(client, page, {"save": seal(page), "Title": "Autre"}))
    given_rules(RULES | {"ACC-25": "5 YEAR"})
    redated = parsed(submit(client, page, {"save": seal(page)}))

    assert STALE_PREVIEW in words(retyped)
    assert "01/01/2005" in rows(redated, "effets")[1]
    assert stored("low").version == 0


def test_units_are_found_by_words_or_id_and_paged_without_loss(client):
    load(*(unit(f"u{n}", fields={"Title": f"Marché {n}"}) for n in range(60)), unit("x_1", fields={"Title": "Rôle"}))

    def found(query):
        page = parsed(client.get(f"/admin/units/unit/{query}"))
        return texts(page, "//tbody//a"), page.xpath("//a[@rel='next']/@href")

    first, (link,) = found("?q=marches")
    second, links = found(link)

    assert (first + second, links) == ([f"Marché {n}" for n in range(60)], [])
    assert found("?q=x_1") == found("?q=ROLE") == (["Rôle"], [])
    assert client.get("/admin/units/unit/x_1/change/").status_code == 200


def test_a_unit_can_be_neither_added_nor_deleted(client):
    load(unit("low"))

    for url in ("/admin/units/unit/add/", "/admin/units/unit/low/delete/"):
        assert client.post(url, {"post": "yes"}, follow=True).status_code == 404
    assert stored("low")
