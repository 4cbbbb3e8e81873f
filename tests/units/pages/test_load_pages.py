from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.units import manifests
from tests.units.builders import block, load, unit, units_file
from tests.units.pages.conftest import csv_rows, parsed, rows, words
from units.store.catalogue import catalogue_of
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role

FAULTY = units_file(unit(f"u{n}", AccessRule=block("ACC-X")) for n in range(205))


def send(client, data, **fields):
    form = {"file": SimpleUploadedFile("envoi.dat", data), "workflow": "DEFAULT_WORKFLOW", **fields}
    return client.post("/chargements/", form, follow=True)


def address(response):
    return response.redirect_chain[-1][0]


def test_a_load_reports_its_format_and_leads_to_its_roots(client):
    piece = manifests.unit("Pièce", manifests.object_reference("G"))
    package = manifests.manifest(manifests.unit("Dossier", piece), objects=manifests.object_group("G", size=2048))

    report = parsed(send(client, manifests.zipped(package), reason="Versement annuel"))

    assert "2 unités ont été chargées. Format reconnu :" in words(report)
    assert "SEDA 2.2" in words(report)
    (root,) = report.xpath("//ul[@class='files']//a/@href")
    (child,) = parsed(client.get(root)).xpath("//*[@aria-labelledby='enfants']//tbody//a/@href")
    page = parsed(client.get(child))
    assert page.xpath("//h3[@id='objets']/following::dl[1]/dd/text()") == ["Original numérique", "2 Ko"]
    assert "fmt/18" in words(page)


def test_units_attached_to_older_ones_are_the_roots_of_their_load(client):
    load(unit("old"))

    report = parsed(send(client, units_file([unit("low", "new"), unit("new", "old")])))

    assert report.xpath("//ul[@class='files']//a/@href") == ["/unites/new/"]


def test_a_refusal_lists_every_faulty_unit_by_title_and_line(client):
    response = send(client, FAULTY)

    last = rows(parsed(client.get(address(response), {"page": 2})), "erreurs")
    exported = csv_rows(client.get(address(response), {"export": "csv"}))
    assert "refusé pour 205 erreurs : aucune unité n’a été enregistrée" in words(parsed(response))
    assert len(last) == 5
    assert last[-1].startswith("205 Unité u204 u204 La règle « ACC-X » n’est pas dans le référentiel.")
    assert [row[0] for row in exported[1:]] == [str(line) for line in range(1, 206)]
    assert catalogue_of(0).unit_count == 0


def test_a_check_shows_the_dates_and_stores_nothing(client):
    top = unit("top", AppraisalRule=block("APP-5 2000-02-29", action="Destroy"), AccessRule=block("ACC-25"))
    operations = Operation.objects.count()

    response = send(client, units_file([top, *(unit(f"u{n}", "top") for n in range(250))]), check="")

    shown = rows(parsed(response), "echeances")
    assert len(shown) == 200
    assert shown[1] == "2 Unité u0 Sous Unité top 28/02/2005 Échue Élimination Illimitée (date de début inconnue)"
    assert len(csv_rows(client.get(f"{address(response)}&export=csv"))) == 252
    assert (catalogue_of(0).unit_count, Operation.objects.count()) == (0, operations)


def test_a_check_lists_faults_for_its_author_alone(client, visitor):
    response = send(client, FAULTY, check="")

    assert "serait refusé pour 205 erreurs" in words(parsed(response))
    assert len(csv_rows(client.get(f"{address(response)}&export=csv"))) == 206
    for other in (visitor(Role.ADMINISTRATOR), visitor(tenant=1)):
        assert "n’est plus disponible" in words(parsed(other.get(address(response), follow=True)))


def test_a_table_takes_its_producer_from_the_form(client):
    table = "Id;ParentId;File;Content.DescriptionLevel;Content.Title\n1;;a;File;Œuvres\n".encode("cp1252")

    assert "aucun service producteur" in words(parsed(send(client, table)))
    assert "Œuvres CULTURE" in words(parsed(send(client, table, agency="CULTURE", encoding="windows-1252")))


def test_a_file_over_the_limit_is_refused_in_french(client, settings):
    settings.LIMITS = replace(settings.LIMITS, unit_file_bytes=1024)

    assert "Le fichier dépasse la limite de 1 Ko" in words(parsed(send(client, FAULTY)))


@pytest.mark.parametrize(
    ("url", "section"), [("/chargements/", ["Unités"]), ("/gels/", ["Échéances et gels"]), ("/", [])]
)
def test_the_menu_marks_the_section_of_the_page(client, url, section):
    assert parsed(client.get(url)).xpath("//nav[@class='menu']//a[@aria-current]/text()") == section
