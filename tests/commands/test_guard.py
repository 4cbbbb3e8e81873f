"""Django's commands still run, but none loses data or goes untraced."""

import errno
import json
import shutil
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command

from rules.models import FileRule
from tests.units.builders import given_rules, load, unit
from units.models import Unit
from vitamadmin.backups import saving
from vitamadmin.backups.archive import is_backup
from vitamadmin.logbook.models import Operation, Seal
from vitamadmin.logbook.verification.running import verify
from vitamadmin.tenants.models import Tenant


@pytest.fixture
def fonds(store):
    given_rules()
    load(unit("fonds"), unit("dossier", "fonds"))


def flush_unguarded():
    call_command("flush", interactive=False)


def emptying_faults(tenant=0):
    [check] = (check for check in verify(tenant)["checks"] if check["check"] == "emptying")
    return check["faults"]


def test_flush_is_saved_traced_found_and_undone(fonds, vitamadmin, backups, security_log):
    said = vitamadmin("flush", "--noinput").err

    [backup] = backups()
    assert str(backup) in said
    assert not Unit.objects.exists()
    [line] = security_log("direct_command")
    assert (line["command"], line["arguments"], line["backup"]) == ("flush", ["--noinput"], str(backup))
    said = vitamadmin("verify", status=1).err
    assert "vidé ou tronqué, par la commande « flush »" in said
    assert f"backups/{backup.name}" in said

    assert json.loads(vitamadmin("restore", backup).out)["status"] == "OK"
    assert Unit.objects.count() == 2
    vitamadmin("verify")


def test_flush_is_found_after_new_work_until_it_is_accepted(fonds, vitamadmin, backups, security_log):
    vitamadmin("flush", "--noinput")
    vitamadmin("configure_tenant", 0)
    given_rules()
    load(unit("autre"))
    load(unit("encore"))
    vitamadmin("shell", "--no-imports", "-c", "pass")

    [fault] = emptying_faults()
    assert "before-flush-" in fault["backup"]

    vitamadmin("accept_emptied_logbook", "--reason", " ", status=2)
    vitamadmin("accept_emptied_logbook", "--reason", "Fin des essais")
    [line] = security_log("emptied_logbook_accepted")
    assert (line["tenants"], line["reason"]) == ([0], "Fin des essais")
    vitamadmin("verify", "--strict")
    assert len(backups()) == 2

    flush_unguarded()
    vitamadmin("verify", status=1)


def test_logbook_emptied_in_the_database_is_found_by_its_files(fonds, vitamadmin):
    flush_unguarded()
    assert "2 opérations absentes du journal" in vitamadmin("verify", status=1).err

    given_rules()
    assert "2 opérations absentes du journal" in vitamadmin("verify", status=1).err


def test_tenant_that_went_with_its_logbook_is_still_verified(vitamadmin):
    Tenant.objects.create(number=7)
    given_rules(tenant=7)
    flush_unguarded()

    assert "Tenant 7. Le journal a été vidé" in vitamadmin("verify", status=1).err


def test_restored_operations_are_watched_again(fonds, vitamadmin, tmp_path):
    vitamadmin("backup", tmp_path / "b.zip")
    flush_unguarded()
    vitamadmin("accept_emptied_logbook", "--reason", "Erreur")
    vitamadmin("restore", tmp_path / "b.zip")
    flush_unguarded()

    vitamadmin("verify", status=1)


def test_older_backup_verifies_in_the_same_data_folder(fonds, vitamadmin, tmp_path):
    vitamadmin("backup", tmp_path / "older.zip")
    given_rules(tenant=1)
    load(unit("later"))
    vitamadmin("flush", "--noinput")

    assert json.loads(vitamadmin("restore", tmp_path / "older.zip").out)["status"] == "OK"
    vitamadmin("verify", "--strict")


def test_last_operation_removed_in_a_shell_is_found(fonds, vitamadmin, security_log):
    vitamadmin("shell", "--no-imports", "-c", "password = 'secret'")
    last = Seal.objects.filter(tenant=0).order_by("-number").first()
    Operation.objects.filter(id=last.operation_id).delete()
    last.delete()

    assert "« shell »" in emptying_faults()[0]["message"]
    assert security_log("direct_command")[0]["arguments"] is None


def test_heads_that_still_hold_are_replaced(fonds, vitamadmin):
    vitamadmin("axes_reset")
    load(unit("later"))
    vitamadmin("axes_reset")

    assert len(default_storage.listdir("witnesses/heads")[1]) == 1
    vitamadmin("verify", "--strict")


def test_upload_left_by_a_crash_is_no_emptied_logbook(fonds, vitamadmin):
    folder = Path(default_storage.path(next(iter(Operation.objects.first().files.values()))["path"])).parent
    flush_unguarded()
    shutil.rmtree(default_storage.path("0"))
    folder.mkdir(parents=True)
    (folder / "pending").touch()

    vitamadmin("verify")


def test_loaddata_that_changes_a_rule_leaves_three_traces(fonds, vitamadmin, backups, security_log, tmp_path):
    rules = json.loads(vitamadmin("dumpdata", "rules.FileRule").out)
    [changed] = (rule for rule in rules if rule["fields"]["rule_id"] == "APP-5")
    changed["fields"]["duration"] = "1"
    (tmp_path / "rules.json").write_text(json.dumps(rules))

    vitamadmin("loaddata", tmp_path / "rules.json")

    assert FileRule.objects.get(rule_id="APP-5").duration == "1"
    assert [is_backup(path) for path in backups()] == [True]
    assert [line["command"] for line in security_log("direct_command")] == ["loaddata"]
    assert "APP-5" in vitamadmin("verify", status=1).err


def test_command_does_not_run_without_its_backup(fonds, vitamadmin, backups, security_log, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(saving, "_save_table", full_disk)

    assert "le disque est plein" in vitamadmin("flush", "--noinput", status=3).err
    assert Unit.objects.count() == 2
    assert backups() == []
    assert [line["command"] for line in security_log("direct_command_refused")] == ["flush"]


def test_help_wrong_calls_and_harmless_commands_save_nothing(fonds, vitamadmin, backups, security_log):
    vitamadmin("flush", "--help")
    vitamadmin("help", "loaddata")
    vitamadmin("loaddata", status=2)
    vitamadmin("showmigrations")

    assert (backups(), security_log("direct_command")) == ([], [])


def test_empty_store_is_traced_with_no_backup(vitamadmin, backups, security_log):
    vitamadmin("flush", "--noinput")

    assert backups() == []
    assert security_log("direct_command")[0]["backup"] is None
    vitamadmin("verify", "--strict")


def test_tables_migrated_away_come_back_from_the_backup(product):
    product.run("configure_tenant", 3, "--name", "Mairie")

    product.run("migrate", "tenants", "0001")
    # The second backup is that of a store which is behind the code.
    product.run("migrate", "tenants", "zero")

    first, second = sorted((product.home / "backups").iterdir())
    assert is_backup(first)
    product.run("restore", second)
    assert "Mairie" in product.run("configure_tenant", 3).stderr.decode()
