"""From the file to its load, as the pages lead: the parent, the check, the questions and the confirmation."""

import io

from rules.models import referential
from tests.referentials.builders import agencies_file, try_import
from tests.units import manifests
from tests.units.builders import block, load, unit, units_file
from tests.units.pages.conftest import csv_rows, parsed, rows, texts, words
from tests.web.filling import buttons_of, click, label_of
from units.domain.description import COTE
from units.operations.loading import load_units
from units.store.catalogue import catalogue_of, find_unit
from vitamadmin.logbook import drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR

TABLE = b"Id;ParentId;Content.DescriptionLevel;Content.Title\n1;;File;Budgets\n"
INVENTORY = (
    "Cote;Analyse;Dates extrêmes;Service;DUA;Sort final;Métrage\n"
    "7 W 1;Bons de commande;2001-2003;Achats;7 ans;D;0,40\n"
    "7 W 2;Devis;2004;achats;7 ans;D;0,10\n"
).encode()


def press(client, page, label, **fields):
    return click(page, label).typing(**fields).send(client, follow=True)


def checked(client, data, url="/chargements/", **fields):
    form = click(client.get(url), "Contrôler").typing(**fields)
    return form.choosing(file=("envoi.csv", data)).send(client, follow=True)


def said(page):
    return words(parsed(page).xpath("//main")[0])


def stored():
    return list(catalogue_of(0).units.order_by("key"))


def series(name, cote, title="Série"):
    return unit(name, fields={"Title": title, COTE: cote}, AppraisalRule=block("APP-5 2000-01-01", action="Destroy"))


def test_the_only_button_checks_and_the_file_is_then_loaded_without_being_sent_again(client):
    load(series("s", "2 W"))
    assert [label_of(button) for _, button in buttons_of(client.get("/chargements/"))] == ["Contrôler le fichier"]

    page = checked(client, TABLE, under="2w")

    assert rows(parsed(page), "echeances")[0].startswith("2 Budgets Sous Série 01/01/2005")
    assert len(stored()) == 1
    assert "1 unité a été chargée" in said(press(client, page, "Charger ce fichier", reason="Arriéré"))
    parent, child = stored()
    assert (child.parent, child.agency) == (parent.key, parent.agency)
    assert Operation.objects.get(id=child.load).reason == "Arriéré"


def test_a_search_for_the_parent_keeps_the_file_and_says_that_it_has_more(client):
    load(*(series(f"s{n}", f"{n} W", f"Finances {n}") for n in range(20)))

    found = checked(client, TABLE, under="finances")
    page = press(client, found, "Contrôler", parent="s3")

    assert "« envoi.csv » est déjà envoyé" in said(found)
    assert "Il y en a d’autres" in said(found)
    assert "Classement Sous Finances 3" in said(page)


def test_a_parent_that_is_not_found_is_never_taken_for_none(client):
    load(series("s", "2 W"))

    page = checked(client, TABLE, "/chargements/?sous=s", under="introuvable")

    assert "Aucune unité ne répond à « introuvable »" in said(page)
    assert "Classement Sous Série" in said(press(client, page, "Contrôler", under=""))


def test_a_missing_producer_is_chosen_without_sending_the_file_again(client):
    try_import("agencies", agencies_file("FIN,Finances,"), 0)
    (link,) = parsed(checked(client, TABLE)).xpath("//a[.='Choisir le service producteur']/@href")
    form = client.get(link)

    assert texts(parsed(form), "//select[@name='agency']/option") == ["Celui du fichier", "Finances (FIN)"]
    assert "Producteur Finances (FIN) 1 unité" in said(press(client, form, "Contrôler", agency="FIN"))


def test_a_producer_is_matched_in_the_browser_and_only_noticed_elsewhere(client):
    load(unit("a", agency="FINANCES"))

    press(client, checked(client, units_file([unit("b", agency="finances")])), "Charger ce fichier")
    operation = load(unit("c", agency="Finances"))

    assert [item.agency for item in stored()] == ["FINANCES", "FINANCES", "Finances"]
    assert "est un autre producteur que" in operation.result["notices"][0]


def test_an_endless_producer_is_refused_in_the_browser(client):
    assert "dépasse 200 caractères" in said(checked(client, units_file([unit("b", agency="x" * 300_000)])))


def test_a_second_tab_learns_that_the_file_is_loaded_and_must_say_that_it_wants_it_twice(client):
    page = checked(client, TABLE, agency="SP")
    press(client, page, "Charger ce fichier")

    stale = press(client, page, "Charger ce fichier", reason="Second onglet")
    unticked = press(client, stale, "Charger ce fichier")

    assert "Ce fichier a déjà été chargé" in said(stale)
    assert "Second onglet" in stale.text
    assert len(stored()) == 1
    press(client, unticked, "Charger ce fichier", again="on")
    assert len(stored()) == 2


def test_a_load_elsewhere_does_not_make_a_check_stale(client):
    page = checked(client, TABLE, agency="SP")
    load(unit("other"))

    assert "1 unité a été chargée" in said(press(client, page, "Charger ce fichier"))


def test_a_confirmation_is_compared_again_under_the_lock(client):
    seen = click(checked(client, TABLE, agency="SP"), "Charger ce fichier").fields["seen"][0]

    first, second = (load_units(OPERATOR, 0, io.BytesIO(TABLE), agency="SP", previewed=seen) for _ in range(2))

    assert (first.status, second.status, second.was_stale) == ("OK", "KO", True)


def test_a_command_loads_a_file_again_with_a_notice(client):
    first, second = (load_units(OPERATOR, 0, io.BytesIO(TABLE), agency="SP") for _ in range(2))

    assert (first.result["notices"], second.status) == ([], "OK")
    assert second.result["notices"][0].startswith("Ce fichier a déjà été chargé le")


def test_a_stored_cote_is_asked_about(client):
    load(series("s", "2 W"))

    page = press(client, checked(client, units_file([series("t", "2W")])), "Charger ce fichier")

    assert "1 unité du fichier a une cote déjà enregistrée" in said(page)
    assert find_unit(catalogue_of(0), "t") is None


def test_an_expired_check_loads_nothing_and_says_so(client, monkeypatch):
    page = checked(client, TABLE, agency="SP")
    monkeypatch.setattr(drafts, "LIFETIME", -drafts.LIFETIME)

    assert "n’est plus disponible" in said(press(client, page, "Charger ce fichier"))
    assert stored() == []


def test_the_check_of_a_manifest_with_no_object_never_says_that_it_is_stored(client):
    page = said(checked(client, manifests.manifest(manifests.unit("A"))))

    assert "ce qui n’empêche pas de charger ses unités" in page
    assert "bien enregistrées" not in page


def test_an_inventory_goes_through_its_columns_and_questions_and_brings_its_rule(client):
    before = set(referential(0))
    questions = press(client, checked(client, INVENTORY), "Lire les lignes")
    (create,) = parsed(questions).xpath("//label[contains(., '7 ans')]/input")

    page = press(client, questions, "Valider les réponses", **{create.name: create.get("value")})

    assert "Producteur Achats Nouveau 2 unités Métrage 0,50 ml Règle à créer" in said(page)
    assert "31/12/2010" in rows(parsed(page), "echeances")[0]
    assert set(referential(0)) == before
    assert "2 unités ont été chargées" in said(press(client, page, "Charger ce fichier"))
    assert len(set(referential(0)) - before) == 1


def test_a_stored_cote_leads_to_an_update_that_is_previewed_and_confirmed(client):
    load_units(OPERATOR, 0, io.BytesIO(INVENTORY), create_rules=True)
    columns = checked(client, "Cote;Analyse;Dates extrêmes\n7 W 1;Bons de commande;2001-2030\n".encode())
    page = press(client, press(client, columns, "Lire les lignes"), "Préparer la mise à jour")

    assert "0 unité à charger, 1 à corriger" in said(page)
    assert "2001-2030" in rows(parsed(page), "corrections")[0]
    assert "31/12/2037" in rows(parsed(page), "effets")[0]
    exported = csv_rows(client.get(f"{page.wsgi_request.get_full_path()}&export=csv&corrections=1"))
    assert {"Date de fin", "DUA"} <= {row[5] for row in exported}
    assert "à corriger" in said(press(client, page, "Charger ce fichier"))
    assert "1 unité a été corrigée" in said(press(client, page, "Charger ce fichier", reason="Récolement"))
    assert stored()[0].content["EndDate"] == "2030"
