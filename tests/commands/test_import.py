"""django-import-export's `import`, on rules, is an import like any other."""

import io
import sys

import pytest

from rules.models import FileRule, referential
from tests.rules.builders import row, rules_csv
from tests.units.builders import RULES, block, given_rules, load, unit
from vitamadmin.logbook.models import Operation


@pytest.fixture
def importing(vitamadmin, tmp_path):
    given_rules()
    given_rules(tenant=1)
    load(unit("dossier", AppraisalRule=block("APP-5 2010-06-01", action="Destroy")))

    def run(content, *options, name="f.csv", status=0):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return vitamadmin("import", "rules.FileRule", tmp_path / name, "--noinput", *options, status=status).err

    return run


def key(rule_id="APP-5", tenant=0):
    return FileRule.objects.get(tenant=tenant, rule_id=rule_id).id


def durations():
    return [referential(tenant)["APP-5"].duration.amount for tenant in (0, 1)]


def imports():
    return Operation.objects.filter(workflow="STP_IMPORT_RULES")


def test_changed_duration_is_a_logged_operation(importing, vitamadmin, backups):
    said = importing(f"id,duration,remarque\n{key()},7,vu\n")

    assert (durations(), len(referential(0))) == ([7, 5], len(RULES))
    assert imports().get(status="WARNING", subject="f.csv").id in said
    assert "Colonnes ignorées : remarque." in said
    assert '"2017-06-01"' in vitamadmin("export_units").out
    vitamadmin("verify", "--strict")
    assert backups() == []


@pytest.mark.parametrize("format", ["CSV", "TSV", "JSON", "HTML", "XLSX"])
def test_own_export_comes_back_in_each_format(importing, format):
    from import_export.command_utils import get_format_class, get_resource_class

    before = [referential(0), referential(1)]
    content = get_format_class(format, "").export_data(get_resource_class("rules.FileRule")().export())
    importing(f"id,duration\n{key()},7\n{key(tenant=1)},8\n")
    assert durations() == [7, 8]

    importing(content, name=f"f.{format.lower()}")

    assert [referential(0), referential(1)] == before


def test_rules_are_added_and_renamed(importing):
    importing(
        "id,rule_id,category,title,duration,measurement,tenant\n"
        f"{key(tenant=1)},APP-CINQ,AppraisalRule,Cinq ans,5,YEAR,1\n,APP-NEW,AppraisalRule,Nouvelle,2,YEAR,1\n"
    )

    assert referential(1).keys() == RULES.keys() - {"APP-5"} | {"APP-CINQ", "APP-NEW"}


def test_file_of_vitam_removes_no_rule(importing):
    importing(rules_csv(row("APP-5", 9), separator=";").getvalue(), "--tenant", 1)

    assert (durations(), len(referential(1))) == ([5, 9], len(RULES))


@pytest.mark.parametrize(
    ("content", "cause", "logged"),
    [
        ("id,duration\n{zero},7\n{one},sept\n", "Ligne 3", 1),
        ("id,rule_id\n{zero},APP-AUTRE\n", "usedDeletedRules", 1),
        ("id,duration\nunknown,7\n", "Ligne 2", 1),
        ("id,rule_id\n{one},ACC-50\n", "porte déjà l’identifiant ACC-50", 0),
        ("id,tenant\n{zero},1\n", "ne peut pas changer de tenant", 0),
        ("rule_id,tenant\nAPP-5,9\n", "« 9 » n’existe pas", 0),
        ("id,duration\n{zero},7,YEAR\n", "plus de cellules", 0),
        ("title,duration\nCinq,7\n", "« id » ou « rule_id »", 0),
        ("rule_id,duration,RuleDuration\nAPP-5,7,8\n", "répète duration", 0),
        ('[{{"id": ', "pas un tableau lisible", 0),
    ],
)
def test_faulty_file_changes_no_tenant(importing, content, cause, logged):
    before = [referential(0), referential(1)]

    assert cause in importing(content.format(zero=key(), one=key(tenant=1)), status=1)

    assert [referential(0), referential(1)] == before
    assert imports().filter(status="KO").count() == logged


def test_dry_run_and_confirmation(importing, vitamadmin, monkeypatch, tmp_path):
    assert "1 modifiée" in importing(f"id,duration\n{key()},7\n", "--dry-run")
    monkeypatch.setattr(sys, "stdin", io.StringIO("no\nyes\n"))
    vitamadmin("import", "rules.FileRule", tmp_path / "f.csv", status=1)
    assert (durations(), imports().count()) == ([5, 5], 2)

    vitamadmin("import", "rules.FileRule", tmp_path / "f.csv")
    assert durations() == [7, 5]


def test_standard_input(importing, vitamadmin, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(f"id,duration\n{key()},7\n".encode())))

    vitamadmin("import", "rules.FileRule", "-", "--noinput", "--format", "CSV")

    assert durations() == [7, 5]


@pytest.mark.mongodb
def test_other_tables_are_refused_where_the_library_cannot_work(vitamadmin):
    assert "ne prend que les règles" in vitamadmin("import", "tenants.User", "users.csv", "--noinput", status=2).err


@pytest.mark.sqlite
def test_other_tables_are_left_to_the_library_after_a_backup(importing, vitamadmin, backups, security_log, tmp_path):
    (tmp_path / "users.csv").write_text("id,username,password\nabc,marie,!\n")

    assert "1 new" in vitamadmin("import", "tenants.User", tmp_path / "users.csv", "--noinput").err

    assert len(backups()) == len(security_log("direct_command")) == 1


@pytest.mark.parametrize("name", ["rules.models.FileRule", "rules.Regle", "regles"])
def test_name_that_is_no_table_is_a_wrong_call(importing, vitamadmin, tmp_path, name):
    (tmp_path / "f.csv").write_text("id")

    assert "écrivez rules.FileRule" in vitamadmin("import", name, tmp_path / "f.csv", "--noinput", status=2).err
