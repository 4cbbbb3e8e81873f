import io
import json
import re
import socket

import psutil
import pytest
from django.utils import timezone

from rules.domain.entries import write_rules
from rules.history import notes
from rules.models import referential
from rules.operations import import_rules
from tests.product import wait_for
from tests.units.audit import assert_index_is_true
from tests.units.builders import exported
from units.domain.ends import NO_START, UNLIMITED
from units.models import State
from units.operations.loading import load_units
from units.search.documents import export_lines
from units.store.catalogue import catalogue_of
from vitamadmin.demo.fonds import SHOWCASES
from vitamadmin.demo.install import install_demo
from vitamadmin.referentials import store as referentials
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def workers_of(product, count, other_than=None):
    def started():
        workers = [child for child in psutil.Process(product.server.pid).children() if child != other_than]
        return len(workers) == count and workers

    return wait_for(started)


def test_password_is_printed_once_and_sigterm_stops_the_worker_too(product):
    del product.env["VITAMADMIN_ADMIN_PASSWORD"]

    with product.serve() as url:
        workers = workers_of(product, 2)
    first = product.log.read_text()
    with product.serve():
        pass

    assert f"{url}/\n" in first
    assert re.search(r"Mot de passe : \S{16}\n", first)
    assert "Traceback" not in first
    assert all(map(is_gone, workers))
    assert product.server.returncode == 0
    assert "Mot de passe :" not in product.log.read_text()


def test_dead_worker_is_replaced_and_a_killed_server_leaves_no_orphan(product):
    product.env["VITAMADMIN_WORKERS"] = "3"
    with product.serve():
        first, *_ = workers_of(product, 3)
        first.kill()
        workers = workers_of(product, 3, other_than=first)
        product.server.kill()

        assert wait_for(lambda: all(map(is_gone, workers)))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({}, "ce port est déjà pris"),
        ({"VITAMADMIN_DATABASE_URL": "postgres://127.0.0.1/base"}, "doit avoir la forme mongodb://"),
        ({"VITAMADMIN_WORKERS": "0"}, "VITAMADMIN_WORKERS doit être un entier positif"),
        ({"VITAMADMIN_LIMIT_PARENTS": "beaucoup"}, "doit être un entier positif"),
    ],
)
def test_wrong_start_names_its_cause(product, setting, words):
    product.env |= setting
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = product.run("serve", "--port", taken.getsockname()[1], status=2)

    assert words in done.stderr.decode()


def test_wrong_call_is_explained_in_french(product):
    assert "il manque FICHIER" in product.run("import_rules", status=2).stderr.decode()
    assert "'pdf' n’est pas admis" in product.run("export_rules", "--format", "pdf", status=2).stderr.decode()


def test_demo_fills_an_empty_store_once_and_shows_both_kinds_of_unlimited(store):
    assert install_demo()
    assert not install_demo()

    units = exported()
    assert len(units) > 300
    producers = {unit["#originating_agency"] for unit in units.values() if "#originating_agency" in unit}
    assert set() < producers <= set(referentials.records("agencies", 0))
    assert Tenant.objects.get(number=0).name == "Archives communales de Val-sur-Ormoise"
    assert {guid for guid, _ in SHOWCASES} <= set(units)
    assert {NO_START, UNLIMITED} <= {
        end for ends in State.objects.values_list("appraisal_end", "access_end") for end in ends
    }
    assert_index_is_true()


def test_the_demo_has_the_same_dates_in_a_store_that_has_only_the_six_columns(store):
    install_demo()
    lines = b"".join(export_lines(catalogue_of(0), timezone.localdate(), inherited=False))
    six_columns = b"".join(write_rules("csv", referential(0).values()))

    assert import_rules(OPERATOR, 1, io.BytesIO(six_columns)).status == "OK"
    assert load_units(OPERATOR, 1, io.BytesIO(lines)).status == "OK"

    def rules_of(tenant):
        units = map(json.loads, export_lines(catalogue_of(tenant), timezone.localdate(), inherited=True))
        return {unit["#id"]: unit["InheritedRules"] for unit in units}

    assert not notes(1)
    assert rules_of(1) == rules_of(0)
    assert rules_of(1)["medical-0134"]["AccessRule"]["Rules"][0]["EndDate"] == "2028-05-19"
