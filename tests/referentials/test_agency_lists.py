import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.referentials.builders import agencies_file, given_agencies, try_import
from tests.rules.pages import body, link, submit, text
from tests.units.builders import load, unit
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import read_table, write_table
from vitamadmin.referentials import store as referentials
from vitamadmin.referentials.domain.agency_lists import AGENCY_LIST, agencies_of

URL = "/referentiels/services-agents/import/"
HEADER = ("Code", "Service", "Direction", "Correspondant archives")
SERVICES = [("FIN", "Finances", "DGS", "fin@example.org"), ("MP", "Marchés", "DGS", "")]


@pytest.fixture
def client(visitor):
    return visitor()


def send(client, data, name="services.xlsx", **choices):
    return client.post(URL, {"file": SimpleUploadedFile(name, data), **choices}, follow=True)


def workbook(*rows):
    return b"".join(write_table("xlsx", HEADER, rows, title="Services"))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("Liste des services\n\nSigle;Libellé du service\nFIN;Finances\nSigle;Libellé du service", ("FIN", "")),
        ("Service;Intitulé;Missions\nFIN;Finances;Budget", ("FIN", "Budget")),
        ("Nom;Service;Code service\nDurand;Finances;007", ("007", "Nom\xa0: Durand")),
        ("FIN;Finances", ("FIN", "")),
        ("Service producteur;Téléphone\nFinances;1234", ("COMPTA", "Téléphone\xa0: 1234")),
    ],
)
def test_the_columns_of_a_list_are_recognised(lines, expected):
    rows = read_table(lines.encode(), Limits()).rows
    [record], faults = agencies_of(rows, AGENCY_LIST.propose(rows), {"COMPTA": {"Name": "FINANCES"}})
    assert (record["Name"], (record["Identifier"], record["Description"]), faults) == ("Finances", expected, [])


def test_a_french_list_keeps_its_other_columns_and_warns_of_an_omitted_producer(client):
    load(unit("u", agency="VOIRIE"))
    preview = submit(client, send(client, workbook(*SERVICES)))
    assert "omet 1 producteur qui a des unités : « VOIRIE »" in text(preview)
    assert not referentials.names("agencies", 0)
    submit(client, preview)
    assert {code: record["Description"] for code, record in referentials.records("agencies", 0).items()} == {
        "FIN": "Direction\xa0: DGS\nCorrespondant archives\xa0: fin@example.org",
        "MP": "Direction\xa0: DGS",
    }


def test_vitams_file_that_omits_a_producer_stays_ok_with_a_remark(store):
    load(unit("u", agency="VOIRIE"))
    operation = try_import("agencies", agencies_file("A,Écoles,"))
    assert (operation.status, "VOIRIE" in operation.result["remarks"][0]) == ("OK", True)


def test_a_list_can_be_added_instead_and_never_removes_what_came_meanwhile(client):
    given_agencies("A")
    replacing = submit(client, send(client, workbook(*SERVICES)))
    assert "1 service qui n’y figure pas serait supprimé" in text(replacing)
    adding = client.get(link(replacing, "sans rien supprimer"))
    given_agencies("A", "B")
    submit(client, adding)
    assert sorted(referentials.names("agencies", 0)) == ["A", "B", "FIN", "MP"]


def test_vitams_file_added_to_the_list_leaves_the_values_that_it_does_not_give(client):
    try_import("agencies", agencies_file("A,Voirie,Routes", "B,Écoles,"))
    submit(client, send(client, agencies_file("A,Routes et ponts,"), "agencies.csv", adding="1"))
    assert referentials.names("agencies", 0) == {"A": "Routes et ponts", "B": "Écoles"}
    assert referentials.records("agencies", 0)["A"]["Description"] == "Routes"


def test_every_faulty_line_of_a_list_is_named_and_nothing_is_imported(client):
    page = submit(client, send(client, workbook(*SERVICES, ("FIN", "Budget"), ("URB", "", "DGS"))))
    assert "Ligne 4 La ligne 2 a déjà l’identifiant « FIN ». Ligne 5 Le champ « Nom »" in text(page)
    assert not referentials.names("agencies", 0)


def test_the_template_is_read_once_filled(client):
    template = body(client.get(link(client.get(URL), "Modèle CSV")))
    submit(client, submit(client, send(client, template + b"FIN;Finances;\r\n", "modele.csv")))
    assert referentials.names("agencies", 0) == {"FIN": "Finances"}
