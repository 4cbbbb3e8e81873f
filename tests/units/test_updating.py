import io

import orjson
import pytest
from django.core.management import call_command

from tests.rules.builders import import_tableau, typology
from tests.units.audit import assert_index_is_true
from tests.units.builders import block, correct, load, try_load, unit
from units.domain.description import COTE
from units.models import Accession, Change, Unit
from units.operations.loading import faults_of, load_units
from vitamadmin.tenants.actors import OPERATOR

FIRST = """Cote;Analyse;Dates extrêmes;Service;Typologie;Niveau;Métrage;Localisation;Observations
;Plans;1990;Finances;BUD;Dossier;;Grenier;
1 W 1;Factures;2001-2005;Finances;FIN;Série;0,4;Cave;Humide
1 W 2;Budgets;2020;Finances;BUD;Dossier;0,1;Cave;
"""


def send(text, **options):
    return load_units(OPERATOR, 0, io.BytesIO(text.encode()), **options)


def update(text, **options):
    operation = send(text, update=True, **options)
    assert operation.status == "OK", list(faults_of(operation))
    assert_index_is_true()
    return operation.result


def box(cote):
    return next(found for found in Unit.objects.all() if found.content.get(COTE) == [cote])


def dua(cote):
    return box(cote).management["AppraisalRule"]


@pytest.fixture(autouse=True)
def boxes(store):
    import_tableau(
        0, *typology("FIN", 10, access=25), *typology("BUD", 5, "Keep"), *typology("RH", 80, trigger_kind="birth")
    )
    assert send(FIRST).status == "OK"


def test_the_same_file_again_changes_nothing():
    result = update(FIRST)

    assert (result["count"], result["updated"], result["unchanged"]) == (0, 0, 3)
    assert (Unit.objects.count(), Change.objects.count(), Accession.objects.count()) == (3, 0, 1)


def test_a_known_cote_is_corrected_a_new_one_is_loaded_and_a_missing_line_stays():
    result = update("Cote;Analyse;Dates;Service\n1w1;Factures soldées;2001-2012;Finances\n1 W 3;Neuve;2020;Finances\n")

    assert (result["count"], result["updated"], Unit.objects.count()) == (1, 1, 4)
    assert (box("1 W 1").title, dua("1 W 1")) == ("Factures soldées", block("FIN 2012-12-31", action="Destroy"))


@pytest.mark.parametrize("text", ["Cote;Localisation\n1 W 1;Épi 2\n", FIRST.splitlines()[0] + "\n1 W 1;;;;;;;Épi 2;\n"])
def test_a_lacking_column_or_an_empty_cell_changes_nothing(text):
    before = box("1 W 1")

    update(text)

    assert box("1 W 1").content == before.content | {"#physical": {"LinearMetres": 0.4, "Location": "Épi 2"}}
    assert box("1 W 1").management == before.management


def test_an_open_date_stops_the_dua_and_an_empty_last_date_does_not():
    update("Cote;Date de début;Date de fin\n1 W 1;1999;\n")
    assert (box("1 W 1").content["StartDate"], box("1 W 1").content["EndDate"]) == ("1999", "2005")

    update("Cote;Dates extrêmes\n1 W 1;2001-\n")
    assert dua("1 W 1") == block("FIN", action="Destroy")


def test_what_was_typed_by_hand_and_the_producer_stay_and_are_named():
    typed = block("FIN 2020-01-01", action="Keep")
    correct(box("1 W 1").guid, management={"AppraisalRule": typed})

    notices = " ".join(update("Cote;Dates;Service;Typologie\n1 W 1;1980;DRH;FIN\n")["notices"])

    assert (dua("1 W 1"), box("1 W 1").agency) == (typed, "Finances")
    assert all(said in notices for said in ("date de début saisie à la main", "sort final", "le producteur reste"))


def test_a_bare_dua_never_takes_the_place_of_a_typology_and_its_delay():
    before = box("1 W 1").management

    result = update("Cote;Typologie;DUA;Sort final\n1 W 1;;1 an;D\n", create_rules=True)

    assert box("1 W 1").management == before
    assert "autres règles" in " ".join(result["notices"])


def test_a_new_unit_inherits_from_its_parent_as_corrected():
    update("Cote;Analyse;Service;Typologie;Parent\n1 W 1/1;Neuve;Finances;;1 W 1\n1 W 1;;;BUD;\n")

    assert box("1 W 1/1").parents == [box("1 W 1").key]
    assert dua("1 W 1") == block("BUD 2005-12-31", action="Keep")


@pytest.mark.parametrize("line", ["1 W 9;;2020;Finances", "1 W 1;Encore;2003;Finances"])
def test_one_faulty_line_corrects_nothing(line):
    operation = send(f"Cote;Analyse;Dates;Service\n1 W 1;Autre;2002;Finances\n{line}\n", update=True)

    assert [fault["line"] for fault in faults_of(operation)] == [3]
    assert (Unit.objects.count(), Change.objects.count()) == (3, 0)


def test_a_shared_cote_is_a_question():
    load(unit("twin", fields={COTE: "1 W 1"}))
    text = "Cote;Localisation\n1 W 1;Épi 2\n"

    [question] = send(text, update=True).result["questions"]
    assert not Change.objects.exists()
    update(text, answers={question["key"]: "twin"})

    assert [found.guid for found in Unit.objects.all() if found.version] == ["twin"]


def test_a_birth_on_a_stored_folder_of_files_is_a_question():
    load(unit("inside", box("1 W 2").guid))

    operation = send("Cote;Typologie;Date de naissance\n1 W 2;RH;03/02/1920\n", update=True)

    assert len(operation.result["questions"]) == 1
    assert not Change.objects.exists()


def test_only_an_inventory_updates():
    assert try_load([unit("other", fields={COTE: "1 W 1"})], update=True).status == "KO"


def test_a_check_shows_the_corrections_and_what_becomes_destroyable(tmp_path, capfd):
    load(unit("inside", box("1 W 2").guid, agency="Finances"))
    (path := tmp_path / "inventaire.csv").write_text("Cote;Dates;Typologie\n1 W 2;1990;FIN\n")

    call_command("import_units", path, "--update", "--check")

    shown = orjson.loads(capfd.readouterr().out)
    assert [(item["line"], item["cote"]) for item in shown["corrections"]] == [(2, "1 W 2")]
    assert {item["guid"] for item in shown["effects"] if "Deviendrait éliminable" in item["flags"]} == {
        "inside",
        box("1 W 2").guid,
    }
    assert not Change.objects.exists()
