"""`backup`, `restore` and `verify`, as an operator runs them."""

import io
import json
import signal
import stat
import threading
import zipfile
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.core.management import load_command_class
from django.db import connection

from tests.faults.processes import FORK, reconnect
from tests.product import Product
from tests.stores.frozen import LATEST, STORES, lay_out
from tests.units.builders import RULES, block, given_rules, load, rules_file, unit
from units.operations.load_writer import LoadWriter
from vitamadmin.backups import saving
from vitamadmin.backups.archive import MANIFEST, Refused
from vitamadmin.backups.restoring import restore
from vitamadmin.logbook.models import Operation
from vitamadmin.storage import files, portable
from vitamadmin.tenants.models import Tenant
from vitamadmin.tenants.setup import is_untouched

BACKUP = LATEST / "backup.zip"
KILLED_HALF_WAY = f"""
import datetime, os
from vitamadmin.backups.restoring import restore
from vitamadmin.storage import turns
turns.TURN = datetime.timedelta(seconds=3)
restore(open({str(BACKUP)!r}, "rb"), lambda step, share: share > 0.5 and os.kill(os.getpid(), {signal.SIGKILL:d}))
"""


def unwatched(step, share):
    pass


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def data(path):
    return {name: content for name, content in members(path).items() if name.startswith(("tables/", "files/"))}


def rezipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, value in content.items():
            archive.writestr(name, value)
    return file


def test_store_moves_from_sqlite_to_the_other_database_and_back_without_a_byte_changed(product, tmp_path):
    url = product.env.pop("VITAMADMIN_DATABASE_URL", None)
    lay_out(LATEST, product)
    product.run("backup", "sqlite.zip")
    # To MongoDB in the same data folder; or, where it is not tested, to another folder.
    product.env |= {"VITAMADMIN_DATABASE_URL": url} if url else {"VITAMADMIN_HOME": str(tmp_path / "other")}
    product.run("restore", "sqlite.zip")
    product.run("backup", "moved.zip")
    product.env |= {"VITAMADMIN_DATABASE_URL": "", "VITAMADMIN_HOME": str(tmp_path / "back")}
    product.run("restore", "moved.zip")
    product.run("backup", "back.zip")

    assert data(tmp_path / "sqlite.zip") == data(tmp_path / "moved.zip") == data(tmp_path / "back.zip")
    assert stat.S_IMODE((tmp_path / "back.zip").stat().st_mode) == 0o600
    assert (tmp_path / "back/security.log").read_text().count("store_restored") >= 1


def test_backup_holds_one_instant_though_operations_end_while_it_is_written(store, product, tmp_path):
    given_rules()
    load(unit("before", AppraisalRule=block("APP-5 2010-01-01", action="Destroy")))
    count, loaded = Operation.objects.count(), []

    def write():
        loaded.append(load(unit(f"during-{len(loaded)}", "before")))
        given_rules(RULES | {"APP-5": f"{6 + len(loaded)} YEAR"})
        connection.close()

    def between_tables(step, share):
        if "tables" in step and len(loaded) < share * 6:
            (writer := threading.Thread(target=write)).start()
            writer.join()

    saving.back_up(tmp_path / "live.zip", between_tables)

    assert len(loaded) >= 5
    restored = product.json("restore", "live.zip")
    assert (restored["status"], restored["verification"]["heads"][0]["number"]) == ("OK", count)
    [only] = map(json.loads, product.run("export_units").stdout.splitlines())
    assert only["#management"]["AppraisalRule"]["Rules"][0]["EndDate"] == "2015-01-01"


def test_load_that_was_running_is_restored_as_fatal_and_leaves_nothing(store, product, tmp_path, monkeypatch):
    given_rules()
    write = LoadWriter.write

    def write_then_back_up(writer):
        write(writer)
        saving.back_up(tmp_path / "live.zip", unwatched)

    monkeypatch.setattr(LoadWriter, "write", write_then_back_up)
    running = load(unit("half"))
    assert b'"half"' in data(tmp_path / "live.zip")["tables/units.unit.jsonl"]

    product.home.mkdir()
    (product.home / "files").symlink_to(default_storage.location)
    (kept := Path(default_storage.location, "0", running.started[:7], running.id, "report")).parent.mkdir(exist_ok=True)
    kept.touch()

    assert product.json("restore", "live.zip")["status"] == "OK"
    assert kept.exists(), "a file of the store that finished the load"
    assert product.json("show_operation", running.id)["events"][-1]["outcome"] == "FATAL"
    product.run("backup", "after.zip")
    assert data(tmp_path / "after.zip")["tables/units.unit.jsonl"] == b""


def test_killed_restoration_closes_the_store_until_it_is_run_again(product):
    assert product.start("shell", "-c", KILLED_HALF_WAY).wait(120) == -signal.SIGKILL

    assert "restauration" in product.run("export_units", status=2).stderr.decode()
    assert product.json("restore", BACKUP)["status"] == "OK"


def test_restoration_replaces_nothing(product):
    (product.folder / "rules.csv").write_bytes(rules_file())
    product.run("import_rules", "rules.csv")

    assert "ne remplace rien" in product.run("restore", BACKUP, status=1).stderr.decode()
    assert len(product.json("export_rules", "--format", "json")) == len(RULES)


def edited(name, change, backup=BACKUP):
    content = members(backup)
    content[name] = change(content[name])
    return rezipped(content)


def with_manifest(**changes):
    return edited(MANIFEST, lambda text: json.dumps(json.loads(text) | changes))


def flipped():
    """One bit of the last stored file, so that all the rest is already written when it shows."""
    content = members(BACKUP)
    last = [value for name, value in content.items() if name.startswith("files/")][-1]
    raw = bytearray(rezipped(content).getvalue())
    raw[raw.rindex(last) + len(last) // 2] ^= 1
    return io.BytesIO(raw)


def escaping():
    content = members(BACKUP) | {"files/../escaped": b"x"}
    content[MANIFEST] = json.dumps(json.loads(content[MANIFEST]) | {"files": ["../escaped"]})
    return rezipped(content)


UNITS = "tables/units.unit.jsonl"
DAMAGES = {
    "no zip": (lambda: io.BytesIO(b"RuleId"), "pas une sauvegarde"),
    "cut short": (lambda: io.BytesIO(BACKUP.read_bytes()[:-200]), "pas une sauvegarde"),
    "other zip": (lambda: rezipped({"manifest.xml": "<a/>"}), "pas une sauvegarde"),
    "odd manifest": (lambda: with_manifest(tables=[1]), "pas une sauvegarde"),
    "path outside": (escaping, "pas une sauvegarde"),
    "later format": (lambda: with_manifest(format=2), "plus récente"),
    "missing table": (lambda: with_manifest(tables={}), "abîmée"),
    "missing row": (lambda: edited(UNITS, lambda rows: rows.partition(b"\n")[2]), "abîmée"),
    "repeated row": (lambda: edited(UNITS, lambda rows: rows + rows), "abîmée"),
    "broken row": (lambda: edited(UNITS, lambda rows: rows[:-9]), "abîmée"),
    "flipped bit": (flipped, "abîmée"),
    "of the first release": (lambda: edited(UNITS, lambda rows: rows[:-9], STORES[0] / "backup.zip"), "abîmée"),
}


@pytest.mark.parametrize("name", DAMAGES)
def test_damaged_backup_is_refused_and_leaves_the_store_empty(name, store, settings, tmp_path):
    settings.STORAGES = settings.STORAGES | {
        "default": settings.STORAGES["default"] | {"OPTIONS": {"location": tmp_path / "files"}}
    }
    make, cause = DAMAGES[name]

    with pytest.raises(Refused, match=cause):
        restore(make(), unwatched)

    assert not Operation.objects.exists()
    assert all(map(is_untouched, Tenant.objects.all())), "read from tables that are today's again"
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_backup_that_fails_leaves_the_previous_one(store, tmp_path, monkeypatch):
    (target := tmp_path / "backup.zip").write_bytes(b"previous")
    monkeypatch.setattr(portable, "dump", lambda model: 1 / 0)

    with pytest.raises(ZeroDivisionError):
        saving.back_up(target, unwatched)

    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("backup.zip", b"previous")]


@pytest.mark.parametrize(
    ("sent", "has_nameless_files", "status"),
    [(signal.SIGKILL, True, -signal.SIGKILL), (signal.SIGTERM, True, 130), (signal.SIGTERM, False, 130)],
)
def test_killed_backup_leaves_only_the_previous_one(sent, has_nameless_files, status, store, tmp_path, monkeypatch):
    given_rules()
    saving.back_up(target := tmp_path / "backup.zip", unwatched)
    previous = target.read_bytes()
    monkeypatch.setattr(saving, "_save_file", lambda *arguments: signal.raise_signal(sent))
    if not has_nameless_files:
        monkeypatch.setattr(files, "_nameless_file", lambda folder: None)

    def back_up():
        reconnect("vitamadmin-killed")
        load_command_class("vitamadmin", "backup").run_from_argv(["vitamadmin", "backup", str(target)])

    connection.close()
    (process := FORK.Process(target=back_up)).start()
    process.join(120)

    assert process.exitcode == status
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("backup.zip", previous)]


@pytest.mark.sqlite
def test_every_index_is_there_after_a_restoration_that_failed_and_after_one_that_did_not(store):
    def schema():
        with connection.cursor() as cursor:
            return cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'index' ORDER BY name").fetchall()

    before = schema()

    with pytest.raises(Refused):
        restore(edited(UNITS, lambda rows: rows[:-9], STORES[0] / "backup.zip"), unwatched)
    assert schema() == before
    with (STORES[0] / "backup.zip").open("rb") as file:
        restore(file, unwatched)
    assert schema() == before


def test_empty_store_replaces_no_backup(product):
    (target := product.folder / "backup.zip").write_bytes(BACKUP.read_bytes())

    assert "Le journal est vide" in product.run("backup", target, status=2).stderr.decode()
    assert target.read_bytes() == BACKUP.read_bytes()


def test_altered_file_fails_verify_and_is_pointed_out_by_backup_and_by_restore(product, tmp_path):
    lay_out(LATEST, product)
    heads = tmp_path / "heads.json"
    heads.write_bytes(product.run("export_heads").stdout)
    altered, lost, *_ = sorted(product.home.glob("files/0/*/*/*.csv"))
    altered.write_text("RuleId")
    lost.unlink()

    report = product.json("verify", "--against", heads, status=1)
    assert [tenant["status"] for tenant in report["tenants"]] == ["KO", "OK", "OK"]
    assert report["heads"] == json.loads(heads.read_bytes())["heads"]
    assert "n’est pas une sauvegarde" in product.run("backup", heads, status=2).stderr.decode()
    saved = product.json("backup", "backup.zip")
    assert (saved["status"], len(saved["faults"])) == ("WARNING", 2)
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with Product(elsewhere) as other:
        assert other.json("restore", tmp_path / "backup.zip")["status"] == "WARNING"
