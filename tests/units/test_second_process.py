"""Large loads and changes of duration use a second process. Here small ones do, and must store the same."""

import random
import sys

import pytest

from tests.units.audit import assert_index_is_true
from tests.units.builders import RULES, block, given_rules, load, rules_file, unit, units_file
from tests.units.tangles import tangle
from units.operations import load_rows
from units.planning import planner
from units.store import redating
from vitamadmin.core import apart

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux starts a second process")

# The command, but that the second process dates every state.
SHARING_COMMAND = """
import os, select, django
os.environ["DJANGO_SETTINGS_MODULE"] = "vitamadmin.settings"
django.setup()
from units.operations import indexing
from units.store import redating
from vitamadmin import cli
from vitamadmin.core import apart
redating.MANY_UNITS, indexing.CHUNK = 0, 16
apart.has_second_core = lambda: True
apart.select = type("Ready", (), {"select": lambda files, *_: (files, [], [])})
cli.main()
"""
LONGER = RULES | {"APP-5": "7 YEAR", "ACC-25": "30 MONTH"}


@pytest.fixture
def sharing(monkeypatch):
    monkeypatch.setattr(apart, "has_second_core", lambda: True)
    monkeypatch.setattr(load_rows, "MANY_STATES", 0)
    monkeypatch.setattr(load_rows, "CHUNK_STATES", 7)
    monkeypatch.setattr(planner, "CHUNK_ROWS", 11)


def test_states_computed_apart_are_true_even_below_a_deep_stored_chain(store, sharing):
    given_rules()
    top = unit("c0", AppraisalRule=block("APP-5 2000-02-29", action="Destroy"))
    load(top, *(unit(f"c{depth}", f"c{depth - 1}") for depth in range(1, 600)))

    load(*reversed(tangle(random.Random(1), 80, "u", ["c0", "c599"])))

    assert_index_is_true()


@pytest.mark.database
def test_states_dated_apart_pass_verification(product):
    for name, content in {
        "rules.csv": rules_file(RULES),
        "longer.csv": rules_file(LONGER),
        "units.jsonl": units_file(tangle(random.Random(2), 80, "u")),
    }.items():
        (product.folder / name).write_bytes(content if isinstance(content, bytes) else content.getvalue())
    product.run("import_rules", "rules.csv")
    product.run("import_units", "units.jsonl")
    product.command = [sys.executable, "-c", SHARING_COMMAND]

    product.run("import_rules", "longer.csv")

    assert product.json("verify", "--strict")["status"] == "OK"
    assert not (product.home / "errors.log").exists()


def test_second_process_that_reads_another_database_is_not_believed(store, sharing, monkeypatch, caplog):
    """The settings of the tests give each process a store of its own."""
    given_rules()
    load(*tangle(random.Random(2), 80, "u"))
    monkeypatch.setattr(redating, "MANY_UNITS", 0)
    monkeypatch.setattr(apart, "select", type("Ready", (), {"select": lambda files, *_: (files, [], [])}))

    given_rules(LONGER)

    assert "The second process failed" in caplog.text
    assert_index_is_true()
