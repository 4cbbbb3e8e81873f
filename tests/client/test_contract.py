"""What both clients promise. Each test runs against the mock, then against a real server."""

import gzip
import io
import json
import re
from datetime import date

import pytest

from tests.rules.builders import row, rules_csv
from tests.units import manifests
from tests.units.builders import RULES, block, rules_file, unit, units_file
from vitamadmin.client import (
    BadRequestError,
    Client,
    ClientError,
    MockClient,
    NotFoundError,
    OperationFailedError,
    Status,
)

FONDS = [
    unit("A", AppraisalRule=block("APP-5 2000-02-29", action="Destroy"), fields={"Title": "Marchés publics"}),
    unit("B", "A", AccessRule=block("ACC-25 2010-01-01"), fields={"Title": "École des Lilas"}),
    unit("C", "A", HoldRule=block("HOL-OPEN")),
    unit("D", "B", "C", fields={"Title": "Plans des écoles"}),
    unit("E", agency="SP-2"),
]


@pytest.fixture
def filled(client):
    client.rules.import_file(rules_file())
    client.units.ingest(units_file(FONDS))
    return client


def ids(units):
    return "".join(found["#id"] for found in units)


def test_import_is_logged_with_its_report_and_its_file(client, tmp_path):
    path = tmp_path / "règles 2025.csv"
    path.write_bytes(rules_file())

    operation = client.rules.import_file(path)

    assert (operation.type, operation.status, operation.ended) == ("STP_IMPORT_RULES", Status.OK, True)
    assert [event["outDetail"] for event in operation.events][1:3] == ["CHECK_RULES.OK", "COMMIT_RULES.OK"]
    assert json.loads(operation.document["evDetData"]) == {"FileName": "règles 2025.csv"}
    assert operation.document["evIdAppSession"] == "Portail d’archives"
    assert client.operations.get(operation.id) == operation
    assert client.rules.report(operation.id)["insertedRules"] == sorted(RULES)
    assert client.rules.imported_file(operation.id) == rules_file()


def test_file_may_be_a_path_bytes_or_any_binary_stream(client, tmp_path):
    data, path = rules_file(), tmp_path / "regles.csv"
    path.write_bytes(data)
    (packed := tmp_path / "regles.gz").write_bytes(gzip.compress(data))
    started = io.BytesIO(b"skip" + data)
    started.read(4)

    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    with gzip.open(packed) as unpacked:
        for source in (path, str(path), data, started, unpacked, Pipe(data)):
            assert client.rules.check_file(source)["insertedRules"] == sorted(RULES)
    assert not started.closed
    assert client.rules.count() == client.operations.count() == 0


def test_any_rule_id_can_be_read(client):
    names = ["DUA 5/10 ans", "..", "é?#%20&", "a/../b", "fin/", "/début"]
    client.rules.import_file(rules_csv(*names))

    assert [client.rules.get(name)["RuleId"] for name in names] == names


def test_refused_rules_raise_with_the_report_and_change_nothing(client):
    kept = client.rules.import_file(rules_csv("APP-1"))
    faulty = rules_csv("APP-2", row("APP-3", "dix", "Année")).read()

    with pytest.raises(OperationFailedError, match=r"WRONG_RULEDURATION\.KO, line 3: .*\(dix\)") as checked:
        client.rules.check_file(faulty)
    with pytest.raises(OperationFailedError, match="ended KO") as refused:
        client.rules.import_file(faulty)

    assert checked.value.operation is None
    assert refused.value.operation.status is Status.KO
    assert refused.value.errors == checked.value.errors
    assert list(refused.value.report["error"]) == ["line 3"]
    assert [rule["RuleId"] for rule in client.rules.search()] == ["APP-1"]
    assert [found.id for found in client.operations.search()] == [kept.id, refused.value.operation_id]
    assert [found.status for found in client.operations.search({"$eq": {"events.outcome": "KO"}})] == [Status.KO]
    with pytest.raises(NotFoundError):
        client.rules.imported_file(refused.value.operation_id)


def test_rule_in_use_may_change_its_duration_but_not_go(filled):
    before = filled.rules.get("APP-5")

    with pytest.raises(OperationFailedError, match=r"would be deleted.*ruleId=APP-5,"):
        filled.rules.import_file(rules_file({name: RULES[name] for name in RULES if name != "APP-5"}))
    with pytest.raises(OperationFailedError, match="gain or lose its duration: HOL-OPEN"):
        filled.rules.import_file(rules_file(RULES | {"HOL-OPEN": "1 YEAR"}))
    assert filled.rules.import_file(rules_file(RULES | {"APP-5": "8 YEAR"})).status is Status.WARNING

    after = filled.rules.get("APP-5")
    assert (after["#id"], after["#version"], after["RuleDuration"]) == (before["#id"], 1, "8")
    assert filled.units.get("D")["#computedInheritedRules"]["AppraisalRule"]["MaxEndDate"] == "2008-02-29"


def test_duration_that_ends_in_year_9000_is_refused(client):
    client.rules.import_file(rules_file())
    client.units.ingest(units_file([unit("A", AccessRule=block("ACC-25 8500-01-01"))]))

    with pytest.raises(OperationFailedError, match="ACC-25 prendrait fin en l’an 9000"):
        client.rules.import_file(rules_file(RULES | {"ACC-25": "500 YEAR"}))


def test_searches_page_sort_project_and_count(filled):
    appraisal = {"$eq": {"RuleType": "AppraisalRule"}}
    due = {"$lte": {"#computedInheritedRules.AppraisalRule.MaxEndDate": date(2005, 2, 28)}}

    assert [rule["RuleId"] for rule in filled.rules.search()] == sorted(RULES)
    assert list(filled.rules.search(appraisal, fields="RuleId", order_by="-RuleDuration")) == [
        {"RuleId": name} for name in ("APP-U", "APP-10", "APP-5")
    ]
    assert (filled.rules.count(appraisal), filled.units.count(), filled.units.count(due)) == (3, 5, 4)
    assert ids(filled.units.search()) == "ABCDE"
    assert ids(filled.units.search(order_by="-#originating_agency")) == "EABCD"
    assert ids(filled.units.search(order_by=["-#max", "#id"], limit=4)) == "DBCA"
    assert ids(filled.units.search({"$match": {"Title": "ecole"}})) == "BD"
    assert ids(filled.units.search(limit=0)) == ""


def test_roots_and_depth_walk_the_hierarchy(filled):
    assert ids(filled.units.search(roots="A")) == "BCD"
    assert ids(filled.units.search(roots="A", depth=1)) == "BC"
    assert ids(filled.units.search(roots=["D"], depth=-1)) == "BC"
    assert ids(filled.units.search(roots=["E", "A"], depth=0)) == "AE"
    assert filled.units.count({"$match": {"Title": "plans"}}, roots="C") == 1
    assert filled.units.count(roots=[]) == filled.units.count(roots="unknown") == 0


def test_inherited_rules_come_with_their_paths(filled):
    [rule] = filled.units.get("D", inherited_rules=True)["InheritedRules"]["AppraisalRule"]["Rules"]

    assert (rule["UnitId"], rule["EndDate"]) == ("A", "2005-02-28")
    assert sorted(rule["Paths"]) == [["D", "B", "A"], ["D", "C", "A"]]
    assert set(next(filled.units.search(fields="Title", inherited_rules=True))) == {"#id", "Title", "InheritedRules"}
    assert "InheritedRules" not in filled.units.get("D")


def test_seda_package_attaches_to_a_stored_unit(filled):
    package = manifests.manifest(
        manifests.attachment("old", manifests.unit("Devis"), field="Title", value="École des Lilas")
    )

    started = filled.units.ingest(manifests.zipped(package), wait=False)
    ended = filled.operations.wait(started.id)

    [added] = filled.units.search({"$eq": {"#opi": ended.id}})
    assert (ended.type, ended.status) == ("PROCESS_SIP_UNITARY", Status.WARNING)
    assert (added["Title"], added["#allunitups"]) == ("Devis", ["B", "A"])


def test_refused_load_names_the_unit_and_stores_nothing(filled):
    units = [unit("F", "A"), *(unit(name, AccessRule=block("ACC-404")) for name in "GH")]

    with pytest.raises(OperationFailedError) as refused:
        filled.units.ingest(units_file(units))

    [error] = refused.value.errors
    assert re.fullmatch(r"UNITS_RULES_COMPUTE\.UNKNOWN\.KO, line 2, unit G: .*ACC-404.*1 more of this kind\)", error)
    assert filled.units.count() == len(FONDS)
    with pytest.raises(OperationFailedError, match="CHECK_"):
        filled.units.ingest(b"")


def test_what_does_not_exist_is_not_found(client):
    client.rules.import_file(rules_file())
    reads = [client.rules.get, client.rules.report, client.rules.imported_file, client.units.get]
    reads += [client.operations.get, client.operations.wait, lambda name: client.units.get(name, inherited_rules=True)]

    for read in reads:
        for name in ("absent", "", "..", "a/b"):
            with pytest.raises(NotFoundError):
                read(name)


def test_bad_request_names_its_cause(client):
    for subject in (client.rules, client.units, client.operations):
        with pytest.raises(BadRequestError, match=r"\$regex") as refused:
            subject.count({"$regex": {"Title": "(a+"}})
        assert refused.value.status_code == 400
    with pytest.raises(BadRequestError, match="#nbunits"):
        next(client.units.search(order_by="#nbunits"))
    with pytest.raises(BadRequestError, match="HOLDING_SCHEME"):
        client.units.ingest(b"", workflow="OTHER")


def test_paging_goes_past_ten_thousand(connect):
    names = [f"R-{number:05}" for number in range(10_003)]
    with connect(page_size=10_000) as client:
        client.rules.import_file(rules_csv(*names))

        assert [rule["RuleId"] for rule in client.rules.search(fields="RuleId")] == names


def test_change_between_two_pages_never_skips_or_repeats(filled):
    plain, ordered, rules = filled.units.search(), filled.units.search(order_by="#id"), filled.rules.search()
    first = [next(plain), next(ordered), next(rules)]

    filled.units.ingest(units_file([unit("0")]))
    filled.rules.import_file(rules_file({name: RULES[name] for name in RULES if name != "ACC-0"}))

    assert ids([first[0], *plain]) == "ABCDE"
    for results in (ordered, rules):
        with pytest.raises(ClientError, match="changed between two pages"):
            list(results)


def transcript(client):
    """All that a client reads after a few operations, without what no two runs share: new ids and times."""
    client.rules.import_file(rules_file(), filename="regles.csv")
    changed = client.rules.import_file(rules_file(RULES | {"APP-10": "11 YEAR"}))
    client.units.ingest(manifests.manifest(manifests.unit("Fonds")), workflow="HOLDING_SCHEME")
    client.units.ingest(units_file(FONDS[::-1]))
    piece = manifests.unit("Pièce", manifests.object_reference("G"))
    package = manifests.manifest(manifests.attachment("old", piece, system_id="D"), objects=manifests.object_group("G"))
    load = client.units.ingest(package, filename="versement.xml")
    codes = [
        [event["outMessg"] for event in client.operations.get(found.id).events] for found in client.operations.search()
    ]
    read = [*client.rules.search(), *client.units.search(inherited_rules=True), client.rules.report(changed.id)]
    text = json.dumps([read, codes, load.document], sort_keys=True, indent=1)
    return re.sub(r'\b[a-z2-7]{36}\b|"[\d-]{10}T[\d:.]{12}"|"indexationDate": "[\d-]+"', "…", text)


@pytest.mark.database
def test_mock_gives_the_very_documents_of_the_server(server):
    tenant = next(server.tenants)
    with Client(server.url, server.token, tenant=tenant) as real, MockClient(tenant=tenant) as mock:
        assert transcript(mock) == transcript(real)
