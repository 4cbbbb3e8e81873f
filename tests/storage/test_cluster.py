"""The commands, on a cluster whose large tables have rows on both shards."""

import json
from datetime import date

import pytest
from django.db import connection

from tests.benchmarks import fonds
from tests.product import Product
from tests.stores.frozen import STORES, assert_whole, lay_out
from tests.units.builders import block, given_rules, load, stored, target, unit
from units.disposal.destroying import eliminate_units
from units.models import Declaration, DestroyedUnit, State, Unit
from vitamadmin.storage.graph import read_closure
from vitamadmin.storage.transactions import atomic
from vitamadmin.tenants.actors import OPERATOR

RELEASED = STORES[0]


def assert_spread(product, *tables):
    rows = product.json("shard_tables")
    for table in tables:
        assert (sorted(rows[table]), all(rows[table].values())) == (["one", "two"], True), rows


@pytest.mark.sqlite
def test_sharding_needs_a_cluster(product):
    assert "mongos" in product.run("shard_tables", status=2).stderr.decode()


@pytest.mark.cluster
def test_a_fonds_gives_the_same_answers_as_on_sqlite_and_moves_through_a_backup(product, tmp_path):
    fonds.write("fonds", 3000, tmp_path)
    rules = tmp_path / "rules.csv"
    (shorter := tmp_path / "shorter.csv").write_text(rules.read_text().replace('"10"', '"7"'))
    assert shorter.read_text() != rules.read_text()
    (folder := tmp_path / "sqlite").mkdir()
    (sqlite := Product(folder)).env.pop("VITAMADMIN_DATABASE_URL")
    product.run("shard_tables")

    def answers(store):
        units = map(json.loads, store.run("export_units", "--inherited-rules").stdout.splitlines())
        return [(unit["#id"], unit["Title"], unit["InheritedRules"]) for unit in units]

    for store in (product, sqlite):
        store.run("import_rules", rules)
        store.run("import_units", tmp_path / "units.jsonl")
        store.run("import_rules", shorter)

    assert_spread(product, "units_unit", "units_state", "units_link", "units_declaration")
    assert answers(product) == (expected := answers(sqlite))
    product.run("verify", "--strict")
    product.run("backup", backup := tmp_path / "backup.zip")
    (folder := tmp_path / "restored").mkdir()
    with Product(folder) as restored:
        restored.run("shard_tables")
        assert restored.json("restore", backup)["status"] == "OK"
        assert_spread(restored, "units_unit", "units_state")
        assert answers(restored) == expected


@pytest.mark.cluster
def test_a_released_store_that_was_sharded_is_upgraded_whole(product):
    from pymongo import MongoClient

    lay_out(RELEASED, product)
    with MongoClient(product.env["VITAMADMIN_DATABASE_URL"]) as client:
        for name in ("units_unit", "units_state", "units_declaration", "units_change", "units_destroyedunit"):
            table = client[product.database][name]
            rows = list(table.find())
            # Sharded while empty, since the balancer would leave so few rows on one shard.
            table.delete_many({})
            table.create_index([("_id", "hashed")])
            client.admin.command("shardCollection", table.full_name, key={"_id": "hashed"})
            table.insert_many(rows)

    assert_spread(product, "units_unit", "units_state")
    assert_whole(RELEASED, product)


@pytest.mark.cluster
def test_a_released_backup_restores_whole_into_sharded_tables(product):
    product.run("shard_tables")

    assert product.json("restore", RELEASED / "backup.zip")["status"] == "OK"

    assert_spread(product, "units_unit", "units_state")
    assert_whole(RELEASED, product)


@pytest.mark.cluster
def test_tables_that_already_have_rows_can_be_sharded(product):
    lay_out(RELEASED, product)

    assert sum(product.json("shard_tables")["units_unit"].values()) > 0
    product.run("verify", "--strict")


@pytest.mark.cluster
def test_ancestors_are_the_same_inside_a_transaction(store):
    load(unit("a"), unit("b", "a"), unit("c", "a"), unit("d", "b", "c"), unit("e", "d"), unit("other", "a"))
    keys = [stored("e").key, stored("b").key]

    with atomic():
        inside = read_closure(Unit, keys, "parents", ["guid"])

    assert sorted(inside) == sorted(read_closure(Unit, keys, "parents", ["guid"])) == [(guid,) for guid in "abcde"]


@pytest.mark.cluster
def test_the_other_tests_run_on_tables_that_are_spread(store):
    given_rules()
    load(*(unit(f"u-{number}", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")) for number in range(40)))
    assert (
        eliminate_units(OPERATOR, 0, target(*(f"u-{number}" for number in range(20))), date(2025, 1, 1)).status == "OK"
    )

    for model in (Unit, State, Declaration, DestroyedUnit):
        parts = connection.get_collection(model._meta.db_table).aggregate([{"$collStats": {"count": {}}}])
        assert sorted(part["shard"] for part in parts if part["count"]) == ["one", "two"]
