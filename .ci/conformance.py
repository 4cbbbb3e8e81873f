"""Runs the conformance kit: Vitam's engine cases against the pure engine, then each suite on both databases."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from frictionless import Resource, Schema
from lxml import etree

from tests.mongod import mongod
from tests.units.domain.resolving import canonical, nodes_of
from units.domain.ends import NO_START
from units.formats.api_documents import inherited_rules
from units.formats.seda_schemas import load_schema
from units.formats.seda_writing.vocabulary import VERSIONS
from vitamadmin.core.limits import Limits
from vitamadmin.referentials.domain.profile_schemas.checks import manifest_faults, schema_faults

HERE = Path(__file__).resolve().parent
# By the kit's script that runs them.
SUITES = {"conformance.py": ("rules", "graphs", "scenarios", "referentials"), "cases.py": ("office", "ead")}


def given_end(entry):
    """These cases have no referential: each rule comes with its end date."""
    return dict(entry.value).get("EndDate", NO_START)


def engine_cases_pass(kit):
    cases, failed = sorted(kit.glob("vitam/units/engine/*/Input.json")), 0
    for case in cases:
        nodes = nodes_of(json.loads(case.read_bytes()))
        actual = {guid: inherited_rules(node, given_end) for guid, node in nodes.items()}
        if canonical(actual) != canonical(json.loads(case.with_name("ExpectedResult.json").read_bytes())):
            failed += 1
            print(f"FAIL {case.parent.name}")
    print(f"engine: {len(cases) - failed} passed, {failed} failed", flush=True)
    return bool(cases) and not failed


def manifest_cases_pass(kit):
    """Manifests tried against an archive profile, which no route does."""
    folder, failed = kit / "vitam/referentials", 0
    entries = json.loads((folder / "expected.json").read_bytes())
    cases = [entry for entry in entries if entry.get("action") == "validate-manifest"]
    for case in cases:
        path = folder / case["against"]
        schema, language = path.read_bytes(), path.suffix[1:].upper()
        with (folder / case["file"]).open("rb") as manifest:
            faults = manifest_faults(schema, language, manifest.read, Limits())
        if schema_faults(schema, language, Limits()) or ("KO" if faults else "OK") != case["status"]:
            failed += 1
            print(f"FAIL {case['file']}: {faults}")
    print(f"manifests: {len(cases) - failed} passed, {failed} failed", flush=True)
    return bool(cases) and not failed


def register_passes(kit):
    """The national register of entries, with every code that the product offers, against its table schema."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"VITAMADMIN_HOME": folder, "VITAMADMIN_DATABASE_URL": ""}
        written = subprocess.run([sys.executable, HERE / "filled_register.py"], env=environment, stdout=subprocess.PIPE)
    schema = Schema.from_descriptor(json.loads((kit / "cases/register/schema.json").read_bytes()))
    report = Resource(written.stdout, format="csv", encoding="utf-8", schema=schema).validate()
    faults, rows = report.flatten(["message"]), report.tasks[0].stats.get("rows")
    for [message] in faults:
        print(f"FAIL {message}")
    print(f"register: {rows} entries, {len(faults)} faults", flush=True)
    return not written.returncode and bool(rows) and report.valid


def ead_exports_pass(kit):
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"VITAMADMIN_HOME": folder, "VITAMADMIN_DATABASE_URL": ""}
        done = subprocess.run([sys.executable, HERE / "finding_aids.py", kit], env=environment, stderr=subprocess.PIPE)
    # The notices of loads and exports only matter if something failed.
    if done.returncode:
        sys.stderr.buffer.write(done.stderr)
    return not done.returncode


def seda_exports_pass(kit):
    """The example and some odd units, exported in each version of SEDA, against the official schemas."""
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"VITAMADMIN_HOME": home, "VITAMADMIN_DATABASE_URL": ""}
        command = [sys.executable, HERE / "seda_exports.py", folder]
        written = subprocess.run(command, env=environment, capture_output=True, text=True)
        faults = [written.stderr] if written.returncode else []
        paths = sorted(Path(folder).iterdir())
        schemas = {version: load_schema(kit / "vitam/seda-xsd", version) for version in VERSIONS}
        for path in paths:
            schema = schemas[path.stem.rpartition("_")[2]]
            if not schema.validate(etree.parse(path)):
                faults += map(str, schema.error_log)
    for message in faults:
        print(f"FAIL {message}")
    print(f"SEDA exports: {len(paths)} manifests, DIPs and replies, {len(faults)} faults", flush=True)
    return bool(paths) and not faults


@contextmanager
def forked_command(database_url):
    """Yields a command line that does what `vitamadmin` does, and starts far sooner."""
    with tempfile.TemporaryDirectory() as folder:
        address = str(Path(folder, "socket"))
        environment = os.environ | {
            "VITAMADMIN_HOME": folder,
            "VITAMADMIN_DATABASE_URL": database_url.replace("{name}", "unused"),
        }
        command = [sys.executable, HERE / "fork_server.py", address]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as server:
            try:
                if not server.stdout.readline():
                    sys.exit("The fork server did not start.")
                yield shlex.join([sys.executable, "-I", "-S", str(HERE / "fork_client.py"), address])
            finally:
                server.terminate()


def suite_passes(kit, script, *suite, database_url=""):
    """The kit runs two cases at a time, so suites run one after the other."""
    print(script, *suite, f"on {'MongoDB' if database_url else 'SQLite'}: ", end="", flush=True)
    options = ["--database-url", database_url] if database_url else []
    with forked_command(database_url) as product:
        command = [sys.executable, "-B", kit / "tools" / script, *suite, "--command", product, *options]
        return subprocess.run(command).returncode == 0


def main(kit):
    results = [engine_cases_pass(kit), manifest_cases_pass(kit), register_passes(kit)]
    results += [ead_exports_pass(kit), seda_exports_pass(kit)]
    for script, suite in ((script, suite) for script, suites in SUITES.items() for suite in suites):
        results.append(suite_passes(kit, script, suite))
        # A server for each suite, as every case leaves a database behind.
        with mongod() as url:
            results.append(suite_passes(kit, script, suite, database_url=url))
    results.append(suite_passes(kit, "acceptance.py"))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
