"""What was stored with a release opens, whole, in every later one."""

import json
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing

import httpx
import pytest
from django.apps import apps
from lxml import etree

from tests.product import ROOT
from tests.stores.frozen import LATEST, STORES, assert_whole, expected, lay_out
from vitamadmin.backups.archive import MANIFEST
from vitamadmin.storage.schema import OWN_APPS

every_store = pytest.mark.parametrize("frozen", STORES, ids=lambda path: path.name)
NEXT_MIGRATION = """
from django.db import migrations, models


def shout(apps, editor):
    for tenant in apps.get_model("tenants", "Tenant").objects.all():
        tenant.name = tenant.name.upper()
        tenant.save()


class Migration(migrations.Migration):
    dependencies = [("tenants", "{last}")]
    operations = [
        migrations.AddField("token", "note", models.TextField(null=True)),
        migrations.RunPython(shout, migrations.RunPython.noop),
    ]
"""


@every_store
def test_store_of_a_release_opens_whole(frozen, product):
    lay_out(frozen, product)

    assert_whole(frozen, product)


@every_store
def test_backup_of_a_release_restores_whole(frozen, product):
    assert product.json("restore", frozen / "backup.zip")["status"] == "OK"

    assert_whole(frozen, product)


def test_latest_frozen_store_has_rows_in_every_table_that_lasts():
    with zipfile.ZipFile(LATEST / "backup.zip") as archive:
        tables = json.loads(archive.read(MANIFEST))["tables"]
    ours = [model._meta for model in apps.get_models() if model._meta.app_label in OWN_APPS and not model._meta.proxy]

    filled = {label: sorted(table["fields"]) for label, table in tables.items() if table["rows"]}
    assert filled == {
        meta.label_lower: sorted(field.name for field in meta.concrete_fields)
        for meta in ours
        if meta.label_lower not in ("logbook.run", "logbook.lock")
    }, "the tables have changed: freeze another store with `python -m tests.stores NAME`"


@pytest.fixture(scope="module")
def next_release(tmp_path_factory):
    """The command of a copy of the product that has one more migration."""
    folder = tmp_path_factory.mktemp("next")
    for name in ("vitamadmin", "rules", "units", "templates", "static"):
        shutil.copytree(ROOT / name, folder / name)
    migrations = folder / "vitamadmin/tenants/migrations"
    last = max(migrations.glob("0*.py")).stem
    (migrations / "9999_next.py").write_text(NEXT_MIGRATION.format(last=last))
    return [sys.executable, shutil.copy(ROOT / "manage.py", folder)]


def test_upgrade_copies_sqlite_first_and_the_older_release_then_refuses_the_store(product, next_release):
    lay_out(LATEST, product)
    present, product.command = product.command, next_release

    said = product.run("configure_tenant", 2).stderr.decode()
    product.run("export_heads")

    assert "GREFFE (tenant 2)" in said
    copies = list(product.home.glob("upgrades/*"))
    assert len(copies) == (0 if "VITAMADMIN_DATABASE_URL" in product.env else 1)
    for copy in copies:
        assert str(copy) in said
        with closing(sqlite3.connect(copy)) as before:
            assert before.execute("SELECT name FROM tenants_tenant WHERE _id = 2").fetchall() == [("Greffe",)]
    product.command = present
    assert "version plus récente" in product.run("export_heads", status=2).stderr.decode()


def test_sqlite_is_not_migrated_when_it_cannot_be_copied(product, next_release):
    product.env.pop("VITAMADMIN_DATABASE_URL", None)
    lay_out(LATEST, product)
    (product.home / "upgrades").touch()
    present, product.command = product.command, next_release

    product.run("export_heads", status=3)

    product.command = present
    assert "Greffe (tenant 2)" in product.run("configure_tenant", 2).stderr.decode()


def test_later_release_migrates_a_backup_and_its_own_is_refused_by_this_one(product, next_release):
    present, product.command = product.command, next_release

    product.run("restore", LATEST / "backup.zip")
    product.run("backup", "later.zip")

    with zipfile.ZipFile(product.folder / "later.zip") as later:
        assert b'"GREFFE"' in later.read("tables/tenants.tenant.jsonl")
    assert not (product.home / "upgrades").exists()
    product.command = present
    assert "version plus récente" in product.run("restore", "later.zip", status=1).stderr.decode()


def first_package(product):
    """Lays out the store of the first release, and gives the id of its SEDA load."""
    lay_out(min(STORES), product)
    entries = (entry for answer in expected(min(STORES))["answers"] for entry in answer if "Opi" in entry)
    [package] = {entry["Opi"] for entry in entries if entry["OriginatingAgency"] == "SP-2"}
    return package


def test_a_load_of_the_first_release_has_its_transfer_reply(product):
    address = f"/ingest-external/v1/ingests/{first_package(product)}/archivetransferreply"
    headers = {"Authorization": f"Bearer {expected(min(STORES))['token']}", "X-Tenant-Id": "0"}

    with product.serve() as url:
        reply = etree.fromstring(httpx.get(url + address, headers=headers, trust_env=False, timeout=60).content)

    assert [reply.findtext(f"{{*}}{name}") for name in ("ReplyCode", "MessageRequestIdentifier")] == [
        "OK",
        "Versement 1",
    ]
    assert [len(reply.findall(f".//{{*}}{name}")) for name in ("SystemId", "BinaryDataObject")] == [1, 1]


def test_a_load_of_the_first_release_can_be_cancelled(product):
    package = first_package(product)
    assert product.json("cancel_load", package, "--reason", "Erreur", "--confirm")["count"] == 1
    assert product.json("verify", "--strict")["status"] == "OK"
