import html
import io
import re
from datetime import date

import pytest
from django.utils.regex_helper import normalize

from tests.referentials.builders import update
from tests.units.builders import block, correct, load, unit
from tests.units.contracts.fonds import CONTRACT, EVERYTHING, SECRET, VISIBLE, given_contract, given_fonds
from tests.web.conftest import content, text
from tests.web.test_every_url import is_api, patterns
from units.disposal.destroying import eliminate_units
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Unit
from units.search.targets import of_keys
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role

REFUSED = "Page hors de votre contrat d’accès"


@pytest.fixture
def tied(visitor):
    given_fonds()

    def client(terms=CONTRACT):
        client = visitor(Role.ADMINISTRATOR)
        client.contract = given_contract(terms)
        client.user.memberships.update(access_contract=client.contract)
        return client

    return client


def every_address():
    """Whatever a parameter is called, it is given the id of each unit and of each operation."""
    units = list(Unit.objects.values_list("guid", flat=True))
    known = {"unit_id": units, "object_id": units, "rule_id": ["ACC-50"], "format": ["csv"], "app_label": ["units"]}
    known["operation_id"] = list(Operation.objects.values_list("id", flat=True))
    for regex, _ in patterns():
        template, names = normalize(regex)[-1]
        fillings = [{}]
        for name in names:
            fillings = [filling | {name: value} for filling in fillings for value in known.get(name, ["1"])]
        if not is_api(regex) and "deconnexion" not in regex:
            yield from ("/" + template % filling for filling in fillings)


def test_no_address_shows_a_hidden_unit(tied):
    client, opened = tied(), set()
    queries = [{"tout": 1}, {"export": "csv"}, {"tout": 1, "export": "csv"}, {"q": "unité", "sort": "chemin"}]
    for url in every_address():
        responses = [client.get(url, follow=True)]
        if responses[0].status_code == 200:
            opened.add(url)
            responses += [client.get(url, query) for query in queries]
        for response in responses:
            assert response.status_code < 500, url
            assert SECRET.encode() not in content(response).lower(), url

    units = {f"/unites/{guid}/{ending}" for guid in VISIBLE for ending in ("", "json/")}
    assert {"/", "/regles/", "/regles/ACC-50/", "/unites/", "/registre/", "/registre/entrees/", *units} <= opened


def test_a_hidden_unit_is_not_found(tied):
    client = tied()
    assert client.get("/unites/occulte-serie/").status_code == 404
    assert client.get("/unites/occulte-serie/json/").status_code == 404
    assert "Branche introuvable" in text(client.get("/unites/", {"branche": "occulte-serie"}))


def test_counts_leave_hidden_units_out(tied):
    client = tied()
    assert "5 unités décrites" in text(client.get("/"))
    assert "3 unités au sommet de l’arborescence, sur 5 unités en tout" in text(client.get("/unites/"))
    assert "3 unités sur 5" in text(client.get("/unites/", {"regle": "ACC-50"}))
    assert "1 unité directement sous celle-ci" in text(client.get("/unites/fonds/"))
    assert "Il reste 1 unité sur 1 chargée" in text(client.get("/registre/"))
    assert "SP-2" not in client.get("/unites/").text
    assert "S’applique à" not in text(client.get("/regles/"))
    assert "portée par" not in text(client.get("/regles/ACC-50/"))


def test_a_rule_from_a_hidden_unit_keeps_its_date_and_loses_its_origin(tied):
    page = text(tied().get("/unites/dossier/"))
    assert "30/06/2060" in page
    assert "Héritée de une unité masquée" not in page
    assert "d’une unité masquée" in page
    assert "REU-30" not in page


def test_a_hidden_unit_still_keeps_its_parent_from_destruction(tied):
    load(unit("occulte-gardee", "seul", AppraisalRule=block(action="Keep")))
    page = text(tied(EVERYTHING | {"ExcludedRootUnits": ["occulte-gardee"]}).get("/unites/seul/"))
    assert "Une unité masquée par votre contrat d’accès, classée dans celle-ci, doit rester" in page
    assert SECRET not in page


@pytest.mark.parametrize(
    "terms", [CONTRACT, EVERYTHING | {"WritingPermission": False}, EVERYTHING | {"WritingRestrictedDesc": True}]
)
def test_pages_that_cannot_honour_a_contract_are_refused_and_left_out_of_the_menu(tied, terms):
    client = tied(terms)
    for response in (
        client.post("/chargements/"),
        client.post("/gels/seul/poser/"),
        client.post("/corrections/"),
        client.post("/eliminations/retraits/"),
        client.post("/anomalies/"),
        client.get("/versements/nouveau/"),
        client.get("/admin/"),
    ):
        assert response.status_code == 403
        assert REFUSED in html.unescape(response.text)
    assert 'href="/admin/' not in client.get("/").text


def test_a_contract_that_restricts_nothing_opens_everything(tied):
    client = tied(EVERYTHING)
    for url in ("/journal/", "/admin/", "/chargements/", "/unites/occulte-serie/"):
        assert client.get(url).status_code == 200


def test_an_inactive_or_missing_contract_opens_nothing(tied):
    client = tied(EVERYTHING)
    update("accesscontracts", client.contract, {"Status": "INACTIVE"})
    for contract in (client.contract, "AC-999999"):
        client.user.memberships.update(access_contract=contract)
        for url in ("/", "/regles/", "/unites/seul/", "/admin/"):
            response = client.get(url)
            assert (response.status_code, "est inactif" in response.text) == (403, True)
    assert client.get("/mot-de-passe/").status_code == 200


def test_pages_name_a_producer(tied):
    client = tied(EVERYTHING)
    for url in ("/unites/", "/unites/seul/", "/echeances/", "/registre/", "/registre/entrees/"):
        assert "Service SP-1 (SP-1)" in text(client.get(url)), url


def test_a_destroyed_unit_stays_hidden(tied, visitor):
    load(unit("occulte-detruite", agency="SP-2", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")))
    key = Unit.objects.get(guid="occulte-detruite").key
    assert eliminate_units(OPERATOR, 0, of_keys([key]), date(2020, 1, 1)).status == "OK"
    client, unbound = tied(), visitor(Role.READER)

    assert client.get("/unites/occulte-detruite/").status_code == 404
    assert "occulte-detruite" not in client.get("/unites/", {"q": "detruite"}).text
    assert unbound.get("/unites/occulte-detruite/").status_code == 302
    assert "occulte-detruite" in unbound.get("/unites/", {"q": "detruite"}).text


def test_a_contract_that_hides_nothing_and_changes_nothing_reads_everything(tied):
    client = tied(EVERYTHING | {"WritingPermission": False})
    for url in ("/echeances/", "/anomalies/", "/gels/", "/eliminations/", "/journal/", "/referentiels/"):
        assert client.get(url).status_code == 200, url
    assert client.get("/gels/seul/poser/").status_code == 403
    assert client.post("/admin/units/unit/seul/change/").status_code == 403
    assert 'href="/admin/' not in client.get("/unites/seul/").text


@pytest.mark.parametrize("description_only", [False, True])
def test_a_correction_goes_as_far_as_the_contract_allows(tied, description_only):
    client, url = tied(CONTRACT | {"WritingRestrictedDesc": description_only}), "/admin/units/unit/isole/change/"
    before = Unit.objects.get(guid="isole")
    typed = {"version": before.version, "Title": "Voirie", "DescriptionLevel": "File", "added_parents": "seul"}
    typed |= {"AccessRule-0-Rule": "ACC-25", "removed_parents": "occulte-serie"}

    shown = client.post(url, typed).text
    client.post(url, typed | {"reason": "Récolement", "save": re.search(r'name="save" value="(\w+)"', shown)[1]})

    after = Unit.objects.get(guid="isole")
    assert (after.title, after.parents) == ("Voirie", before.parents)
    assert ("AccessRule" in after.management) is not description_only
    assert SECRET not in shown.lower()
    assert url in client.get("/unites/isole/").text
    assert client.get("/admin/units/unit/occulte-serie/change/").status_code == 404


def test_a_contract_that_hides_nothing_lets_its_holder_read_the_branches_of_another(tied):
    other = given_contract(CONTRACT)
    assert "/unites/occulte-enfant/" in tied(EVERYTHING).get(f"/referentiels/contrats-acces/notices/{other}").text


def test_only_an_account_that_no_contract_restricts_is_offered_other_parents(tied):
    client, url = tied(EVERYTHING), "/admin/units/unit/dossier/change/"
    assert 'name="removed_parents"' in client.get(url).text

    update("accesscontracts", client.contract, {"WritingRestrictedDesc": True})

    assert 'name="removed_parents"' not in client.get(url).text


@pytest.mark.parametrize("terms", [CONTRACT, EVERYTHING | {"WritingRestrictedDesc": True}])
def test_a_restricted_account_neither_adds_a_unit_nor_updates_from_an_inventory(tied, terms):
    client, inventory = tied(terms), io.BytesIO(b"Cote;Analyse\n1 W 1;Autre\n")

    assert client.get("/saisie/?sous=seul").status_code == 403
    assert client.post("/chargements/", {"file": inventory, "update": "on", "check": ""}).status_code == 403


def test_no_total_and_no_trace_tells_of_hidden_paper(tied):
    for guid in Unit.objects.values_list("guid", flat=True):
        paper = {"LinearMetres": 0.1} if guid in VISIBLE else {"LinearMetres": 7000, "Location": "Coffre"}
        correct(guid, content={"#physical": paper})
    mistake = load(unit("erreur", fields={"Title": "Coffre en double"}))
    remove(OPERATOR, 0, Removal(mistake.id), "Doublon")
    client = tied()

    lists = ["/unites/?tout=1", "/registre/", "/registre/entrees/", *(f"/unites/{guid}/?" for guid in VISIBLE)]
    pages = [text(client.get(url)) for url in (*lists, "/", "/unites/", "/unites/?q=double")]

    assert "0,10" in pages[0]
    assert not any(re.search(r"Coffre|\d\s\d{3},\d\d\sml", page) for page in pages)
    assert client.get("/unites/erreur/").status_code == 404
    assert client.get(f"/chargements/{mistake.id}/annuler/").status_code == 403


def test_a_search_for_a_producer_finds_none_that_the_contract_hides(tied, monkeypatch):
    monkeypatch.setattr("vitamadmin.web.choices.MOST_LISTED", 0)
    client = tied()

    found, hidden, unknown = (client.get("/unites/", {"producteur": typed}) for typed in ("serv", "SP-2", "SP-9"))

    assert "SP-1" in found.text
    assert "SP-2" not in found.text
    assert text(hidden).replace("SP-2", "SP-9") == text(unknown)
