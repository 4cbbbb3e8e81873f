"""Inventories through the real load, the pages and the command."""

import io

import pytest
from django.core.management import call_command
from openpyxl import load_workbook

from tests.rules.builders import TABLEAU, entry, import_tableau
from tests.units.builders import block, exported, load, try_load, typed, unit
from units.disposal.withdrawals import withdraw_units
from units.domain.description import COTE
from units.operations.loading import faults_of
from units.store.catalogue import catalogue_of
from vitamadmin.tenants.actors import OPERATOR

INVENTORY = "Cote;Analyse;Dates;Service;Typologie;État\n12 W 1-6;Mandats;2008;Finances;FIN-01;Traces de moisissure\n"


@pytest.fixture(autouse=True)
def tableau(store):
    for tenant in (0, 1):
        import_tableau(tenant, *TABLEAU.values(), entry("HOL-1", 2))


def downloaded(response):
    return b"".join(response.streaming_content)


def ends(tenant):
    """By title: when each category's rules end."""
    return {
        item["Title"]: [rule.get("EndDate") for name in ("AppraisalRule", "HoldRule") for rule in rules[name]["Rules"]]
        for item in exported(tenant).values()
        for rules in [item["InheritedRules"]]
    }


def test_a_kept_column_is_searched_shown_and_exported_as_json(visitor):
    client = visitor()
    try_load(INVENTORY.encode())
    [item] = exported().values()

    assert "12 W 1-6" in client.get("/unites/", {"q": "moisissures"}).text
    page = client.get(f"/unites/{item['#id']}/").text
    assert "Traces de moisissure" in page
    assert "#columns" not in page
    load(item, tenant=1)
    assert exported(1)[item["#id"]]["#columns"] == ["État"]


def test_the_template_lists_the_typologies_and_loads_once_filled(visitor):
    workbook = load_workbook(io.BytesIO(downloaded(visitor().get("/chargements/modele/"))))
    assert ("FIN-01", "Mandats et pièces justificatives") in [row[:2] for row in workbook["Listes"].values]
    workbook["Inventaire"].append(["1 W 1", "Mandats", 2008, "Finances", "FIN-01", 0.4])
    workbook.save(filled := io.BytesIO())

    assert try_load(filled.getvalue()).outcome.succeeded
    assert ends(0) == {"Mandats": ["2018-12-31"]}


def test_the_list_of_roots_exports_the_whole_fonds_as_an_inventory(visitor):
    load(unit("series"), typed("FIN-01", "box", "series", fields={"EndDate": "2008"}))

    client = visitor()
    report = client.post("/exports/?tout=1", {"format": "csv", "seda_version": "2.2"})

    assert try_load(downloaded(client.get(f"{report.url}fichier/")), tenant=1).outcome.succeeded
    assert ends(1) == ends(0) == {"Unité series": [], "Unité box": ["2018-12-31"]}
    assert sorted(len(item["#unitups"]) for item in exported(1).values()) == [0, 1]


def test_a_branch_takes_its_inherited_hold_along_and_tells_of_its_withdrawal(tmp_path, capsys):
    series = unit("series", HoldRule=block("HOL-1 2030-01-01"))
    load(series, typed("FIN-01", "box", "series", fields={"EndDate": "2008", COTE: ["12 W 1"]}))
    withdraw_units(OPERATOR, 0, ["series"], "Contentieux")

    call_command("export_units", "--root", "12w1", "--output", tmp_path / "branch.csv")

    assert "1 unité retirée" in capsys.readouterr().err
    assert try_load((tmp_path / "branch.csv").read_bytes(), tenant=1).outcome.succeeded
    assert ends(1) == {"Unité box": ["2018-12-31", "2032-01-01"]}


def test_a_stored_cote_is_refused_and_the_option_named():
    try_load(INVENTORY.encode())

    [fault] = faults_of(try_load(INVENTORY.encode()))
    assert "--update" in fault["message"]
    assert catalogue_of(0).unit_count == 1


def test_an_export_loaded_as_an_update_changes_nothing(tmp_path):
    fields = {"EndDate": "2008-06-30T10:00:00", COTE: "12 W 1-6", "Tag": ["eau"]}
    load(
        unit("series", HoldRule=block("HOL-1 2030-01-01")),
        typed("FIN-01", "box", "series", fields=fields, AppraisalRule=block("FIN-01 2015-01-01", action="Keep")),
        typed("FIN-02", "twin", "series", fields=fields),
    )
    before = exported()

    for part in ((), ("--root", "box")):
        call_command("export_units", *part, "--output", tmp_path / "units.csv")
        assert list(faults_of(try_load((tmp_path / "units.csv").read_bytes(), update=True))) == []
        assert exported() == before
