"""Which commands are shown, and which are guarded."""

import re
from argparse import Namespace

import pytest
from django.core.management import get_commands

from tests.product import ROOT
from vitamadmin.management.inventory import HARMLESS, can_write_past_operations, load, own_commands

WRITERS = {
    *("flush", "loaddata", "shell", "dbshell", "migrate", "import", "createcachetable", "remove_stale_contenttypes"),
    *("test", "testserver", "axes_reset", "axes_reset_ip", "axes_reset_ip_username", "axes_reset_username"),
    *("axes_reset_logs", "axes_reset_failure_logs"),
}


def test_every_command_is_classified_once():
    assert sorted(get_commands()) == sorted([*own_commands(), *HARMLESS, *WRITERS])


def test_unknown_command_is_taken_for_one_that_writes():
    assert can_write_past_operations("from_a_new_library", Namespace())


@pytest.mark.parametrize(
    ("call", "writes"),
    [
        ("migrate", False),
        ("migrate units", False),
        ("migrate --check", False),
        ("migrate units zero --plan", False),
        ("migrate units zero", True),
        ("migrate tenants 0001", True),
        ("migrate --fake", True),
        ("migrate --fake-i", True),
        ("migrate units --prune --plan", True),
        ("import rules.filerule f.csv", False),
        ("import rules.RuleNote f.csv", True),
        ("import tenants.User f.csv --dry-run", True),
    ],
)
def test_options_decide(call, writes):
    name, *arguments = call.split()

    options = load(name).create_parser("vitamadmin", name).parse_args(arguments)

    assert can_write_past_operations(name, options) == writes


@pytest.mark.parametrize("arguments", [[], ["help"], ["--help"], ["-h"]])
def test_help_lists_our_commands_alone(vitamadmin, arguments):
    listed = dict(re.findall(r"^  (\w+) +(.+)$", vitamadmin(*arguments).out, re.MULTILINE))

    assert listed.keys() == get_commands().keys() - HARMLESS - WRITERS
    assert listed["backup"] == "Sauvegarde toutes les données dans un seul fichier, même si le serveur tourne."
    assert vitamadmin("help", "--commands").out.split() == list(listed)


def test_help_on_one_command(vitamadmin):
    assert "--against" in vitamadmin("help", "verify").out
    assert "Commande inconnue" in vitamadmin("help", "nothing", status=2).err


@pytest.mark.parametrize("arguments", [["version"], ["--version"], ["verify", "--version"]])
def test_version_is_ours(vitamadmin, arguments):
    latest = re.search(r"^## (\S+)", (ROOT / "docs/changelog.md").read_text(), re.MULTILINE)[1]

    assert vitamadmin(*arguments).out == f"{latest}\n"
