"""Nothing that a restricted account reads depends on what its contract hides."""

import difflib
import re
from pprint import pformat
from urllib.parse import quote, urlsplit

import pytest
from django.test import Client
from django.urls import resolve
from django.utils.regex_helper import normalize

from tests.conftest import empty_store
from tests.referentials.builders import given_agencies
from tests.units.contracts.fonds import SECRET, given_contract
from tests.units.contracts.office import CONTRACTS, HIDDEN_ROOT, OURS, THEIRS, given_office
from tests.web.crawling import Visit, crawl, readable, without_chance
from tests.web.test_every_url import PUBLIC, is_api, patterns
from units.models import AgreementLine, AgreementRequest, Bordereau, Transfer
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.logbook.models import Operation
from vitamadmin.mail import digest
from vitamadmin.tenants.models import Role, User
from vitamadmin.web.access import is_open_to, needs_tenant

SEARCHES = [
    f"{page}?q={words}"
    for page in ("/unites/", "/eliminations/unites-eliminees/", "/versements/unites-versees/")
    for words in ("unité", "1 W")
]
SAMPLE = ("notre-fonds", "notre-seul", "notre-gele-0", "adopte-en-conflit")
# Open to a restricted account, but no link leads there. Those that take an id are in the test of every address.
UNLINKED = PUBLIC | {
    *("/deconnexion/", "/tenant/", "/connexion/oidc/mon-compte/", "/mes-courriels/"),
    *("/travaux/1/", "/journal/1/avancement/", "/eliminations/unites-eliminees/1/", "/versements/unites-versees/1/"),
}
# Only a contract by producer shows any.
OF_UNITS_THAT_LEFT = {
    "/eliminations/controles/1/",
    "/eliminations/unites-eliminees/1/1/",
    "/versements/unites-versees/1/1/",
}


def restricted_client(contract, *, is_busy):
    empty_store()
    given_office(contract, is_busy=is_busy)
    client = Client()
    client.user = user = User.objects.create_user("agent")
    user.memberships.create(tenant_id=0, role=Role.ADMINISTRATOR, access_contract=given_contract(CONTRACTS[contract]))
    client.force_login(user)
    return client


def is_worth_reading(url):
    """Every page, but for repetitions: each rule, each unit like the last, each order and format of one list."""
    path, query = urlsplit(url)[2:4]
    if "export=" in query and "export=csv" not in query:
        return path == "/echeances/"
    if unit := re.match(r"/(?:unites|admin/units/unit)/([^/]+)/", path):
        if unit[1] in SAMPLE:
            return "regle=" not in query
        return url == f"/unites/{unit[1]}/" and re.search("adopte|elimine|mele|refuse|attente", unit[1])
    if path == "/unites/" and "&" in query:
        return "sort=" not in query and "export=" not in query and "niveau=" not in query
    if path.startswith(("/eliminations/analyses/", "/echeances/")) and "&" in query:
        return False
    if path.startswith("/regles/"):
        return url in ("/regles/", "/regles/APP-5/") or path.startswith("/regles/-/")
    if path == "/exports/":
        return query.endswith("recherche=")
    return not ("sort=" in query and "&" in query)


def saying(word, visits):
    lines = ((visit.url, line) for visit in visits for line in visit.text.splitlines())
    return [(url, line.strip()[:400]) for url, line in lines if word.lower() in line.lower()]


def differences(quiet, busy):
    """What tells the two offices apart, by address."""
    found = {}
    for one, other in zip(quiet, busy, strict=False):
        texts = [without_chance(f"{visit.url} {visit.status}\n{visit.text}").splitlines() for visit in (one, other)]
        if texts[0] != texts[1]:
            found[one.url] = [line.strip()[:400] for line in difflib.unified_diff(*texts, n=0)][2:9]
    if len(quiet) != len(busy):
        found["pages"] = [len(quiet), len(busy)]
    return found


def analysis_url():
    """Of the analysis of every unit."""
    return f"/eliminations/analyses/{Operation.objects.get(subject__startswith='Tout, même').id}/"


def all_that_is_read(client):
    """The pages and their files, an export in each kind of file, and the weekly mail."""
    exports = [
        client.post("/exports/?tout=1", {"format": name, "seda_version": "2.2", "agency": OURS}).url
        for name in ("csv", "ead", "seda")
    ]
    starts = ["/", "/eliminations/justificatifs/attendus/", f"{analysis_url()}unites/?q=unité", *SEARCHES, *exports]
    visits = crawl(client, *starts, follows=is_worth_reading, presses=True)
    return [*visits, Visit("/mes-courriels/", "", 200, digest.text_for(client.user))]


def address(regex, value):
    template, names = normalize(regex)[-1]
    fixed = {"role": "pdf", "format": "csv", "app_label": "units", "uidb64": "compte", "token": "jeton"}
    return "/" + quote(template % (dict.fromkeys(names, value) | fixed))


def left_out(client, visits):
    """An address of each pattern that the walk did not read, though the contract does not close it."""
    views = {regex: view for regex, view in patterns() if not is_api(regex)}
    read = {next(regex for regex in views if re.match(regex, urlsplit(visit.url).path[1:])) for visit in visits}
    request = client.get("/travaux/").wsgi_request
    unread = ((regex, view) for regex, view in views.items() if regex not in read)
    opened = [regex for regex, view in unread if is_open_to(request, view) or not needs_tenant(view)]
    return {address(regex, "1") for regex in opened} - UNLINKED


@pytest.mark.slow
@pytest.mark.parametrize(
    "contract",
    ["producer", "excluded", *(pytest.param(name, marks=pytest.mark.exhaustive) for name in ("roots", "category"))],
)
def test_two_offices_that_differ_in_what_is_hidden_read_the_same(store, contract):
    quiet = all_that_is_read(restricted_client(contract, is_busy=False))
    client = restricted_client(contract, is_busy=True)
    busy = all_that_is_read(client)

    faults = {
        "refused": [(visit.source, visit.url, visit.status) for visit in busy if visit.status >= 400],
        "naming a hidden unit": saying(SECRET, busy),
        # As in Vitam, a unit gives the producers of its ancestors.
        "naming another producer": [item for item in saying(THEIRS, busy) if "/adopte" not in item[0]],
        "different": differences(quiet, busy),
        "left out": left_out(client, busy) - (set() if contract == "producer" else OF_UNITS_THAT_LEFT),
    }
    assert not any(faults.values()), pformat(faults, width=400)
    assert "en fin de DUA" in busy[-1].text
    assert any("Dans les limites du contrat d’accès" in visit.text for visit in busy), "no analysis was started"


@pytest.mark.slow
def test_the_comparison_finds_a_page_that_forgets_the_contract(store, monkeypatch):
    def unbound(request):
        return Visibility(catalogue_of(0))

    # The first then gives only counts away, and no word.
    monkeypatch.setattr("units.views.home.visibility_of", unbound)
    monkeypatch.setattr("units.search.departures._shows_whole", lambda visibility, bordereau: True)

    quiet, busy = (
        crawl(restricted_client("producer", is_busy=is_busy), "/", "/versements/", "/gels/", follows=lambda url: False)
        for is_busy in (False, True)
    )

    assert differences(quiet, busy).keys() == {"/", "/versements/"}
    assert {url for url, _ in saying(SECRET, busy)} == {"/versements/"}


def test_a_page_that_is_opened_to_contracts_must_be_walked(visitor, monkeypatch):
    given_agencies(OURS)
    client = visitor(Role.ADMINISTRATOR)
    client.user.memberships.update(access_contract=given_contract(CONTRACTS["producer"]))
    visits = crawl(client, "/gels/", follows=lambda url: False)
    before = left_out(client, visits)

    monkeypatch.setattr(resolve("/journal/").func.view_class, "honours_contract", True, raising=False)

    assert left_out(client, visits) - before == {"/journal/"}
    assert before & {"/gels/", "/echeances/"} == {"/echeances/"}


def answers(client, regex, value):
    """To a GET and to a POST, with that value for every parameter."""
    url = address(regex, value)
    responses = [client.get(url), client.post(url)]
    return [(item.status_code, without_chance(readable(item).replace(f"/{value}/", "/"))) for item in responses]


def hidden_ids():
    """The last operation of each kind is a hidden one's. A hidden list has the id of its operation."""
    operations = {operation.workflow: operation.id for operation in Operation.objects.order_by("started")}
    lists = [item for model in (Bordereau, Transfer, AgreementRequest) for item in model.objects.all()]
    hidden = [*(item for item in lists if SECRET in str(item.header)), *AgreementLine.objects.filter(service=THEIRS)]
    units = [HIDDEN_ROOT, f"{SECRET}-gele-0", f"{SECRET}-elimine", f"{SECRET}-verse"]
    return list(dict.fromkeys([*(item.id for item in hidden), *operations.values(), *units]))


@pytest.mark.slow
def test_at_every_address_what_is_hidden_answers_like_what_does_not_exist(store):
    client, hidden, opened = restricted_client("producer", is_busy=True), hidden_ids(), []
    for regex, _ in patterns():
        if is_api(regex) or not (names := normalize(regex)[-1][1]) or names[0] in ("rule_id", "version"):
            continue
        # Numbers go to the addresses that take nothing else.
        unknown, values = ("987654", ["1", "2", "3"]) if "[0-9]" in regex else ("inconnu", hidden)
        expected = answers(client, regex, unknown)
        if expected[0][0] == 403:
            # It is refused before anything is looked up.
            values = values[:1]
        else:
            opened.append(regex)
        for value in values:
            assert answers(client, regex, value) == expected, (regex, value)
    assert sum("bordereaux" in regex for regex in opened) >= 7
