"""Walks the whole URL configuration, so that a new page is checked without being listed."""

import io
import re
from dataclasses import replace
from urllib.parse import quote

import orjson
import pytest
from django.apps import apps
from django.contrib.admin.utils import quote as admin_quote
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize

from rules.domain.proposal import Proposal
from rules.operations.importing import import_rules
from tests.referentials.builders import fill_referentials
from tests.rules.builders import row, rules_csv
from tests.tls import any_certificate
from tests.units import manifests
from tests.units.agreement.steps import asked, on_paper
from tests.units.disposal.office import dispose_of_all_but
from tests.units.evidence.papers import attach_scan
from tests.units.exporting.dips import dip_request
from tests.units.transfer.steps import accept, issued
from tests.web.conftest import content
from units.exporting.dips import export_dip
from units.exporting.exporting import export_units
from units.exporting.files import ExportOptions
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Accession, AgreementLine, Bordereau, Unit
from units.operations.loading import load_units
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.api.gateway import PREFIXES
from vitamadmin.core.tables import Row, Table
from vitamadmin.core.tables.columns import Layout
from vitamadmin.core.x509 import read_certificate
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.running import start_verification
from vitamadmin.referentials import store as referentials
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.certificates import register_certificate
from vitamadmin.tenants.contexts import ADMIN_CONTEXT
from vitamadmin.tenants.models import Certificate, Role, Tenant, Token, User
from vitamadmin.tenants.tokens import create_token
from vitamadmin.web.jobs.store import Job, Order
from vitamadmin.web.wizard.progress import Shelf

PUBLIC = {"/connexion/", "/health"}
PUBLIC |= {"/mot-de-passe/oubli/", "/mot-de-passe/oubli/suite/", "/mot-de-passe/nouveau/compte/"}
PUBLIC |= {"/connexion/oidc/", "/connexion/oidc/retour/"}
OURS, THEIRS = 1, 0
# Every text of a tenant holds its word.
WORDS = {OURS: "ordinaire", THEIRS: "clandestin"}
QUERIES = [{"q": "dossier"}, {"export": "csv"}]
ABSURD = ["9" * 30, "-\"'(*[\\%<é\n"]
ABSURD_DAYS = ["01/01/0001", "31/12/9999"]


def operations(tenant, view):
    return list(Operation.objects.filter(tenant=tenant).values_list("id", flat=True))


def stored_files(tenant, view):
    return sorted({role for operation in Operation.objects.filter(tenant=tenant) for role in operation.files})


def drafts(tenant, view):
    proposal = Proposal(rules_csv(row("APP-1", 1, title=WORDS[tenant])).getvalue())
    return [Drafts("rules", Actor(f"agent-{WORDS[tenant]}"), tenant).add(proposal.packed())]


def jobs(tenant, view):
    user = User.objects.get(username=f"agent-{WORDS[tenant]}")
    return [job.id for job in Job.of(user) or [Job.add(user, Order(WORDS[tenant], tenant, "", "/", "/", ""), {})]]


def tables_in_progress(tenant, view):
    """For a tableau, one with a question left and one ready for review. Other kinds take their first two fields."""
    fields = ("title", "dua") if view.wizard.name == "schedule" else list(view.wizard.kind.labels)[:2]
    shelf, word = Shelf(Drafts(f"{view.wizard.name}-step", Actor(f"agent-{WORDS[tenant]}"), tenant)), WORDS[tenant]
    for duration in ("5 ou 10 ans", "5 ans"):
        table = Table([Row(2, (f"Note {word}", duration))], "xlsx", sheet=word)
        progress = shelf.with_table(shelf.begin(f"{word}.xlsx", word.encode(), [word, "Notice"]), table)
        yield shelf.save(replace(progress, layout=Layout(0, dict(enumerate(fields)))))


def records(model, tenant):
    def belongs(record):
        if issubclass(model, User | Token | Certificate):
            return WORDS[tenant] in str(record)
        return tenant == (record.pk if model is Tenant else record.serializable_value("tenant"))

    keys = [record.pk for record in model.objects.all() if belongs(record)]
    return list(model.objects.filter(pk__in=keys).order_by("pk").values("pk", *(f.attname for f in model._meta.fields)))


def admin_objects(tenant, view):
    model = view.model_admin.model
    if model is Unit:
        return [f"dossier-{tenant}"]
    if kind := getattr(view.model_admin, "kind", None):
        return [referentials.rows(kind.name, tenant, [f"REF-{tenant}"]).get().pk]
    return [admin_quote(str(record["pk"])) for record in records(model, tenant)[:1]]


def of_workflow(code):
    return lambda tenant, view: list(
        Operation.objects.filter(tenant=tenant, workflow=code).values_list("id", flat=True)
    )


# For each name of a URL parameter, the values that exist on a tenant.
PARAMETERS = {
    "analysis_id": of_workflow("ELIMINATION_ANALYSIS"),
    "agency_id": lambda tenant, view: [WORDS[tenant]],
    "app_label": lambda tenant, view: ["tenants"],
    "bordereau_id": of_workflow("DISPOSAL_BORDEREAU"),
    "check_id": of_workflow("DISPOSAL_CHECK"),
    "draft_id": drafts,
    "entry_id": lambda tenant, view: Accession.objects.filter(tenant=tenant).column("id"),
    "evidence_id": of_workflow("DISPOSAL_EVIDENCE"),
    "format": lambda tenant, view: ["csv", "json"],
    "identifier": lambda tenant, view: [f"REF-{tenant}"],
    "job_id": jobs,
    "line_id": lambda tenant, view: AgreementLine.objects.filter(tenant=tenant).order_by("id").column("id"),
    "line_number": lambda tenant, view: [2],
    "object_id": admin_objects,
    "operation_id": operations,
    "progress_id": tables_in_progress,
    "record_number": lambda tenant, view: [1, 2],
    "request_id": of_workflow("DISPOSAL_AGREEMENT_REQUEST"),
    "role": stored_files,
    "rule_id": lambda tenant, view: ["APP-1", f"ACC-{tenant}"],
    "transfer_id": of_workflow("ARCHIVE_TRANSFER"),
    "uidb64": lambda tenant, view: ["compte"],
    "unit_id": lambda tenant, view: [f"fonds-{tenant}", f"dossier-{tenant}", f"double-{tenant}"],
    "verification_id": of_workflow("INTEGRITY_AUDIT"),
    "version": lambda tenant, view: [1],
}


def fill(tenant):
    word = WORDS[tenant]
    Tenant.objects.filter(number=tenant).update(name=f"Service {word}")
    user = User.objects.create_user(f"agent-{word}")
    user.memberships.create(tenant_id=tenant, role=Role.ADMINISTRATOR)
    create_token(OPERATOR, ADMIN_CONTEXT, f"Portail {word}")
    register_certificate(OPERATOR, ADMIN_CONTEXT, read_certificate(io.BytesIO(any_certificate(f"Guichet {word}"))))
    actor, names = Actor.of(user), {"filename": f"dossier-{word}", "reason": f"Motif {word}"}

    def referential(years):
        return rules_csv(row("APP-1", years, title=f"Dossier {word}"), row(f"ACC-{tenant}", title=f"Accès {word}"))

    appraisal = {"Rules": [{"Rule": "APP-1", "StartDate": "2001-01-01"}], "FinalAction": "Destroy"}
    units = [
        {"#id": f"fonds-{tenant}", "Title": f"Fonds {word}", "#management": {"AppraisalRule": appraisal}},
        {"#id": f"dossier-{tenant}", "Title": f"Dossier {word}", "#unitups": [f"fonds-{tenant}"]},
        {"#id": f"double-{tenant}", "Title": f"Dossier {word} en double", "#unitups": [f"fonds-{tenant}"]},
    ]
    lines = b"\n".join(orjson.dumps(unit | {"#originating_agency": word, "DescriptionLevel": "File"}) for unit in units)
    for operation in (
        import_rules(actor, tenant, referential(10), **names),
        load_units(actor, tenant, io.BytesIO(lines), **names),
        import_rules(actor, tenant, referential(5), **names),
    ):
        assert operation.outcome.succeeded, operation.result
    assert export_units(actor, tenant, of_criteria(Criteria()), ExportOptions("ead")).status == "OK"
    assert export_dip(actor, tenant, dip_request()).status == "OK"
    access = MassCorrection(of_criteria(Criteria()), {"add": [{"AccessRule": {"Rules": [{"Rule": f"ACC-{tenant}"}]}}]})
    assert correct_units(actor, tenant, access, reason=f"Motif {word}").status == "OK"
    xml_id = re.sub(r"\W", "-", f"erreur {word}")
    mistake = manifests.manifest(manifests.unit(xml_id, title=f"Erreur {word}"), agency=word)
    loaded = load_units(actor, tenant, io.BytesIO(mistake), **names)
    assert remove(actor, tenant, Removal(loaded.id), f"Motif {word}").status == "OK"
    fill_referentials(tenant, word)
    dispose_of_all_but(actor, tenant, f"dossier-{tenant}", word)
    kept = {"#management": {"AppraisalRule": appraisal | {"FinalAction": "Keep"}}, "DescriptionLevel": "File"}
    kept |= {"#id": f"verse-{tenant}", "Title": f"Dossier {word} versé"}
    assert load_units(actor, tenant, io.BytesIO(orjson.dumps(kept)), agency=word, **names).outcome.succeeded
    assert accept(issued(tenant, word)).status == "OK"
    assert attach_scan(Bordereau.objects.get(tenant=tenant), f"visa {word}.pdf", actor).status == "OK"
    due = kept | {
        "#id": f"propose-{tenant}",
        "#management": {"AppraisalRule": appraisal},
        "Title": f"Dossier {word} dû",
    }
    assert load_units(actor, tenant, io.BytesIO(orjson.dumps(due)), agency=word, **names).outcome.succeeded
    assert on_paper(asked(tenant=tenant, text=word), [1], reason=f"Motif {word}", signatory=word).status == "OK"
    assert start_verification(actor, tenant).status == "OK"
    return user


def patterns(resolver=None, prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        regex = prefix + entry.pattern.regex.pattern.removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from patterns(entry, regex)
        else:
            yield regex, entry.callback


def is_api(regex):
    """The API knows no login. tests/api/test_frame.py walks its routes with a token."""
    return f"/{regex}".replace("\\", "").startswith(PREFIXES)


def addresses(tenant):
    """For each pattern, its addresses on that tenant."""
    for regex, view in patterns():
        if is_api(regex):
            continue
        template, names = normalize(regex)[-1]
        assert template or regex == r"\Z", f"cannot make an address from {regex}"
        assert set(names) <= set(PARAMETERS), f"add the parameters of {regex} to PARAMETERS"
        fillings = [{}]
        for name in names:
            fillings = [filling | {name: value} for filling in fillings for value in PARAMETERS[name](tenant, view)]
        assert fillings, f"`fill` makes no record for {regex}"
        yield regex, ["/" + quote(template % filling) for filling in fillings]


def every_address(*tenants):
    return sorted({url for tenant in tenants for _, urls in addresses(tenant) for url in urls})


def snapshot(tenant):
    return {model: records(model, tenant) for model in apps.get_models() if hasattr(model, "tenant") or model is Tenant}


@pytest.fixture
def administrator(store):
    """The highest role, on one of two tenants that are both in use."""
    fill(THEIRS)
    client = Client()
    client.force_login(fill(OURS))
    return client


@pytest.mark.slow
def test_every_url_needs_a_login_and_keeps_to_its_tenant(administrator, client):
    before, our_ids = snapshot(THEIRS), set(every_address(OURS))
    for regex, urls in addresses(OURS):
        exists = any(administrator.get(url).status_code != 404 for url in urls)
        assert exists, f"no address of {regex} exists, so the walk proves nothing about it"

    for url in every_address(OURS, THEIRS):
        for anonymous in (client.get(url), client.post(url)):
            assert url in PUBLIC or anonymous.get("Location", "").startswith("/connexion/?next="), url
        if url == "/deconnexion/":
            continue
        responses = [administrator.get(url, follow=True), administrator.get(url, headers={"HX-Request": "true"})]
        if responses[0].status_code == 200:
            responses += [administrator.get(url, query, follow=True) for query in QUERIES]
        if url not in our_ids:
            responses.append(administrator.post(url, {"post": "yes"}))
        for response in responses:
            assert WORDS[THEIRS].encode() not in (content(response) + response.serialize_headers()).lower(), url

    assert snapshot(THEIRS) == before


@pytest.mark.slow
def test_no_page_crashes_on_absurd_values(administrator):
    """Tries each field of each page's search forms, and the usual parameters of lists."""
    for _, urls in addresses(OURS):
        pages = ((url, administrator.get(url)) for url in urls)
        url, page = next(((url, page) for url, page in pages if page.status_code == 200), (None, None))
        if page is None:
            continue
        forms = re.findall(rb'<form (?![^>]*method="post").*?</form>', content(page), re.DOTALL)
        fields = dict(re.findall(r' name="(\w+)"([^>]*)', b"".join(forms).decode()))
        # Fields go one by one, since a faulty one keeps the others from being used.
        queries = [dict.fromkeys(["q", "page", "sort"], value) for value in ABSURD]
        for name in fields.keys() - {"q"}:
            queries += [{name: value} for value in (ABSURD_DAYS if 'class="day"' in fields[name] else ABSURD)]
        if url.startswith("/admin/"):
            queries += [dict.fromkeys(["p", "o", "_to_field"][:count], "9" * 30) for count in (2, 3)]
        for query in queries:
            assert administrator.get(url, query).status_code < 500, (url, query)


@pytest.mark.parametrize("value", ["9" * 30, "é '\"(*%\\"])
def test_no_page_crashes_on_an_absurd_address(visitor, value):
    client = visitor(Role.ADMINISTRATOR)
    for regex, _ in patterns():
        template, names = normalize(regex)[-1]
        if names:
            assert client.get("/" + quote(template % dict.fromkeys(names, value))).status_code < 500, regex
