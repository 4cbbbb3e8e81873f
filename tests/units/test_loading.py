import dataclasses
import io
import json

import pytest
from django.core.exceptions import PermissionDenied

from tests.units import manifests as seda
from tests.units.audit import assert_index_is_true
from tests.units.builders import block, exported, given_rules, load, rules_file, stored, try_load, unit, units_file
from units.domain.flags import FlagKind
from units.models import Declaration, Flag, Link, State, Unit
from units.operations import load_rows, load_writer
from units.operations.load_preview import effects_of_load
from units.operations.loading import check_units, faults_of, load_units
from units.planning import planner
from units.store.catalogue import catalogue_of
from vitamadmin.core.guid import is_guid, new_guid
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.text import with_words
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

M = "CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST"
INVALID, INCONSISTENT = "CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", "UNITS_RULES_COMPUTE.CONSISTENCY.KO"


@pytest.fixture(autouse=True)
def rules(store):
    given_rules()


def by_title():
    return {item["Title"]: item for item in exported().values()}


def nothing_is_stored():
    return not any(model.objects.exists() for model in (Unit, State, Link, Declaration))


def hold(name, **keys):
    return block({"Rule": name, **keys})


def test_seda_package_gives_units_with_their_parents_rules_and_objects():
    series = seda.category("AppraisalRule", ("APP-5", "2000-01-31"), FinalAction="Destroy")
    package = seda.manifest(
        seda.unit("other", seda.reference("file")),
        seda.unit("series", seda.unit("file", seda.object_reference("group")), management=series),
        objects=seda.object_group("group", size=42),
    )

    operation = try_load(seda.zipped(package), filename="versement.zip")

    units = by_title()
    file = units["file"]
    assert (operation.status, operation.result["count"]) == ("OK", 3)
    assert file["#unitups"] == [units["series"]["#id"], units["other"]["#id"]]
    assert (file["#opi"], file["#sedaVersion"], file["#originating_agency"]) == (operation.id, "2.2", "SP-1")
    assert is_guid(file["#id"])
    assert is_guid(file["#object"])
    assert stored(file["#id"]).data_objects[0][:4] == ["BinaryMaster", 42, "fmt/18", False]
    assert [rule["EndDate"] for rule in file["InheritedRules"]["AppraisalRule"]["Rules"]] == ["2005-01-31"]
    assert "sans référentiel" in next(e["outMessg"] for e in operation.events if e["evType"].endswith("CHECK_AGENT"))
    assert_index_is_true()


def test_package_with_no_object_is_accepted_with_a_warning_unless_it_is_a_plan():
    package = seda.manifest(seda.unit("a"))

    assert try_load(package).status == "WARNING"
    assert try_load(package, workflow="FILING_SCHEME").status == "OK"
    assert sorted(item["#unitType"] for item in exported().values()) == ["FILING_UNIT", "INGEST"]


@pytest.mark.parametrize(
    ("faulty", "code", "words"),
    [
        (unit("x", fields={"Title": " "}), INVALID, "intitulé"),
        (unit("x", fields={"DescriptionLevel": None}), INVALID, "niveau"),
        (unit("x", fields={"DescriptionLevel": "Boîte"}), INVALID, "Boîte"),
        (
            unit("x", fields={"StartDate": "2001-01-02", "EndDate": "2001-01-01"}),
            "CHECK_UNIT_SCHEMA.CONSISTENCY.KO",
            "01/01/2001",
        ),
        (unit("x", AccessRule=block("ACC-0 9000-01-01")), INVALID, "9000"),
        (unit("x", AccessRule=block("ACC-50 8950-01-01")), INCONSISTENT, "« ACC-50 » finirait le 01/01/9000"),
        (unit("x", AccessRule=block("ACC-99")), "UNITS_RULES_COMPUTE.UNKNOWN.KO", "ACC-99"),
        (unit("x", AccessRule=block("acc-25")), "UNITS_RULES_COMPUTE.UNKNOWN.KO", "acc-25"),
        (unit("x", AccessRule=block("APP-5")), INCONSISTENT, "Durée d’utilité administrative"),
        (unit("x", AccessRule=block(blocked=["APP-5"])), "UNITS_RULES_COMPUTE.REF_INCONSISTENCY.KO", "APP-5"),
        (unit("x", AccessRule=block(blocked=["ACC-99"])), "UNITS_RULES_COMPUTE.KO", "ACC-99"),
        (unit("x", HoldRule=hold("HOL-2", HoldEndDate="2030-01-01")), INCONSISTENT, "2 ans"),
        (unit("x", HoldRule=hold("HOL-OPEN", StartDate="2030-01-02", HoldEndDate="2030-01-01")), INCONSISTENT, "avant"),
        (
            unit("x", ClassificationRule=block(ClassificationLevel="Top", ClassificationOwner="A")),
            "CHECK_CLASSIFICATION_LEVEL.KO",
            "Top",
        ),
        (unit("x", "nowhere"), f"{M}.NOT_FOUND_ATTACHMENT.KO", "nowhere"),
        (unit("x", "x"), f"{M}.CHECK_MANIFEST_LOOP.KO", "boucle"),
        (unit("sound"), f"{M}.KO", "ligne 1"),
        (
            unit("x", "sound", fields={"#unitType": "FILING_UNIT"}),
            f"{M}.UNAUTHORIZED_ATTACHMENT.KO",
            "plan de classement",
        ),
        (unit("x", agency=None), "CHECK_HEADER.CHECK_AGENT.EMPTY_REQUIRED_FIELD.KO", "service producteur"),
        (unit("x", fields={"Description": "œ" * 8_000_000}), INVALID, ""),
    ],
)
def test_one_faulty_unit_refuses_the_whole_file(faulty, code, words):
    operation = try_load([unit("sound"), faulty])

    [fault] = faults_of(operation)
    assert (operation.status, operation.result["outcome"], fault["code"], fault["line"]) == ("KO", code, code, 2)
    assert words in fault["message"]
    assert code in [event["outDetail"] for event in operation.events]
    assert nothing_is_stored()


def test_refusal_lists_every_faulty_unit_and_is_named_after_vitams_first_check():
    operation = try_load([unit("a", AccessRule=block("ACC-99")), unit("b"), unit("c", "d"), unit("d", "c")])

    assert [(fault["line"], fault["title"]) for fault in faults_of(operation)] == [
        (1, "Unité a"),
        (3, "Unité c"),
        (4, "Unité d"),
    ]
    assert operation.result["outcome"] == f"{M}.CHECK_MANIFEST_LOOP.KO"


def test_dates_that_only_look_wrong_are_accepted():
    load(
        unit("year", fields={"StartDate": "1987-06-01", "EndDate": "1987"}),
        unit("zones", fields={"StartDate": "2000-01-02T01:00:00+05:00", "EndDate": "2000-01-01T23:00:00Z"}),
        unit("hold", HoldRule=hold("HOL-OPEN", StartDate="2030-01-01", HoldEndDate="2030-01-01")),
        unit("old", AccessRule=block({"Rule": "ACC-50", "StartDate": "1908-08-01", "EndDate": "1900-01-01"})),
    )

    units = exported()
    assert units["year"]["EndDate"] == "1987"
    assert units["hold"]["#management"]["HoldRule"]["Rules"][0]["EndDate"] == "2030-01-01"
    assert units["old"]["#management"]["AccessRule"]["Rules"][0]["EndDate"] == "1958-08-01"


def test_stored_id_is_refused_on_its_own_tenant_only():
    load(unit("a"))

    assert try_load([unit("b"), unit("a")]).status == "KO"
    assert try_load([unit("b", "a")], tenant=1).status == "KO"
    load(unit("a", fields={"Title": "Ailleurs"}), tenant=1)
    assert [item["Title"] for tenant in (0, 1) for item in exported(tenant).values()] == ["Unité a", "Ailleurs"]


def test_export_loads_back_as_it_was():
    load(
        unit("tree", agency=None, fields={"#unitType": "HOLDING_UNIT"}),
        unit("a", "tree", AppraisalRule=block("APP-5 2000-01-01", action="Destroy"), fields={"Tag": ["x", "$y"]}),
        unit("b", "a", "tree", agency="SP-2", fields={"Title": None, "Title_": {"en": "B"}, "#object": "group"}),
    )
    given_rules(tenant=1)

    load(*reversed(exported().values()), tenant=1)

    own = ("#tenant", "#opi", "#operations")
    first, second = ({g: {k: v for k, v in u.items() if k not in own} for g, u in exported(n).items()} for n in (0, 1))
    assert first == second


def test_holding_unit_has_no_agency_and_its_rules_are_neither_checked_nor_dated():
    rules = seda.category("AccessRule", ("ACC-25", "1900-01-01"), "UNKNOWN")

    assert try_load(seda.manifest(seda.unit("tree", management=rules)), workflow="HOLDING_SCHEME").status == "OK"

    tree = by_title()["tree"]
    assert "#originating_agency" not in tree
    assert tree["#management"]["AccessRule"]["Rules"] == [
        {"Rule": "ACC-25", "StartDate": "1900-01-01"},
        {"Rule": "UNKNOWN"},
    ]
    assert tree["InheritedRules"]["AppraisalRule"]["Properties"] == []


def test_management_metadata_becomes_the_own_declaration_of_each_root():
    shared = seda.category("AppraisalRule", ("APP-5", "2000-01-01"), ("APP-10", "2000-01-01"), FinalAction="Destroy")
    package = seda.manifest(
        seda.unit("plain", seda.unit("child")),
        seda.unit(
            "own",
            management=seda.category(
                "AppraisalRule", ("APP-5", "2010-01-01"), RefNonRuleId="APP-10", FinalAction="Keep"
            ),
        ),
        seda.unit("apart", management=seda.category("AppraisalRule", PreventInheritance=True, FinalAction="Keep")),
        management=shared,
    )

    try_load(package)

    blocks = {title: item["#management"].get("AppraisalRule", {}) for title, item in by_title().items()}
    assert {
        title: ([r["EndDate"] for r in b.get("Rules", [])], b.get("FinalAction")) for title, b in blocks.items()
    } == {
        "plain": (["2005-01-01", "2010-01-01"], "Destroy"),
        "child": ([], None),
        "own": (["2015-01-01"], "Keep"),
        "apart": ([], "Keep"),
    }
    assert_index_is_true()


def test_management_metadata_overrides_a_classification_only_along_with_its_rule():
    def classified(level, *rules):
        return seda.category("ClassificationRule", *rules, ClassificationLevel=level, ClassificationOwner="A")

    roots = [
        seda.unit("same", management=classified("Secret", "CLA-10")),
        seda.unit("bare", management=classified("Secret")),
    ]

    try_load(seda.manifest(*roots, management=classified("Non protégé", "CLA-10")))

    levels = {title: u["#management"]["ClassificationRule"]["ClassificationLevel"] for title, u in by_title().items()}
    assert levels == {"same": "Secret", "bare": "Non protégé"}


def test_fault_in_management_metadata_says_where_it_is():
    [fault] = faults_of(try_load(seda.manifest(seda.unit("a"), management=seda.category("AccessRule", "ACC-99"))))

    assert "ManagementMetadata, ligne 4" in fault["message"]


@pytest.mark.parametrize(
    ("key", "outcome"),
    [
        ({"system_id": "a"}, "PROCESS_SIP_UNITARY.WARNING"),
        ({"field": "Title", "value": "Unité a"}, "PROCESS_SIP_UNITARY.WARNING"),
        ({"field": "ArchivalAgencyArchiveUnitIdentifier", "value": "12 W 3"}, "PROCESS_SIP_UNITARY.WARNING"),
        ({"field": "Title", "value": "unité a"}, f"{M}.NOT_FOUND_ATTACHMENT.KO"),
        ({"field": "DescriptionLevel", "value": "File"}, f"{M}.TOO_MANY_FOUND_ATTACHMENT.KO"),
        ({"field": "#id", "value": "not an id"}, f"{M}.NOT_FOUND_ATTACHMENT.KO"),
        ({"system_id": new_guid()}, f"{M}.NOT_FOUND_ATTACHMENT.KO"),
        ({"system_id": "unknown"}, f"{M}.INVALID_GUID_ATTACHMENT.KO"),
    ],
    ids=range(8),
)
def test_attachment_needs_exactly_one_stored_unit(key, outcome):
    cote = {"ArchivalAgencyArchiveUnitIdentifier": ["12 W 3"]}
    load(unit("a", AccessRule=block("ACC-25 2000-01-01"), fields=cote), unit("b"))

    operation = try_load(seda.manifest(seda.attachment("stored", seda.unit("new"), **key)))

    assert operation.result["outcome"] == outcome
    if operation.status != "KO":
        assert by_title()["new"]["#computedInheritedRules"]["AccessRule"]["MaxEndDate"] == "2025-01-01"
    assert_index_is_true()


def test_load_cannot_move_a_stored_unit():
    load(unit("a"))

    operation = try_load(seda.manifest(seda.unit("new", seda.attachment("stored", system_id="a"))))

    assert operation.result["outcome"] == f"{M}.MODIFY_PARENT_EXISTING_UNIT_UNAUTHORIZED.KO"


def test_limits_on_depth_and_parents_count_stored_units_too(settings):
    settings.LIMITS = dataclasses.replace(settings.LIMITS, hierarchy_depth=3, parents=2)
    load(unit("1"), unit("2", "1"), unit("3", "2"), unit("other"))

    [deep] = faults_of(try_load([unit("4", "3"), unit("5", "4")]))
    [wide] = faults_of(try_load([unit("x", "1", "2", "other")]))

    assert "3 niveaux (réglage VITAMADMIN_LIMIT_HIERARCHY_DEPTH)" in deep["message"]
    assert wide["unit"] == "x"
    assert "VITAMADMIN_LIMIT_PARENTS" in wide["message"]


def test_half_a_load_is_never_seen_and_a_crash_leaves_nothing(monkeypatch):
    monkeypatch.setattr(planner, "CHUNK_ROWS", 2)
    units = [unit("a"), unit("b"), *(unit(f"u{n}", "a", "b", AccessRule=block("ACC-0")) for n in range(4))]
    seen, index_words = [], load_writer.index_words

    def crash_on_the_last_chunk(*arguments):
        index_words(*arguments)
        seen.append((Unit.objects.count(), len(exported())))
        if len(seen) == 3:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(load_writer, "index_words", crash_on_the_last_chunk)
    operation = try_load(units)

    # On MongoDB, the next chunk may be stored already.
    assert seen in [[(first, 0), (second, 0), (6, 0)] for first in (2, 4) for second in (4, 6)]
    assert (operation.status, operation.result["cause"]) == ("FATAL", "Le disque est plein.")
    assert nothing_is_stored()
    load(*({**item, "Title": "Second essai"} for item in units))
    assert not with_words(catalogue_of(0).units, ["unite"]).exists()
    assert_index_is_true()


@pytest.mark.parametrize("arrange", [list, reversed, lambda units: units[1::2] + units[::2]])
def test_load_in_many_chunks_takes_its_lines_in_any_order(monkeypatch, arrange):
    monkeypatch.setattr(planner, "CHUNK_ROWS", 4)
    monkeypatch.setattr(load_rows, "CHUNK_STATES", 3)
    # Each ends before the rule that it inherits began, which only its state can tell.
    units = [unit("u0", AppraisalRule=block("APP-5 1900-01-01", action="Destroy")) | {"EndDate": "2020"}]
    for n in range(1, 30):
        parents = dict.fromkeys([f"u{(n - 1) // 2}", *([f"u{n - 1}"] if n % 7 == 0 else [])])
        declared = {"AccessRule": block(f"ACC-50 {1950 + n}-01-01")} if n % 3 else {}
        units.append(unit(f"u{n}", *parents, **declared) | {"EndDate": "2020"})

    operation = try_load(list(arrange(units)))

    assert operation.status == "OK"
    assert {name: item["#unitups"] for name, item in exported().items()} == {u["#id"]: u["#unitups"] for u in units}
    assert Flag.objects.filter(kind=FlagKind.EARLY_DUA).count() == 30
    assert_index_is_true()


def test_file_over_the_limit_is_refused_unread_and_the_setting_is_named(archivist, settings):
    class Unreadable(io.BytesIO):
        def read(self, size=-1):
            raise AssertionError("The file was read")

    settings.LIMITS = dataclasses.replace(settings.LIMITS, unit_file_bytes=10)

    operation = load_units(archivist, 0, Unreadable(units_file([unit("a")])))

    [fault] = faults_of(operation)
    assert (operation.status, "VITAMADMIN_LIMIT_UNIT_FILE_BYTES" in fault["message"]) == ("KO", True)


def test_load_that_is_interrupted_while_it_waits_leaves_the_running_one_whole(monkeypatch):
    monkeypatch.setattr(planner, "CHUNK_ROWS", 1)

    def give_up(step, share):
        if step.startswith("En attente"):
            raise KeyboardInterrupt

    def start_another(step, share):
        if (step, share) == ("Enregistrement des unités", 0.5):
            with pytest.raises(KeyboardInterrupt):
                try_load([unit("other")], watcher=give_up)

    try_load([unit("a", AccessRule=block("ACC-50")), unit("b", "a")], watcher=start_another)

    assert (list(exported()), Operation.objects.filter(status="FATAL").count()) == (["a", "b"], 1)
    assert_index_is_true()


def test_check_gives_each_units_dates_and_stores_nothing(archivist):
    file = units_file([unit("b", "a"), unit("a", AppraisalRule=block("APP-5 2012-02-29", action="Destroy"))])
    operations = Operation.objects.count()

    with check_units(archivist, 0, io.BytesIO(file)) as plan:
        forecasts = [
            (item.line, item.final_action, item.appraisal_end) for item in effects_of_load(0, plan).forecasts()
        ]

    assert forecasts == [(1, "Destroy", "2017-02-28"), (2, "Destroy", "2017-02-28")]
    assert nothing_is_stored()
    assert Operation.objects.count() == operations


@pytest.mark.parametrize("actor", [Actor("a", {0: Role.READER}), Actor("b", {1: Role.ADMINISTRATOR})])
@pytest.mark.parametrize("entry_point", [load_units, check_units])
def test_loading_needs_an_archivist_of_that_tenant(entry_point, actor):
    with pytest.raises(PermissionDenied):
        entry_point(actor, 0, io.BytesIO(units_file([unit("a")])))


def test_commands_load_check_and_export(product):
    files = {
        "rules.csv": rules_file(),
        "table.csv": "File;Content.Title;Content.DescriptionLevel;Management.AccessRule.Rule;"
        "Management.AccessRule.StartDate\na;Œuvres;File;ACC-25;03/04/2019\n".encode("cp1252"),
    }
    for name, content in files.items():
        (product.folder / name).write_bytes(content)
    product.run("import_rules", "rules.csv")

    refused = product.json("import_units", "table.csv", status=1)
    checked = product.json("import_units", "table.csv", "--agency", "SP-9", "--check")
    loaded = product.json("import_units", "table.csv", "--agency", "SP-9")
    [line] = product.run("export_units").stdout.splitlines()

    assert (refused["status"], refused["count"], len(refused["errors"])) == ("KO", 0, 1)
    assert (checked["operation"], checked["units"][0]["AccessRule"]) == (None, {"EndDate": "2044-04-03"})
    assert list(loaded) == ["operation", "status", "outcome", "count", "errors"]
    assert (json.loads(line)["Title"], json.loads(line)["#opi"]) == ("Œuvres", loaded["operation"])
    assert "n’existe pas" in product.run("import_units", "missing.zip", status=2).stderr.decode()
