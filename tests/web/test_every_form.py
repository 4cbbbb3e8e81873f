"""Finds every form from the URL configuration and the pages, and sends those that write twice, then stale.

A new form is covered without being listed. It only needs an entry here if the walk cannot guess what to type in it,
or if it is meant to be sent again and again.
"""

import io
import re
from pathlib import Path

import lxml.html
import orjson
import pytest
from django.apps import apps
from django.conf import settings
from django.test import Client
from django.urls import resolve
from django.utils import timezone

from rules.operations.importing import import_rules
from tests.conftest import PASSWORD
from tests.faults.snapshots import Snapshot
from tests.referentials.builders import agencies_file, try_import
from tests.referentials.formats_files import PDF, signature_file
from tests.referentials.profiles_files import rng, transfer
from tests.rules.builders import entry, import_tableau, row, rules_csv
from tests.tls import any_certificate
from tests.units.agreement.steps import asked, on_paper
from tests.units.builders import block, load, unit
from tests.units.disposal.office import series
from tests.units.evidence.papers import scan
from tests.units.transfer import steps
from tests.web.conftest import text
from tests.web.filling import buttons_of, controls_of, label_of, submission_of
from tests.web.test_every_url import OURS, addresses, fill
from units.disposal.agreement.closing import close_request
from units.disposal.agreement.requests import kept_lines
from units.disposal.analysing import analyse_units
from units.disposal.carrying_out import check_bordereau
from units.disposal.content import BordereauHeader
from units.disposal.issuing import issue_bordereau
from units.disposal.visas import record_visa
from units.models import Bordereau
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import User
from vitamadmin.web.access import SESSION_KEY

TYPED = "Saisie-du-jour"
# What to type, by field. Any other field is left as it is, unless it is required.
VALUES = {
    **dict.fromkeys(["reason", "remarks", "title", "Title", "Name", "name", "full_name"], TYPED),
    **dict.fromkeys(["password1", "password2"], PASSWORD),
    "revoke": "on",
    "contents": TYPED,
    "activities": "Justice",
    "agency": "ordinaire",
    "Location": "Épi 7",
    "number": "7",
    "duration": "3",
    "measurement": "YEAR",
    "HoldReassessingDate": "01/01/8000",
    "query": "libre",
    "acceptance_reference": TYPED,
    "accepted_on": f"{timezone.localdate():%d/%m/%Y}",
    "endings": "0",
    "letters": "B",
    "step": "2",
}
# Where the buttons of one form ask for different things.
BY_BUTTON = {"Reporter": {"until": ["01/01/8000"]}, "Accepter la ligne sans réponse": {"line": []}}
ADDRESSES_A_PATTERN = 6
# The views of which each form, opened afresh, asks for one thing more. They change nothing that was there.
ADDING = {
    "units:add",
    "units:export",
    "disposal:home",
    "disposal:start-check",
    "logbook:verification",
    "admin:tenants_token_add",
}
# Their forms change the session or a job, and no data. test_login.py, test_access.py and test_jobs.py try them.
SESSION_TEMPLATES = ("accounts/", "errors/", "jobs/", "components/masthead.html")
# Their forms show only when mail or single sign-on is on. tests/mail/ and tests/oidc/ try them.
OPTIONAL_TEMPLATES = ("mail/", "oidc/")
# One shows only while an operation runs, and the other after a job. test_cancelling.py and test_jobs.py try them.
WAITING_TEMPLATES = {"components/progress.html", "units/corrections/incomplete.html"}


def rules_in_use(*more):
    kept = [row("APP-1", 5), row(f"ACC-{OURS}"), row("APP-2", 2), row("APP-TRI", 1)]
    holds = [[name, "HoldRule", name, "", "", ""] for name in ("AUDIT", "GEL")]
    return rules_csv(*kept, *holds, *more).getvalue()


def file_for(view):
    """The name and content of a file that the view accepts."""
    notice = {"Identifier": "NOUVEAU", "Name": "Nouveau", "Format": "RNG", "SecurityProfile": f"REF-{OURS}"}
    files = {
        "rules:upload": rules_in_use(row("APP-3", 3)),
        "admin:rules_filerule_import": rules_in_use(row("APP-3", 3)),
        "rules:schedule": "Typologie;DUA\nFactures;5 à 10 ans\n".encode(),
        "units:load": b"Cote;Analyse;Dates;DUA;Sort final\n90 W 1;Neuve;2004;7 ans;D\n",
        "referentials:agencies-import": agencies_file(f"REF-{OURS},A,", "ordinaire,B,", "NOUVEAU,C,"),
        "referentials:formats-import": signature_file(PDF, version=2),
        "referentials:profiles-upload": rng(),
        "admin:tenants_certificate_add": any_certificate("Nouveau"),
        "evidence:attach": scan("PNG"),
        "referentials:profiles-trial": transfer(),
    }
    return "fichier", files.get(view, orjson.dumps([notice]))


@pytest.fixture
def administrator(store):
    """On a tenant where every step of a disposal is waiting to be taken."""
    fill(OURS)
    assert import_rules(OPERATOR, OURS, io.BytesIO(rules_in_use())).outcome.succeeded
    assert try_import("agencies", agencies_file(f"REF-{OURS},Z,", "ordinaire,B,"), OURS).outcome.succeeded
    hold = {"add": [{"HoldRule": {"Rules": [{"Rule": "GEL", "StartDate": "2020-01-01"}]}}]}
    assert correct_units(OPERATOR, OURS, MassCorrection(of_criteria(Criteria()), hold)).status == "OK"

    def analysed(guid):
        load(unit(guid, agency="ordinaire", AppraisalRule=block("APP-1 2001-01-01", action="Destroy")), tenant=OURS)
        return analyse_units(OPERATOR, OURS, of_criteria(Criteria()), timezone.localdate())

    def issued(guid):
        header = BordereauHeader(*["Mairie"] * 8)
        return Bordereau.objects.get(id=issue_bordereau(OPERATOR, OURS, analysed(guid).id, header).id)

    visaed = issued("visee")
    record_visa(OPERATOR, visaed, timezone.localdate(), "La directrice")
    check_bordereau(OPERATOR, visaed)
    issued("listee")
    analysed("refusee")
    refused = asked(tenant=OURS)
    on_paper(refused, [1], "refused", "Contentieux")
    close_request(OPERATOR, refused, "Refus")
    due = {"agency": "ordinaire", "AppraisalRule": block("APP-1 2001-01-01", action="Destroy")}
    load(series("acceptee", **due), series("sans-reponse", **due), tenant=OURS)
    on_paper(asked(tenant=OURS), [1])
    kept = {"agency": "ordinaire", "AppraisalRule": block("APP-1 2001-01-01", action="Keep")}
    load(unit("en-versement", **kept), tenant=OURS)
    steps.issued(OURS)
    load(unit("a-verser", **kept), tenant=OURS)
    analysed("libre")
    import_tableau(OURS, entry("APP-TRI", 1, final_action="Tri"))
    to_sort = block("APP-TRI 2001-12-31", action="Keep")
    load(unit("a-trier", agency="ordinaire", fields={"EndDate": "2000"}, AppraisalRule=to_sort), tenant=OURS)
    User.objects.filter(username="agent-ordinaire").update(is_superuser=True)
    client = Client()
    client.force_login(User.objects.get(username="agent-ordinaire"))
    session = client.session
    session[SESSION_KEY] = OURS
    session.save()
    return client


def filled(form, button):
    submission = submission_of(form, button)
    view = resolve(submission.url.partition("?")[0]).view_name
    for control in controls_of(form):
        name, is_required = control.name, "required" in control.attrib
        if control.get("type") == "file":
            submission = submission.choosing(**{name: file_for(view)}) if is_required else submission
        elif name in VALUES and control.get("type") != "hidden":
            submission = submission.typing(**{name: [VALUES[name]]})
        elif (is_required or is_tick(control)) and not any(submission.fields.get(name, [])):
            submission = submission.typing(**{name: [guessed(control)]})
    return view, submission.typing(**BY_BUTTON.get(label_of(button), {}))


def is_tick(control):
    if control.get("type") == "radio":
        return bool(control.xpath("ancestor::ol[contains(@class, 'load-questions')]"))
    return control.get("type") == "checkbox" and bool(control.xpath("ancestor::table"))


def guessed(control):
    if control.tag == "select":
        return next(filter(None, control.value_options), "")
    if control.get("type") in ("radio", "checkbox"):
        return control.get("value", "on")
    return f"{timezone.localdate():%d/%m/%Y}" if "day" in control.classes else TYPED


def rows(*skipped_apps):
    models = [model for model in apps.get_models() if model._meta.app_label not in ("sessions", *skipped_apps)]
    return {model.__name__: sorted(map(repr, model._base_manager.values_list())) for model in models}


def alerts(page):
    if not buttons_of(page):
        return []
    return [node.text_content() for node in lxml.html.fromstring(page.text).xpath("//main//*[@role='alert']")]


def destination(page):
    """Where an answer leads, and what it says there, but for the time."""
    return page.status_code, page.redirect_chain, re.sub(r"\d\d:\d\d", "", text(page))


class Walk:
    """A page is given as a function that opens it, since a form is tried from two tabs."""

    def __init__(self, client):
        self.client, self.snapshot, self.untouched = client, Snapshot(), rows()
        self.tried, self.writers, self.templates = set(), set(), set()
        # Why a form was refused, until it is accepted at another of its addresses.
        self.refused = {}

    def explore(self, open_page):
        page = open_page()
        for rank, (form, button) in enumerate(buttons_of(page)):
            self.templates |= {template.name for template in page.templates}
            view = resolve(page.wsgi_request.path).view_name
            names = frozenset(control.name for control in controls_of(form))
            if (signature := (view, names, re.sub(r"\d+", "", label_of(button)))) not in self.tried:
                self.tried.add(signature)
                self.refused.pop(signature, None)
                if refusal := self.press(open_page, rank, label_of(button)):
                    self.tried.remove(signature)
                    self.refused[signature] = refusal
        tabs = lxml.html.fromstring(page.text).xpath("//nav[@class='tabs']/a/@href") if buttons_of(page) else []
        for tab in (tab for tab in tabs if tab.startswith("?")):
            if (signature := re.sub(r"coches=[^&]*", "", tab)) not in self.tried:
                self.tried.add(signature)
                self.explore(lambda tab=tab: self.client.get(page.wsgi_request.path + tab))

    def press(self, open_page, rank, label):
        """Gives the errors, if the form is refused."""

        def submission():
            return filled(*buttons_of(open_page())[rank])

        (view, one_tab), (_, other_tab) = submission(), submission()
        where = f"« {label} » of {view}"
        first = one_tab.send(self.client, follow=True)
        assert first.status_code == 200, where
        if errors := alerts(first):
            self.snapshot.restore()
            return errors
        if rows() == self.untouched:
            self.explore(lambda: submission()[1].send(self.client, follow=True))
            return []
        self.writers.add(view)
        self.check_repeat(where, one_tab, first)
        if view not in ADDING:
            self.check_stale(where, other_tab)
        self.snapshot.restore()
        return []

    def check_repeat(self, where, submission, first):
        written = rows()
        second = submission.send(self.client, follow=True)
        assert rows() == written, f"{where} writes twice"
        assert destination(second) == destination(first), f"{where} answers its repeat otherwise"

    def check_stale(self, where, submission):
        written, earlier = rows("logbook"), list(Operation.objects.values_list("id", flat=True))
        stale = submission.send(self.client, follow=True)
        assert rows("logbook") == written, f"{where} is accepted from a page that is out of date"
        assert all(operation.status == "KO" for operation in Operation.objects.exclude(id__in=earlier)), where
        assert stale.status_code in (200, 409), where
        assert lxml.html.fromstring(stale.text).xpath("//main//*[contains(@class, 'notice')]"), f"{where} is silent"
        if [TYPED] in submission.fields.values():
            assert TYPED in stale.text, f"{where} loses what was typed"


def templates_with_a_form():
    folder = Path(settings.TEMPLATES[0]["DIRS"][0])
    names = {str(path.relative_to(folder)) for path in folder.rglob("*.html") if 'method="post"' in path.read_text()}
    return {name for name in names if not name.startswith(SESSION_TEMPLATES + OPTIONAL_TEMPLATES)} - WAITING_TEMPLATES


@pytest.mark.slow
def test_every_form_that_writes_can_be_sent_twice_and_is_refused_once_stale(administrator):
    # A draft serves once, so its page is reached through the form that makes it.
    patterns = [urls for regex, urls in addresses(OURS) if "draft_id" not in regex]
    starts = [url for urls in patterns for url in urls[-ADDRESSES_A_PATTERN:]]
    starts.append("/tri/?typologie=APP-TRI")
    starts.append("/corrections/?action=supprimer&unite=libre")
    starts.append("/exports/?branche=libre")
    refused = kept_lines(OURS).get()
    starts.append(f"/accords/{refused.request}/levee/?ligne={refused.id}")
    walk = Walk(administrator)

    for url in starts:
        if not getattr(resolve(url.partition("?")[0]).func, "any_tenant", False) and url != "/connexion/":
            walk.explore(lambda url=url: administrator.get(url, follow=True))

    assert not walk.refused, "the walk cannot fill these forms in: add to VALUES"
    assert templates_with_a_form() <= walk.templates, "the walk never met these forms: give it the data that they need"
    assert walk.writers > ADDING
