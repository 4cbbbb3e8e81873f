"""The commands, and the lock, in real processes."""

import json
import subprocess
import sys

from tests.product import ROOT, wait_for
from tests.rules.builders import row, rules_csv

# An import that stops at a given share of its work, holding its locks, until its standard input is closed.
PAUSED_IMPORT = """
import pathlib, sys, django
django.setup()
from rules.operations import import_rules
from vitamadmin.tenants.actors import OPERATOR

def pause(step, share):
    if share >= float(sys.argv[1]):
        pathlib.Path("paused").touch()
        sys.stdin.read()

with open("first.csv", "rb") as file:
    print(import_rules(OPERATOR, 0, file, watcher=pause).status)
"""


def write(product, name, *rules):
    (product.folder / name).write_bytes(rules_csv(*rules).getvalue())
    return name


def start_paused_import(product, share):
    write(product, "first.csv", "FIRST")
    environment = product.env | {"DJANGO_SETTINGS_MODULE": "vitamadmin.settings", "PYTHONPATH": str(ROOT)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen(
        [sys.executable, "-c", PAUSED_IMPORT, share], env=environment, cwd=product.folder, **pipes
    )
    wait_for(lambda: (product.folder / "paused").exists() or process.poll() is not None)
    return process


def test_a_second_import_is_refused_while_another_process_imports(product):
    refused = product.run("import_rules", write(product, "bad.csv", row("A", category="AccessRulez")), status=1)
    assert list(json.loads(refused.stdout)["error"]) == ["line 2"]
    assert "Ligne 2, RuleType – AccessRulez : vouliez-vous dire AccessRule ?" in refused.stderr.decode()

    with start_paused_import(product, "0") as first:
        report = product.json("import_rules", write(product, "second.csv", "SECOND"), status=1)
        assert first.communicate()[0].strip() == b"OK"

    events = product.json("show_operation", report["Operation"]["evId"])["events"]
    assert [event["outDetail"] for event in events] == ["CHECK_RULES.IMPORT_IN_PROCESS.KO", "STP_IMPORT_RULES.KO"]
    assert product.run("export_rules").stdout == rules_csv("FIRST").getvalue()


def test_a_killed_import_leaves_no_rule_and_no_lock(product):
    checked = product.json("import_rules", write(product, "second.csv", "SECOND"), "--check")
    assert (checked["insertedRules"], checked["Impact"]["affectedUnits"]) == (["SECOND"], 0)

    # Inside its transaction, with its rules written.
    with start_paused_import(product, "0.8") as first:
        assert first.poll() is None
        first.kill()

    report = product.json("import_rules", "second.csv")
    assert (report["insertedRules"], report["deletedRules"]) == (["SECOND"], [])
