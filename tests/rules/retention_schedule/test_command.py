import json

import pytest
from django.core.management import call_command

from rules import history
from rules.operations import import_rules
from tests.rules.builders import row, rules_csv
from tests.rules.retention_schedule.builders import HEADER as COLUMNS
from tests.rules.retention_schedule.builders import csv_of, workbook
from vitamadmin.logbook.models import Operation

HEADER = "N°;Typologie;DUA;Sort final;Communicabilité"


@pytest.fixture
def run(archivist, tmp_path, capfd):
    def run(data, *options):
        (path := tmp_path / "tableau").write_bytes(data)
        capfd.readouterr()
        try:
            call_command("import_schedule", str(path), *options)
            status = 0
        except SystemExit as stop:
            status = stop.code
        return status, json.loads(capfd.readouterr().out)

    return run


def test_an_open_question_saves_nothing(run):
    status, answer = run(csv_of(HEADER, "1;Devis;1 an;D", "2;Baux;5 à 10 ans;C"))
    assert (status, [(item["kind"], item["lines"]) for item in answer["questions"]]) == (1, [("cell", [3])])
    assert not history.current_entries(0)


def test_the_sheet_that_is_a_tableau_is_found_and_a_check_logs_nothing(run):
    before = Operation.objects.count()
    status, report = run(workbook([COLUMNS, ["1", "Devis", "1 an", "D"]]), "--check")
    assert (status, report["insertedRules"], Operation.objects.count()) == (0, ["1"], before)


def test_a_turn_to_destruction_is_a_question_that_a_flag_answers(run):
    run(csv_of(HEADER, "1;Budgets;5 ans;C"))
    status, answer = run(data := csv_of(HEADER, "1;Budgets;5 ans;D"))
    assert (status, [item["kind"] for item in answer["questions"]]) == (1, ["destruction"])
    assert history.current_entries(0)["1"].note.final_action == "Keep"
    assert run(data, "--allow-destruction")[0] == 0
    assert history.current_entries(0)["1"].note.final_action == "Destroy"


def test_an_export_goes_to_another_tenant_even_with_a_typology_to_repair(run, archivist, visitor):
    run(csv_of(HEADER, "RH 1;Paie;5 ans;D;50 ans"))
    import_rules(archivist, 0, rules_csv(row("RH 1", 5), row("X", 25)))
    data = b"".join(visitor().get("/regles/-/tableau-de-gestion.xlsx").streaming_content)
    assert run(data, "--tenant", "1")[0] == 0
    assert history.current_entries(1) == history.current_entries(0)
    assert history.current_entries(1)["RH 1"].note.access_rule == "RH 1-COM"


def test_the_dua_is_not_picked_between_two_columns(run):
    status, answer = run(csv_of("Typologie;DUA papier;DUA électronique", "Factures;1 an;10 ans"))
    assert (status, [item["kind"] for item in answer["questions"]]) == (1, ["columns"])


@pytest.mark.parametrize("format", ["xlsx", "csv"])
def test_the_command_exports_a_tableau_that_changes_nothing(run, tmp_path, format):
    run(csv_of(HEADER, "1;Santé;5 ans;D sauf lettre B;25 ans après le décès ou 120 ans après la naissance"))
    before = history.current_entries(0)
    call_command("export_rules", "--schedule", "--output", str(path := tmp_path / f"tableau.{format}"))
    assert run(path.read_bytes())[0] == 0
    assert history.current_entries(0) == before
