import orjson
import pytest
from django.core.management import call_command

from tests.referentials.builders import agencies_file, given, given_agencies, outcome, try_import
from tests.units.builders import load, unit
from vitamadmin.core.tables import write_table
from vitamadmin.logbook import files
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import store as referentials
from vitamadmin.referentials.domain.agencies import as_table
from vitamadmin.referentials.domain.faults import Unreadable

pytestmark = pytest.mark.usefixtures("store")


def report(operation):
    with files.open_file(operation, "report") as file:
        return orjson.loads(file.read())


def test_a_file_replaces_the_referential_of_its_tenant_alone():
    given_agencies("A", "B", "C")
    given_agencies("C", tenant=1)

    operation = try_import("agencies", agencies_file("A,Service A,", "B,Voirie,", "D,Écoles,"))

    versions = {found["Identifier"]: found["_v"] for found in referentials.documents("agencies", 0)}
    assert versions == {"A": 0, "B": 1, "D": 0}
    assert referentials.names("agencies", 0, ["B", "C"]) == {"B": "Voirie"}
    assert referentials.names("agencies", 1) == {"C": "Service C"}
    assert [report(operation)[f"{name}Agencies"] for name in ("Inserted", "Updated", "Deleted")] == [
        ["D"],
        ["B"],
        ["C"],
    ]


@pytest.mark.parametrize(
    "use", [lambda: load(unit("u", agency="A")), lambda: given("accesscontracts", {"OriginatingAgencies": ["A"]})]
)
def test_an_agency_in_use_may_change_with_a_warning_but_not_leave(use):
    given_agencies("A", "B")
    use()

    assert outcome(try_import("agencies", agencies_file("B,Service B,"))) == "IMPORT_AGENCIES.DELETION.KO"
    assert sorted(referentials.names("agencies", 0)) == ["A", "B"]
    assert outcome(try_import("agencies", agencies_file("A,Voirie,"))) == "IMPORT_AGENCIES.WARNING"
    assert referentials.names("agencies", 0) == {"A": "Voirie"}


def test_every_faulty_line_is_reported():
    operation = try_import("agencies", agencies_file("A,Un,", "B,,", "A,Deux,", "C,Trois,x,y"))

    assert outcome(operation) == "IMPORT_AGENCIES.KO"
    assert {line: errors[0]["Code"] for line, errors in report(operation)["Errors"].items()} == {
        "line 3": "STP_IMPORT_AGENCIES_MISSING_INFORMATIONS.KO",
        "line 4": "STP_IMPORT_AGENCIES_ID_DUPLICATION.KO",
        "line 5": "STP_IMPORT_AGENCIES_NOT_CSV_FORMAT.KO",
    }


@pytest.mark.parametrize(
    ("header", "cause"),
    [("Identifier,Name", "Description"), ("Identifier,Name,Description,Place", "écrivez Places"), ("", "vide")],
)
def test_a_wrong_header_is_refused_by_name(header, cause):
    assert cause in try_import("agencies", agencies_file(header=header)).result["cause"]


def test_markup_is_refused_but_an_address_in_brackets_is_not():
    with pytest.raises(Unreadable, match="Ligne 2"):
        try_import("agencies", agencies_file("A,<b>Voirie</b>,"))

    assert try_import("agencies", agencies_file("A,Voirie,<voirie@ville.example>")).status == "OK"


@pytest.mark.parametrize("format", ["csv", "xlsx", "ods"])
def test_an_export_imports_back_unchanged(format):
    line = '007;"=Régie; ""eau""";"Deux\nlignes";01/02/1790;Lyon|Sète'
    try_import("agencies", f"Identifier;Name;Description;FromDate;Places\n{line}".encode("cp1252"))
    records = referentials.records("agencies", 0)
    assert (records["007"]["Places"], records["007"]["FromDate"]) == (["Lyon", "Sète"], "1790-02-01T00:00:00.000")

    try_import("agencies", b"".join(write_table(format, *as_table(records.values()), title="Services")), tenant=1)

    assert referentials.records("agencies", 1) == records


def test_the_command_checks_then_imports_then_refuses(tmp_path, capfd):
    path = tmp_path / "services.csv"
    path.write_bytes(agencies_file("A,Voirie,"))
    call_command("import_referential", "agencies", path, "--check")
    wanted = {"operation": None, "status": "OK", "outcome": "IMPORT_AGENCIES.OK", "count": 1, "errors": []}
    assert orjson.loads(capfd.readouterr().out) == wanted
    assert not Operation.objects.exists()

    call_command("import_referential", "agencies", path)
    assert orjson.loads(capfd.readouterr().out) == wanted | {"operation": Operation.objects.get().id}

    path.write_bytes(agencies_file("A,,"))
    with pytest.raises(SystemExit, match="1"):
        call_command("import_referential", "agencies", path)
    assert orjson.loads(capfd.readouterr().out)["errors"][0]["place"] == "Ligne 2"


def test_an_agency_above_the_header_is_refused_but_a_title_is_not():
    given_agencies("A", "Z")
    below = ["Identifier,Name,Description", "Z,Service Z,"]

    refused = try_import("agencies", agencies_file(*below, header="A,Service A,"))

    assert "« A » est au-dessus de l’en-tête" in refused.result["cause"]
    assert sorted(referentials.names("agencies", 0)) == ["A", "Z"]
    assert try_import("agencies", agencies_file("Exporté le,01/02/2024,", *below, header="Services,,")).status == "OK"
