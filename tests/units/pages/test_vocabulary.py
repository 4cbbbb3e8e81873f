"""An archivist needs none of Vitam's words: they are folded under « Détails techniques »."""

import re
from datetime import date

import pytest

from tests.units import manifests
from tests.units.builders import block, correct, load, try_load, unit, units_file
from tests.units.pages.conftest import parsed, texts, words
from tests.units.pages.test_load_pages import send
from units.disposal.analysing import analyse_units
from units.models import Unit
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.templatetags.glosses import glossed, without_codes
from vitamadmin.tenants.actors import OPERATOR

JARGON = re.compile(r"Vitam|Keep|Destroy|DESTROY|KEEP|CHECK_|[a-z]Rule|FinalAction|\b[Oo]bjets?\b|\b0 octet|[Tt]enant")
BOX = (
    '<DataObjectGroup id="G"><PhysicalDataObject id="P"><DataObjectVersion>PhysicalMaster_1</DataObjectVersion>'
    "<PhysicalId>BOITE-123</PhysicalId></PhysicalDataObject></DataObjectGroup>"
)


def unfolded(response):
    """What a page says outside its technical folds."""
    [main] = parsed(response).xpath("//main")
    for fold in main.xpath(".//details[normalize-space(summary)='Détails techniques']"):
        fold.drop_tree()
    return words(main)


@pytest.fixture
def box(client):
    rules = manifests.category("AppraisalRule", ("APP-5", "2000-01-01"), FinalAction="Destroy")
    rules += manifests.category("AccessRule", ("ACC-25", "2000-01-01"))
    alone = manifests.unit("Offres", manifests.object_reference("G"), management=rules)
    assert try_load(manifests.manifest(alone, objects=BOX)).outcome.succeeded
    return Unit.objects.get()


def test_no_page_about_a_box_speaks_as_vitam_does(client, box):
    assert correct(box.guid, management={"StorageRule": block("STO-1", action="Copy")}).status == "OK"
    load(unit("kept", AppraisalRule=block("APP-5 2000-01-01", action="Keep")))
    analysis = analyse_units(OPERATOR, 0, of_criteria(Criteria()), date(2025, 1, 1))
    analysed = f"/eliminations/analyses/{analysis.id}/unites/"
    urls = [f"/unites/{box.guid}/", "/unites/kept/", "/unites/", "/arborescence/", "/anomalies/", "/tri/", analysed]
    urls += ["/registre/", "/registre/entrees/", "/registre/annees/", "/registre/national/", "/saisie/"]
    urls += ["/chargements/", f"/chargements/{box.load}/", f"/admin/units/unit/{box.guid}/change/"]
    urls += [f"/exports/?branche={box.guid}", f"/corrections/?action=sort-final&unite={box.guid}"]

    assert {url: found for url in urls if (found := JARGON.findall(unfolded(client.get(url))))} == {}
    assert "DESTROY" in client.get(analysed).text
    assert "avec 1 fichier ou boîte." in unfolded(client.get("/registre/"))


def test_a_lone_box_has_its_location_first_and_no_drawing(client, box):
    assert correct(box.guid, content={"#physical": {"Location": "Épi 2"}}).status == "OK"
    page = parsed(client.get(f"/unites/{box.guid}/"))

    assert texts(page, "//dl[following::*[@id='verdicts']]/dd") == ["Épi 2", "Non renseigné", "BOITE-123"]
    assert not page.xpath("//main//svg | //a[@href='#graphe' or @href='#frise']")

    load(unit("piece", box.guid))
    assert len(parsed(client.get("/unites/piece/")).xpath("//*[@id='graphe' or @id='frise']")) == 2


@pytest.mark.parametrize("button", [{"check": ""}, {}], ids=["check", "report"])
def test_the_faults_of_a_file_come_in_french_before_the_names_to_look_for(client, button):
    response = send(client, units_file([unit("a", AppraisalRule=block("APP-5", action="Tri"))]), **button)

    assert (
        "« Durée d’utilité administrative › Sort final » (AppraisalRule.FinalAction) doit valoir "
        "« Conservation » (Keep) ou « Élimination » (Destroy), et non « Tri »."
    ) in unfolded(response)
    assert "CHECK_UNIT_SCHEMA" in response.text
    assert "CHECK_" not in unfolded(response)


def test_the_refusal_of_a_correction_is_wholly_in_french_and_a_dua_asks_for_no_classification(client):
    load(unit("a"))
    url = "/corrections/?action=ajouter&unite=a"

    assert "Niveau de classification" not in unfolded(client.get(url))
    dua, classification = (unfolded(client.post(url, {"rule": rule})) for rule in ("APP-5", "CLA-10"))
    assert "Le sort final est obligatoire" in dua
    assert "Niveau de classification" not in dua
    assert "« Niveau de classification » est obligatoire dans « Durée de classification »." in classification
    assert not JARGON.search(dua + classification)


def test_a_gloss_leaves_alone_what_the_user_wrote_and_names_that_it_does_not_know():
    message = "La règle « Keep (Title) » de AccessRule.Rules, ou KeywordContent, n’a pas de Writer.Title."

    assert glossed(message) == without_codes(message) == message
