"""docs/api.md and docs/client.md say what the product does."""

import os
import re
import subprocess
import sys

import pytest

from tests.product import ROOT
from vitamadmin.urls import api

MANUAL = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
QUERIES = (ROOT / "docs" / "api-queries.md").read_text(encoding="utf-8")
CLIENT_MANUAL = (ROOT / "docs" / "client.md").read_text(encoding="utf-8")


def examples(language):
    """The code of all the examples, and what the manual says that they print."""
    pages = MANUAL + QUERIES + CLIENT_MANUAL
    found = re.findall(rf"```{language}\n(.*?)```\n\n```text\n(.*?)```", pages, re.DOTALL)
    assert len(found) == pages.count(f"```{language}\n") > 0
    return ["".join(parts) for parts in zip(*found, strict=True)]


@pytest.mark.database
def test_examples_print_what_the_manual_says(server, tmp_path):
    env = os.environ | {"URL": server.url, "TOKEN": server.token, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}

    for language, command in {"sh": ["sh", "-euc"], "python": [sys.executable, "-c"]}.items():
        code, printed = examples(language)
        done = subprocess.run([*command, code], env=env, cwd=tmp_path, capture_output=True, timeout=120)

        assert (done.stdout.decode().strip(), done.stderr.decode()) == (printed.strip(), "")


def test_every_route_is_listed_with_its_permission():
    listed = re.findall(r"^\| `([A-Z]+) (/\S+)` \| `(\S+)` \|", MANUAL, re.MULTILINE)

    assert set(listed) == {
        (route.method, re.sub(r"{.*?}", "{id}", route.path), route.permission) for route in api.routes
    }
