import hashlib
import io
import json

import pytest
from django.conf import settings
from django.core.exceptions import PermissionDenied

from rules.documents import documents, export
from rules.models import Revision, Version, referential
from rules.operations import Refusal, check_report, check_rules, import_rules, refusal_of, report_of
from rules.usage import Impact, Shift
from tests.rules.builders import row, rules_csv
from vitamadmin.core.guid import is_guid
from vitamadmin.logbook import files
from vitamadmin.logbook.events import document
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role, Tenant

SAVED = ["COMMIT_RULES.OK", "STP_IMPORT_RULES_BACKUP_CSV.OK", "STP_IMPORT_RULES_BACKUP.OK"]
FIRST = [
    "SAME", "WORDED", "SHORTER", "GONE", "RETYPED", "HOL-LONGER", "HOL-LOSES", row("HOL-GAINS", None),
]  # fmt: skip
THEN = [
    "SAME", row("WORDED", description="Précisée"), row("SHORTER", 1, "MONTH"), "NEW",
    row("RETYPED", category="AccessRule"), row("HOL-LONGER", 20), row("HOL-LOSES", None), row("HOL-GAINS", 5),
]  # fmt: skip


def events(operation):
    return {event["outDetail"]: event for event in Operation.objects.get(id=operation.id).events[1:]}


def details(operation, code):
    return json.loads(events(operation)[code]["evDetData"] or "null")


def stored_file(operation, role):
    with files.open_file(operation, role) as file:
        return file.read()


def records(tenant=0):
    return {record["RuleId"]: record for record in documents(tenant)}


def test_a_rule_is_stored_with_exactly_vitams_fields(archivist):
    import_rules(archivist, 1, rules_csv(row("APP-1", "UnLimited", "year", description="a\nb"), row("HOL-1", None)))

    rule = records(1)["APP-1"]
    assert is_guid(rule.pop("_id"))
    assert rule.pop("CreationDate") == rule.pop("UpdateDate")
    assert rule == {
        "RuleId": "APP-1",
        "RuleType": "AppraisalRule",
        "RuleValue": "Règle APP-1",
        "RuleDescription": "a\nb",
        "RuleDuration": "unlimited",
        "RuleMeasurement": "YEAR",
        "_v": 0,
        "_tenant": 1,
    }
    assert not {"RuleDuration", "RuleMeasurement"} & records(1)["HOL-1"].keys()
    assert records(0) == {}


def test_an_update_keeps_the_guid_and_touches_only_what_changed(archivist):
    import_rules(archivist, 0, rules_csv("A", "B"))
    before = records()

    import_rules(archivist, 0, rules_csv("A", row("B", 5)))

    after = records()
    assert after["A"] == before["A"]
    assert after["B"] == before["B"] | {"RuleDuration": "5", "_v": 1, "UpdateDate": after["B"]["UpdateDate"]}
    assert after["B"]["UpdateDate"] > before["B"]["UpdateDate"]


def test_each_stored_file_is_logged_with_its_digest(archivist):
    import_rules(archivist, 0, rules_csv("A"))
    upload = rules_csv(row("A", 5), separator=";")

    operation = import_rules(archivist, 0, upload, filename="règles.csv")

    assert list(events(operation)) == ["RULES_REPORT.OK", "CHECK_RULES.OK", *SAVED, "STP_IMPORT_RULES.OK"]
    for code, role, name in [
        ("RULES_REPORT.OK", "report", f"{operation.id}.json"),
        (SAVED[1], "csv", f"{operation.id}.csv"),
        (SAVED[2], "backup", "0_FileRules_2.json"),
    ]:
        digest = hashlib.sha512(stored_file(operation, role)).hexdigest()
        assert details(operation, code) == {"FileName": name, "Digest": digest, "DigestType": "SHA-512"}
    assert stored_file(operation, "csv") == upload.getvalue()
    assert json.loads(stored_file(operation, "backup")) == {
        "collection": sorted(documents(0), key=lambda document: document["_id"]),
        "sequence": {"Name": "RULE", "Counter": 1, "_tenant": 0},
        "backup_sequence": {"Name": "BACKUP_RULE", "Counter": 2, "_tenant": 0},
    }
    assert events(operation)[SAVED[2]]["obId"] == operation.id
    assert json.loads(document(operation)["evDetData"]) == {"FileName": "règles.csv"}


def test_the_csv_backup_of_a_workbook_is_a_csv(archivist):
    import_rules(archivist, 0, rules_csv("A"))
    workbook = b"".join(export(0, "xlsx"))

    operation = import_rules(archivist, 1, io.BytesIO(workbook))

    assert stored_file(operation, "csv") == rules_csv("A").getvalue()
    assert stored_file(operation, "upload") == workbook


@pytest.mark.parametrize(
    ("used", "status", "followed"),
    [(None, "OK", []), ("SAME", "OK", []), ("WORDED", "WARNING", []), ("SHORTER", "WARNING", [["SHORTER"]])],
)
def test_a_used_rule_that_changes_warns_and_only_a_new_duration_updates_units(archivist, units, used, status, followed):
    import_rules(archivist, 0, rules_csv(*FIRST))
    units.used = {used}

    operation = import_rules(archivist, 0, rules_csv(*THEN))

    report = report_of(operation)
    warned = {"usedUpdatedRuleIds": [used]} if status == "WARNING" else {}
    assert (operation.status, units.followed) == (status, followed)
    assert details(operation, f"CHECK_RULES.{status}") == {"deletedRuleIds": ["GONE"], **warned}
    assert details(operation, "COMMIT_RULES.OK") == {"nbDeleted": 1, "nbUpdated": 6, "nbInserted": 1}
    assert (report["insertedRules"], report["deletedRules"]) == (["NEW"], ["GONE"])
    assert report["updatedRules"] == ["HOL-GAINS", "HOL-LONGER", "HOL-LOSES", "RETYPED", "SHORTER", "WORDED"]


@pytest.mark.parametrize(
    ("used", "event_key", "report_key"),
    [
        ("GONE", "usedDeletedRuleIds", "usedDeletedRules"),
        ("RETYPED", "usedDeletedRuleIds", "usedDeletedRules"),
        ("HOL-LOSES", "usedRuleIdsWithDurationModeUpdate", "usedRulesWithDurationModeUpdate"),
        ("HOL-GAINS", "usedRuleIdsWithDurationModeUpdate", "usedRulesWithDurationModeUpdate"),
    ],
)
def test_a_change_that_would_strand_units_is_refused(archivist, units, used, event_key, report_key):
    import_rules(archivist, 0, rules_csv(*FIRST))
    before, units.used = records(), {used}

    operation = import_rules(archivist, 0, rules_csv(*THEN))

    assert list(events(operation)) == ["RULES_REPORT.OK", "CHECK_RULES.KO", "STP_IMPORT_RULES.KO"]
    assert details(operation, "CHECK_RULES.KO") == {event_key: [used]}
    assert [used in line for line in report_of(operation)[report_key]] == [True]
    assert report_of(operation)["insertedRules"] == []
    assert (refusal_of(operation), records()) == (Refusal.INVALID, before)


def test_valid_rows_are_compared_when_others_fail_and_a_faulty_row_is_no_deletion(archivist, units):
    import_rules(archivist, 0, rules_csv("A", "B"))
    stored, units.used = records()["A"], {"A", "B"}
    upload = rules_csv(row("A", 70), row("B", category="AccessRulez"))

    operation = import_rules(archivist, 0, upload)

    report = report_of(operation)
    assert list(events(operation)) == ["RULES_REPORT.OK", "CHECK_RULES.INVALID_CSV.KO", "STP_IMPORT_RULES.KO"]
    assert report["Operation"]["outMessg"] == "Échec du processus d'import du référentiel des règles de gestion"
    assert report["error"]["line 3"][0]["Information additionnelle"] == "AccessRulez"
    assert report["usedDeletedRules"] == []
    assert report["usedUpdatedRules"] == [
        f"id={stored['_id']}, tenant=0, ruleId=A, ruleType=AppraisalRule, ruleValue=Règle A, ruleDescription=, "
        f"ruleDuration=70, ruleMeasurement=YEAR, creationDate={stored['CreationDate']}, "
        f"updateDate={stored['UpdateDate']}, version=0"
    ]
    assert stored_file(operation, "upload") == upload.getvalue()


def test_a_header_alone_empties_the_referential(archivist):
    import_rules(archivist, 0, rules_csv("A"))

    assert import_rules(archivist, 0, rules_csv()).status == "OK"
    assert referential(0) == {}


def test_a_duration_below_the_minimum_wins_over_other_errors_and_alerts_security(archivist):
    Tenant.objects.filter(number=0).update(minimums={"AppraisalRule": "6 day"})

    operation = import_rules(archivist, 0, rules_csv(row("A", "x"), row("B", 5, "DAY"), row("ACC", 0)))

    assert "CHECK_RULES.MAX_DURATION_EXCEEDS.KO" in events(operation)
    assert refusal_of(operation) is Refusal.BELOW_MINIMUM
    assert list(report_of(operation)["error"]) == ["line 2", "line 3"]
    [error] = report_of(operation)["error"]["line 3"]
    assert error["Information additionnelle"] == {"RuleType": "AppraisalRule", "RuleDurationMin": "6 day"}
    alert = (settings.HOME / "security.log").read_text().splitlines()[-1]
    assert "Rule Duration Exceed" in alert and operation.id in alert


def test_an_end_date_out_of_range_refuses_the_import_and_names_the_unit(archivist, units):
    import_rules(archivist, 0, rules_csv("A"))
    units.used, units.foreseen = {"A"}, Impact(out_of_range=(Shift("u1", "Cadastre", "/u1", "A", "", ""),))

    operation = import_rules(archivist, 0, rules_csv(row("A", 999)))

    assert (operation.status, records()["A"]["RuleDuration"]) == ("KO", "10")
    assert "la règle A prendrait fin en l’an 9000" in report_of(operation)["Cause"]
    assert "« Cadastre » (u1)" in report_of(operation)["Cause"]


def test_a_check_gives_the_impact_and_leaves_no_trace(archivist, units):
    import_rules(archivist, 0, rules_csv("A"))
    units.used, units.foreseen = {"A"}, Impact(affected=12, retention_ended=3)

    report = check_report(check_rules(archivist, 0, rules_csv(row("A", 5))))

    assert (report["Impact"]["affectedUnits"], report["Impact"]["retentionEndedToday"]) == (12, 3)
    assert report["updatedRules"] == ["A"] and "evId" not in report["Operation"]
    assert (Operation.objects.count(), records()["A"]["RuleDuration"], units.followed) == (1, "10", [])


@pytest.mark.parametrize("action", [import_rules, check_rules])
@pytest.mark.parametrize("roles", [{0: Role.READER}, {1: Role.ADMINISTRATOR}])
def test_only_an_archivist_of_the_tenant_may_import_or_check(store, action, roles):
    with pytest.raises(PermissionDenied):
        action(Actor("visiteur", roles), 0, rules_csv("A"))


def fail(*_, **__):
    raise OSError("broken")


def fail_to_store(monkeypatch, failing_role):
    store = files.store
    monkeypatch.setattr(
        files, "store", lambda operation, role, *rest: (fail if role == failing_role else store)(operation, role, *rest)
    )


@pytest.mark.parametrize(
    ("task", "done", "sabotage"),
    [
        ("CHECK_RULES", 0, lambda patch, units: patch.setattr(units, "used_among", fail)),
        ("RULES_REPORT", 0, lambda patch, units: fail_to_store(patch, "report")),
        ("COMMIT_RULES", 2, lambda patch, units: patch.setattr(Version, "save", fail)),
        ("STP_IMPORT_RULES_BACKUP_CSV", 3, lambda patch, units: fail_to_store(patch, "csv")),
        ("STP_IMPORT_RULES_BACKUP", 4, lambda patch, units: fail_to_store(patch, "backup")),
        ("COMMIT_RULES", 5, lambda patch, units: patch.setattr(units, "rules_changed", fail)),
    ],
)
def test_a_crash_at_any_task_is_fatal_and_rolls_everything_back(archivist, units, monkeypatch, task, done, sabotage):
    import_rules(archivist, 0, rules_csv("A", "B"))
    before, units.used = records(), {"A"}

    with monkeypatch.context() as patch:
        sabotage(patch, units)
        operation = import_rules(archivist, 0, rules_csv(row("A", 5), "C"))

    so_far = ["RULES_REPORT.OK", "CHECK_RULES.WARNING", *SAVED][:done]
    assert list(events(operation)) == [*so_far, f"{task}.FATAL", "STP_IMPORT_RULES.FATAL"]
    assert (records(), Version.objects.count(), Revision.objects.count()) == (before, 1, 2)
    assert report_of(operation)["Operation"]["outMessg"].startswith("Erreur fatale lors du processus")
    assert report_of(operation)["insertedRules"] == []
    assert set(operation.files) == ({"upload", "report"} if done else {"upload"})
    if done:
        digest = hashlib.sha512(stored_file(operation, "report")).hexdigest()
        assert details(operation, "RULES_REPORT.OK")["Digest"] == digest
    assert import_rules(archivist, 0, rules_csv("A")).files["backup"]["name"] == "0_FileRules_2.json"
