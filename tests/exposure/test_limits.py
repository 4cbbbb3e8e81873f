"""Each limit, passed through a command, a route or a page, in a process that cannot hold a large input."""

import contextlib
import io
import sys
from dataclasses import fields, replace
from unittest import mock

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import get_commands, load_command_class
from django.test import override_settings
from django.urls import reverse

from tests.api.calls import Caller
from tests.exposure.capped import under_cap
from tests.exposure.oversized import crowded_zip, far_cell, sparse, tar_bomb, zip_bomb
from tests.referentials.builders import given
from tests.referentials.profiles_files import rng, transfer
from tests.units import manifests
from tests.units.builders import block, given_rules, load, rules_file, unit, units_file
from tests.units.disposal.office import Office
from tests.units.evidence.papers import scan, send
from tests.units.sorting.builders import decide, grants
from tests.web.jobs import as_browser
from units.models import Bordereau
from vitamadmin.api.requests import ACCESS, ADMIN
from vitamadmin.core.limits import MB, Limits, variable
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials.profiles.operations import attach_schema
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role
from vitamadmin.web.jobs import deferring

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")

SPARE = 300 * MB
HUGE = 3072 * MB
HEADER = rules_file({})
EVERY_UNIT = {"date": "2025-01-01", "dslRequest": {"$query": [{"$exists": "#id"}]}}


class Doors:
    """Each way in gives what the user is told, once it is seen to be a refusal."""

    def __init__(self, folder, visitor):
        self._path, self._visitor = folder / "input", visitor

    def command(self, words, content, size=0):
        name, *arguments = words.split()
        path = sparse(self._path, content, size or len(content))
        output, messages = io.TextIOWrapper(io.BytesIO()), io.StringIO()
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(messages), pytest.raises(SystemExit) as end:
            load_command_class(get_commands()[name], name).run_from_argv(["vitamadmin", name, *arguments, str(path)])
        assert end.value.code == 1, messages.getvalue()
        return output.buffer.getvalue().decode() + messages.getvalue()

    def route(self, method, path, body):
        response = Caller().call(method, path, body)
        if operation := Operation.objects.filter(id=response["X-Request-Id"]).first():
            assert operation.status == "KO"
            return str(operation.result)
        assert response.status_code in (400, 413)
        return response.text

    def queue(self):
        """Two loads from the browser, with no worker to take the first."""
        browser = self._visitor()
        with override_settings(BACKGROUND_WORKER=True):
            for guid in ("first", "second"):
                file = SimpleUploadedFile("unites.jsonl", units_file([unit(guid)]))
                response = browser.post("/chargements/", {"file": file, "workflow": "DEFAULT_WORKFLOW"})
        assert response.status_code == 403
        return response.text

    def jobs(self):
        """Two exports, with no process to make the first."""
        browser = as_browser(self._visitor())
        with override_settings(RUNS_JOBS=True), mock.patch.object(deferring, "AT_ONCE", 0):
            responses = [browser.get("/unites/", {"export": format}) for format in ("csv", "ods")]
        assert [response.status_code for response in responses] == [302, 429]
        return responses[1].text

    def evidence(self):
        [bordereau] = Bordereau.objects.all()
        return send(self._visitor(), bordereau, {"visa.pdf": scan().ljust(50 * MB + 1)}).text

    def trial(self, manifest):
        """The page that tries a manifest against a profile."""
        page = reverse("referentials:profiles-trial", args=["PR-000001"])
        return self._visitor().post(page, {"file": SimpleUploadedFile("manifest.xml", manifest)}).text


def rules(content, size=0):
    return lambda doors: doors.command("import_rules", content(), size)


def units(content, size=0):
    return lambda doors: doors.command("import_units", content(), size)


def referential(kind, content, size=0):
    return lambda doors: doors.command(f"import_referential {kind}", content(), size)


def search(body):
    return lambda doors: doors.route("GET", f"{ACCESS}/units", body())


def elimination(step):
    return lambda doors: doors.route("POST", f"{ACCESS}/elimination/{step}", EVERY_UNIT)


def trial(count):
    return lambda doors: doors.trial(transfer(more="<Unit/>" * count))


def nested_query(depth):
    return b'{"$query": [%s{"$exists": "#id"}%s], "$projection": {}}' % (b'{"$and": [' * depth, b"]}" * depth)


def described(content):
    return manifests.manifest(manifests.unit("A", content=content))


def endless(place, opening):
    return zip_bomb("manifest.xml", described("").partition(place)[0] + opening, 900)


def chain(length):
    return units_file([unit("u0"), *(unit(f"u{rank}", f"u{rank - 1}") for rank in range(1, length))])


def many_parents(count):
    return units_file([*(unit(f"p{rank}") for rank in range(count)), unit("u", *(f"p{n}" for n in range(count)))])


# The limit, what passes it, the attempt and, where its default is too costly to reach, a lower value.
CASES = [
    ("table_bytes", "rules", rules(lambda: HEADER, HUGE), None),
    ("table_bytes", "agencies", referential("agencies", lambda: b"Identifier,Name\n", HUGE), None),
    ("table_bytes", "pronom", referential("formats", lambda: b"<FFSignatureFile>", HUGE), None),
    ("table_bytes", "resip", units(lambda: b"Id;ParentId;Title\n", 1024 * MB), None),
    ("table_rows", "csv", rules(lambda: HEADER + b"A,AccessRule,B,,1,DAY\n" * 1_000_000), None),
    ("table_rows", "json", rules(lambda: b"[" + b'{"RuleId":"A"},' * 3_000_000 + b"{}]"), None),
    ("table_columns", "one-line", rules(lambda: b"ab," * 16_000_000), None),
    ("table_columns", "quoted", units(lambda: b"Id;ParentId;Title;" + b'"ab";' * 9_000_000), None),
    ("table_columns", "agencies", referential("agencies", lambda: b"Identifier,Name," + b"ab," * 16_000_000), None),
    ("cell_characters", "csv", rules(lambda: HEADER + b"A,AccessRule," + b"B" * 100_001), None),
    ("sheet_cells", "xlsx", rules(lambda: far_cell("CQ1048576")), None),
    ("workbook_bytes", "bomb", rules(lambda: zip_bomb("xl/workbook.xml", b"<workbook>", 501)), None),
    ("xml_text_bytes", "text", units(lambda: described(f"<Tag>{'x' * 10_100_000}</Tag>")), None),
    ("xml_text_bytes", "endless-text", units(lambda: endless(b"</Content>", b"<Tag>")), None),
    ("xml_text_bytes", "endless-prolog", units(lambda: endless(b"<ArchiveTransfer", b"<!--")), None),
    ("xml_text_bytes", "endless-comment", units(lambda: endless(b"<ArchiveUnit", b"<!--")), None),
    ("xml_text_bytes", "endless-tag", units(lambda: endless(b"<ArchiveUnit", b"<ArchiveUnit id='")), None),
    ("xml_depth", "manifest", units(lambda: described("<a>" * 100_000 + "</a>" * 100_000)), None),
    ("unit_file_bytes", "json", units(lambda: units_file([unit("u")]), 2 * HUGE), None),
    ("manifest_bytes", "bomb", units(lambda: zip_bomb("manifest.xml", described(""), 2049)), None),
    ("tar_bytes", "bomb", units(lambda: tar_bomb(2 * HUGE)), None),
    ("zip_directory_bytes", "zip", units(lambda: crowded_zip(manifests.zipped(described("")), 1_200_000)), None),
    ("evidence_bytes", "scan", Doors.evidence, None),
    ("profile_bytes", "rng", lambda doors: doors.route("PUT", f"{ADMIN}/profiles/PR-000001", b" " * 11 * MB), None),
    ("rng_manifest_bytes", "trial", trial(200_000), MB),
    ("profile_memory_bytes", "trial", trial(1_000_000), 100 * MB),
    ("profile_seconds", "trial", trial(50_000), 1),
    ("hierarchy_depth", "json", units(lambda: chain(1_001)), None),
    ("parents", "json", units(lambda: many_parents(1_001)), None),
    ("selected_units", "export", lambda doors: doors.route("POST", f"{ACCESS}/dipexport", EVERY_UNIT["dslRequest"]), 1),
    ("analysed_units", "analysis", elimination("analysis"), 1),
    ("sorted_units", "decision", lambda doors: str(decide(["grants"], action="Keep").result), 5),
    ("disposed_units", "action", elimination("action"), 1),
    ("queued_operations", "loads", Doors.queue, 1),
    ("account_jobs", "exports", Doors.jobs, 1),
    ("body_bytes", "search", search(lambda: b" " * (10 * MB + 1)), None),
    ("body_bytes", "contracts", referential("ingestcontracts", lambda: b"[", HUGE), None),
    ("body_bytes", "endless-line", units(lambda: units_file([unit("u")]) + b'{"Title": "', 1024 * MB), None),
    *(("query_depth", f"{depth}", search(lambda d=depth: nested_query(d)), None) for depth in (32, 200, 100_000)),
    ("page_results", "search", search(lambda: {"$query": [], "$filter": {"$limit": 10_001}, "$projection": {}}), None),
    ("answer_bytes", "search", search(lambda: {"$query": [], "$projection": {}}), 1_000),
]


def give_ambiguous_profile():
    [profile] = given("profiles", {"Format": "RNG"})
    repeated = '<zeroOrMore><element name="Unit"><text/></element></zeroOrMore>' * 3
    schema = rng(inside=repeated + '<optional><attribute name="id"/></optional>')
    assert attach_schema(OPERATOR, 0, profile, schema).status == "OK"


def stored_data():
    models = (model for model in apps.get_models() if model._meta.app_label in ("rules", "units", "referentials"))
    return {model: list(model.objects.order_by("pk").values()) for model in models}


def test_every_limit_has_a_case():
    assert {name for name, *_ in CASES} == {field.name for field in fields(Limits)}


def test_the_cap_holds():
    with pytest.raises(AssertionError, match="MemoryError"):
        under_cap(lambda: len(bytearray(2 * SPARE)), SPARE)


@pytest.mark.parametrize(
    ("name", "attempt", "lowered"), [pytest.param(name, *rest, id=f"{name}-{what}") for name, what, *rest in CASES]
)
def test_a_limit_is_named_and_nothing_changes(store, visitor, settings, tmp_path, name, attempt, lowered):
    if name == "sorted_units":
        grants()
    else:
        given_rules()
        load(unit("a", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")), unit("b", "a"))
    if name.startswith(("profile", "rng")):
        give_ambiguous_profile()
    if name == "evidence_bytes":
        Office(visitor(Role.ADMINISTRATOR)).issue()
    if lowered:
        settings.LIMITS = replace(settings.LIMITS, **{name: lowered})
    before = stored_data()
    # Loads every view here, once, and not in each copy of the process.
    reverse("home")

    told = under_cap(lambda: attempt(Doors(tmp_path, visitor)), SPARE)

    assert f"(réglage {variable(name)})" in told
    assert stored_data() == before
