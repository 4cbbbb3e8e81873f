"""MongoDB keeps a snapshot for a set time. Work that needs longer is told the remedy."""

import re

import pytest

from tests.mongod import replica_set
from tests.stores.frozen import STORES
from tests.units.builders import given_rules
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification import running
from vitamadmin.storage.backends import backend, mongodb
from vitamadmin.tenants.actors import OPERATOR

pytestmark = pytest.mark.mongodb
WINDOW = "minSnapshotHistoryWindowInSeconds"
OUTLASTED = """
import time
from vitamadmin.storage.snapshots import SnapshotTooShort, snapshot
from vitamadmin.tenants.models import Tenant
from django.db import connection

try:
    with snapshot():
        for _ in range(2000):
            Tenant.objects.count()
            # The server only forgets the past when something is written.
            connection.database["noise"].insert_one({})
            time.sleep(0.05)
except SnapshotTooShort as error:
    print(error)
"""


@pytest.fixture(scope="module")
def forgetful_server():
    """Its own, since the other tests need their snapshots."""
    with replica_set(1, 0.25, options=["--setParameter", f"{WINDOW}=0"]) as replicas:
        yield replicas.url


@pytest.fixture
def forgetful(product, forgetful_server):
    product.env["VITAMADMIN_DATABASE_URL"] = forgetful_server.replace("{name}", product.database)
    return product


def test_backup_and_verify_are_refused_at_once_and_a_restoration_stands(forgetful):
    restored = forgetful.run("restore", STORES[0] / "backup.zip")

    assert (b'"WARNING"' in restored.stdout, WINDOW.encode() in restored.stderr) == (True, True)
    assert forgetful.run("export_units").stdout
    for command in (["backup", "backup.zip"], ["verify"]):
        assert re.search(rf"{WINDOW} à \d+,", forgetful.run(*command, status=2).stderr.decode())
    assert [path.name for path in forgetful.folder.iterdir()] == ["home"]


def test_work_that_outlasts_its_snapshot_names_the_remedy(forgetful):
    forgetful.run("export_heads")

    assert WINDOW in forgetful.run("shell", "--no-imports", "-c", OUTLASTED).stdout.decode()


def test_a_server_that_does_not_tell_its_window_is_judged_by_its_history(store, monkeypatch):
    given_rules()
    monkeypatch.setattr(mongodb, "_WINDOW", "aParameterThatItDoesNotHave")

    assert backend().keeps_snapshot_for(Operation, 300)
    assert not backend().keeps_snapshot_for(Operation, 10**8)


def test_a_verification_from_the_page_gives_the_remedy_and_alleges_no_alteration(store, monkeypatch):
    monkeypatch.setattr(running, "_EFFORT", 10**12)
    given_rules()

    operation = running.start_verification(OPERATOR, 0)

    assert (operation.status, WINDOW in operation.cause) == ("FATAL", True)
