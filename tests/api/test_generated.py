"""Calls generated from the OpenAPI description, against a real server."""

import json
import os
import subprocess
import sys

import pytest

from tests.units.builders import block, rules_file, unit, units_file
from vitamadmin.urls import api as frame


@pytest.mark.slow
def test_no_generated_call_crashes_the_server_or_strays_from_the_description(product):
    for name, content in [
        ("rules", rules_file()),
        ("units", units_file([unit("a", AccessRule=block("ACC-25 2000-01-01")), unit("b", "a")])),
    ]:
        (product.folder / name).write_bytes(content)
        product.run(f"import_{name}", name)
    token = product.run("create_token").stdout.decode().strip()
    (product.folder / "openapi.json").write_text(json.dumps(frame.document()))

    with product.serve() as url:
        command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json", "--url", url, "--seed", "1"]
        command += ["--header", f"Authorization: Bearer {token}", "--header", "X-Tenant-Id: 0"]
        command += ["--checks", "not_a_server_error,response_schema_conformance", "--phases", "examples,fuzzing"]
        command += ["--max-examples", "5", "--generation-database", "none", "--suppress-health-check", "all"]
        # A POST form reaches the same view as its GET.
        command += ["--exclude-operation-id-regex", "_by_post$"]
        run = subprocess.run(command, cwd=product.folder, env=os.environ | {"NO_PROXY": "*"}, capture_output=True)

    assert run.returncode == 0, (run.stdout + run.stderr).decode()
    assert f"Tested: {len(frame.routes)}" in run.stdout.decode()
    assert not (product.home / "errors.log").exists()
