"""What a correspondent reaches, and what an access contract shows of the agreement."""

import pytest
from django.test import Client

from tests.conftest import PASSWORD
from tests.referentials.builders import given_agencies
from tests.units.agreement.steps import answer, asked, correspondent, issue, on_paper
from tests.units.builders import load, unit
from tests.units.contracts.fonds import given_contract
from tests.web import test_every_url as walk
from tests.web.conftest import content, text
from tests.web.crawling import crawl
from units.disposal.agreement.requests import lines_of
from units.models import AgreementLine
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.models import Role

# About the account itself.
OWN = {"/mot-de-passe/", "/travaux/", "/mes-courriels/", "/tenant/"}


@pytest.mark.slow
def test_a_correspondent_reaches_no_other_address(store):
    walk.fill(walk.THEIRS)
    walk.fill(walk.OURS)
    word, client = walk.WORDS[walk.OURS], Client()
    client.force_login(correspondent("correspondant", word, tenant=walk.OURS))
    (line,) = AgreementLine.objects.filter(tenant=walk.OURS)
    addresses, opened = walk.every_address(walk.OURS, walk.THEIRS), set()
    before = walk.snapshot(walk.OURS), walk.snapshot(walk.THEIRS)

    for url in sorted(set(addresses) - {"/deconnexion/"}):
        page = client.get(url, follow=True)
        for response in (page, client.post(url, {"post": "yes"})):
            body = content(response).decode().lower()
            assert response.status_code < 500, url
            assert walk.WORDS[walk.THEIRS] not in body, url
            assert f"dossier {word}" not in body or response.request["PATH_INFO"].startswith("/reponses/"), url
        if page.status_code == 200:
            opened.add(page.request["PATH_INFO"])

    assert opened - OWN - walk.PUBLIC == {"/reponses/", f"/reponses/{line.id}/"}
    assert (walk.snapshot(walk.OURS), walk.snapshot(walk.THEIRS)) == before


def test_a_correspondent_s_session_and_password_open_no_route(desk):
    for headers in ({}, {"Authorization": f"Bearer {PASSWORD}"}):
        assert desk.get("/access-external/v1/units", headers=headers | {"X-Tenant-Id": "0"}).status_code == 401


def test_the_role_runs_no_operation_but_an_answer():
    allowed = {code for code, workflow in WORKFLOWS.items() if workflow.role is Role.CORRESPONDENT}
    assert allowed == {"AGREEMENT_ACCEPTANCE", "AGREEMENT_OBJECTION"}


@pytest.mark.parametrize("kind", ["disposal"])
def test_no_link_leads_a_correspondent_to_a_refusal(agreement, desk):
    visits = crawl(desk, "/")
    assert [(visit.source, visit.url) for visit in visits if visit.status >= 400] == []
    assert sum(visit.url.startswith("/reponses/") for visit in visits) == 5


@pytest.fixture
def restricted(fonds, visitor):
    """An archivist who sees SP-3 alone."""
    given_agencies("SP-1", "SP-2", "SP-3")
    client = visitor()
    client.user.memberships.update(access_contract=given_contract({"OriginatingAgencies": ["SP-3"]}))
    return client


def pages_of(request):
    yield request.get_absolute_url()
    yield from (f"/accords/lignes/{line.id}/" for line in lines_of(request))


def lists(client):
    """Less the analyses, which a contract shows for its own units."""
    pages = (client.get(url) for url in ("/", "/accords/", "/eliminations/", "/versements/"))
    return [text(page).partition("Dernières analyses")[0].strip() for page in pages]


def test_a_contract_hides_a_request_and_its_bordereau_unless_it_shows_every_line(restricted, due, kind, finances):
    load(unit("notre", agency="SP-3", AppraisalRule=due))
    before = lists(restricted)
    request = asked(kind)
    answer(finances, request, [2], "refused", "Contentieux")
    on_paper(request, [6], reason="Vu avec les finances")
    assert lists(restricted) == before
    shown = text(restricted.get("/unites/notre/"))
    assert ("a donné son accord" in shown, request.number in shown, "finances" in shown) == (True, False, False)

    assert issue(request).status == "OK"
    request.refresh_from_db()
    assert lists(restricted) == before
    for url in (*pages_of(request), request.bordereau_url, f"{request.bordereau_url}fichiers/pdf/"):
        assert restricted.get(url).status_code == 404, url


def test_a_request_that_the_contract_shows_whole_can_be_read_but_not_changed(restricted, due, kind):
    asked(kind)
    load(unit("notre", agency="SP-3", AppraisalRule=due))
    request = asked(kind, scope="Branche voirie")
    visits = crawl(restricted, "/accords/", follows=lambda url: url.startswith("/accords/"))
    assert {(visit.url, visit.status) for visit in visits} == {(url, 200) for url in ("/accords/", *pages_of(request))}
    assert not [visit.url for visit in visits if "voirie" in visit.text]
    for ending in ("bordereau", "cloture", "levee"):
        assert restricted.post(f"{request.get_absolute_url()}{ending}/").status_code == 403
    assert restricted.post(f"/accords/lignes/{lines_of(request).get().id}/papier/").status_code == 403
