import io
import zipfile
from html import unescape

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from tests.units.audit import assert_index_is_true
from tests.units.builders import correct, load, move, stored, unit
from tests.units.disposal.office import EXPIRED, HOLD, series
from tests.web.conftest import content
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Accession, Paper
from units.operations.index_audit import INDEX
from vitamadmin.logbook.verification.checks import Findings
from vitamadmin.tenants.actors import OPERATOR

COTE = "ArchivalAgencyArchiveUnitIdentifier"


def box(cote, parent, metres=None, articles=None, location=None):
    paper = {"LinearMetres": metres, "Articles": articles, "Location": location}
    fields = {COTE: cote, "#physical": {name: value for name, value in paper.items() if value}}
    return unit(cote, parent, AppraisalRule=EXPIRED, fields=fields)


@pytest.fixture
def boxes(office):
    load(
        series("factures"),
        box("1W1", "factures", 0.1, 1, "Épi 10"),
        unit("piece", "1W1"),
        box("1W2", "factures", 0.2, 2, "épi 2"),
        box("1W3", "factures"),
        unit("offres", fields={"DescriptionLevel": "Series", "#physical": {"LinearMetres": 5}}),
        box("2W1", "offres", 1.5, 15, "Cave"),
    )


def text(office, url, **query):
    return unescape(office.get(url, query).content.decode()).replace("\xa0", " ")


def register(office):
    [row] = office.exported(reverse("units:register"))
    row = {name.replace("\xa0", " "): value for name, value in row.items()}
    return [row[f"Métrage (ml) : {part}"] for part in ("entrées", "éliminations", "restant")]


def picking(bordereau):
    return reverse("disposal:picking", args=[bordereau.id])


def test_a_list_totals_its_whole_result_and_finds_a_location(office, boxes):
    url = reverse("units:list")

    assert "5,30 ml, et 1 unité sans métrage" in text(office, url)
    assert "1,80 ml, et 1 unité sans métrage" in text(office, url, niveau="File")
    assert [(row["Cote"], row["Métrage (ml)"]) for row in office.exported(url, q="epi 10")] == [("1W1", "0,1")]


@pytest.mark.parametrize("format", ["xlsx", "ods"])
def test_a_spreadsheet_has_metres_as_numbers_and_nothing_for_the_unknown(office, boxes, format):
    file = content(office.get(stored("factures").get_absolute_url(), {"export": format}))

    header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(file)).get_sheet_by_index(0).to_python()

    assert [row[header.index("Métrage (ml)")] for row in rows] == [0.1, 0.2, ""]


def test_a_folder_totals_its_content_through_corrections_and_moves(office, boxes):
    url = stored("factures").get_absolute_url()
    assert "0,30 ml, et 1 unité sans métrage" in text(office, url)

    correct("1W3", content={"#physical": {"LinearMetres": 0.4}})
    correct("1W1", content={"#physical": None})
    assert "0,60 ml, et 2 unités sans métrage" in text(office, url)

    move((["2W1"], ["offres"], ["factures"]))
    assert "2,10 ml, et 2 unités sans métrage" in text(office, url)
    assert_index_is_true()


def test_the_schedule_and_an_analysis_total_what_is_due(office, boxes):
    due = "1,80 ml, et 1 unité sans métrage"
    analysis = office.analyse()

    assert due in text(office, reverse("units:schedule"))
    assert due in text(office, analysis)
    office.dispose()
    assert due in text(office, analysis)


def test_a_bordereau_prints_its_cotes_its_metres_and_a_blank_for_the_unknown(office, boxes):
    bordereau = office.issue()

    page = text(office, bordereau.get_absolute_url())
    odt = zipfile.ZipFile(office.file(bordereau, "odt")).read("content.xml").decode().replace("\xa0", " ")

    for document in (page, odt):
        assert "1W1, Unité 1W1 ; 1W2, Unité 1W2" in document
        assert "Papier : 0,30 ml, et 1 unité sans métrage : ……… ml" in document
        assert "Papier : 1,80 ml, et 1 unité sans métrage : ……… ml" in document
    assert "Épi 10" in odt


def test_the_register_and_the_folder_that_stays_lose_what_is_destroyed(office, boxes):
    assert register(office) == ["5,3", "", "5,3"]

    office.dispose()

    assert register(office) == ["5,3", "1,8", "3,5"]
    assert stored("offres").content["#physical"] == {"LinearMetres": 3.5}
    assert "Élimination d’une partie du contenu" in text(office, stored("offres").get_absolute_url())
    loaded, destroyed = Accession.objects.get().document()["Events"]
    assert loaded.keys() == destroyed.keys()
    assert_index_is_true()


def test_the_paper_of_a_cancelled_load_never_came_in(office, boxes):
    mistake = load(box("1W4", "factures", 0.7))
    assert register(office) == ["6", "", "6"]

    remove(OPERATOR, 0, Removal(mistake.id), "Chargé deux fois")

    assert register(office) == ["5,3", "", "5,3"]
    assert_index_is_true()


def test_the_list_to_carry_out_follows_the_shelves_and_holds_only_what_may_go(office, boxes):
    office.visa(bordereau := office.issue())
    assert office.get(picking(bordereau)).context.get("page") is None
    office.check(bordereau)
    listed = [(row["Identifiant"], row["Localisation"]) for row in office.exported(picking(bordereau))]
    assert listed == [
        ("2W1", "Cave"),
        ("1W2", "épi 2"),
        ("1W1", "Épi 10"),
        ("piece", "Épi 10"),
        ("1W3", "Localisation inconnue"),
    ]

    correct("1W2", management=HOLD)
    assert "1W2" not in text(office, picking(bordereau))
    office.confirm(office.check(bordereau))

    assert [row["Identifiant"] for row in office.exported(picking(bordereau))] == ["2W1", "1W1", "piece", "1W3"]
    assert "1,60 ml, et 1 unité sans métrage" in text(office, picking(bordereau))


def test_a_tenant_with_no_paper_sees_no_empty_column(office, fonds):
    office.visa(bordereau := office.issue())
    office.check(bordereau)

    for url in (*map(reverse, ("units:list", "units:schedule", "units:register")), picking(bordereau)):
        assert "métrage" not in text(office, url).lower()
        assert not any("Métrage" in heading for heading in office.exported(url)[0])


def test_verification_finds_a_length_that_is_not_the_unit_s(office, boxes):
    Paper.objects.filter(key=stored("1W1").key).update(millimetres=900)

    INDEX.run(0, findings := Findings())

    assert "métrage" in str(findings.faults)
