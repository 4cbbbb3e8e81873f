import gc
import os
import shutil

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from tests.faults import sampling
from units.models import GROWING_TABLES
from vitamadmin.storage.backends import overflow
from vitamadmin.storage.schema import shard
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Membership, Role, User
from vitamadmin.tenants.setup import create_first_tenants

pytest_plugins = ["tests.shuffling"]

PASSWORD = "Mot-de-passe-des-tests-1"

hypothesis_settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("repeatable")


def pytest_configure():
    # Before the workers start, which inherit it.
    sampling.seed()


def pytest_terminal_summary(terminalreporter):
    if os.environ.get("VITAMADMIN_TEST_SLOW") and not os.environ.get("VITAMADMIN_TEST_MONGODB"):
        terminalreporter.write_line(f"Seed of the fault sweep's sample: {sampling.VARIABLE}={sampling.seed()}")
    if os.environ.get("VITAMADMIN_TEST_MONGODB") and (one_in := os.environ.get(sampling.MONGODB_VARIABLE)):
        terminalreporter.write_line(f"SAMPLED: one test in {one_in}, with {sampling.VARIABLE}={sampling.seed()}")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if {"store", "product"} & set(item.fixturenames):
            item.add_marker(pytest.mark.database)
    # Deselected, since a skip is a failure in CI.
    wanted = {
        "mongodb": os.environ.get("VITAMADMIN_TEST_MONGODB"),
        "cluster": os.environ.get("VITAMADMIN_TEST_CLUSTER"),
        "sqlite": not os.environ.get("VITAMADMIN_TEST_MONGODB"),
        "slow": os.environ.get("VITAMADMIN_TEST_SLOW"),
        "exhaustive": os.environ.get("VITAMADMIN_TEST_EXHAUSTIVE"),
    }
    unwanted = {item for item in items if any(not wanted.get(mark.name, True) for mark in item.iter_markers())}
    if wanted["mongodb"]:
        unwanted |= {
            item for item in items if not (is_about_mongodb(item) or sampling.is_drawn_for_mongodb(item.nodeid))
        }
    config.hook.pytest_deselected(items=list(unwanted))
    items[:] = [item for item in items if item not in unwanted]


def is_about_mongodb(item):
    return item.get_closest_marker("mongodb") or item.nodeid.startswith(("tests/storage/", "tests/stores/test_frozen"))


def pytest_collection_finish():
    # As the product's commands do.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("VITAMADMIN_TEST_NO_SKIP") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_blocker):
    with django_db_blocker.unblock():
        name = connection.settings_dict["NAME"]
        connection.creation.create_test_db(verbosity=0, autoclobber=True, serialize=False)
        for model in GROWING_TABLES if os.environ.get("VITAMADMIN_TEST_CLUSTER") else ():
            shard(model)
    yield
    with django_db_blocker.unblock():
        connection.creation.destroy_test_db(name, verbosity=0)


def empty_store():
    tables = [model._meta.db_table for model in apps.get_models() if model._meta.app_label != "contenttypes"]
    if connection.vendor == "mongodb":
        for table in [*tables, overflow.COLLECTION]:
            connection.get_collection(table).delete_many({})
    else:
        with connection.constraint_checks_disabled(), connection.cursor() as cursor:
            for table in tables:
                cursor.execute(f'DELETE FROM "{table}"')
            for index in (name for name in connection.introspection.table_names() if name.endswith("_text")):
                cursor.execute(f"INSERT INTO {index}({index}) VALUES ('delete-all')")
    # Left there, the files of former operations would show that the logbook was emptied.
    shutil.rmtree(default_storage.location, ignore_errors=True)
    create_first_tenants()


@pytest.fixture
def store(django_db_setup, django_db_blocker):
    """An empty store with tenants 0 and 1. Commits are real: no transaction wraps the test."""
    with django_db_blocker.unblock():
        empty_store()
        yield


@pytest.fixture
def archivist(store):
    return Actor("archiviste", {0: Role.ARCHIVIST, 1: Role.ARCHIVIST})


@pytest.fixture
def account(store):
    """Makes an account with one role on one tenant."""

    def make(role=Role.ARCHIVIST, tenant=0):
        user = User.objects.create_user(f"{role}-{tenant}", PASSWORD)
        Membership.objects.create(user=user, tenant_id=tenant, role=role)
        return user

    return make


@pytest.fixture
def visitor(account):
    """Makes a test client, logged in with one role on one tenant. Its account is `client.user`."""

    def make(role=Role.ARCHIVIST, tenant=0):
        client = Client()
        client.user = account(role, tenant)
        client.force_login(client.user)
        return client

    return make


@pytest.fixture
def product(tmp_path):
    """The product as an operator meets it: other processes, on a store of their own."""
    from tests.product import Product

    with Product(tmp_path) as running:
        yield running
