"""An inspector, with the Lecteur role, finds alone what was done to a rule, a record or a unit."""

from datetime import date
from urllib.parse import urldefrag, urljoin, urlsplit

import lxml.html
import pytest
from django.urls import resolve

from rules.domain.proposal import Amendment, Proposal
from rules.operations import apply
from tests.referentials.builders import fill_referentials, given_agencies
from tests.rules.pages import link, submit, upload
from tests.units.builders import RULES, block, correct, given_rules, load, move, target, unit, update_rules
from tests.units.contracts.fonds import CONTRACT, VISIBLE, given_contract, given_fonds
from tests.units.disposal.office import EXPIRED, Office, dispose_of_all_but, rows
from tests.web.conftest import text
from units.disposal.analysing import analyse_units
from units.disposal.destroying import eliminate_units
from units.disposal.withdrawals import restore_units, withdraw_units
from units.domain.description import COTE
from units.holds.freezing import FREEZE
from units.search import naming
from units.usage import logbook as unit_answers
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.running import start_verification
from vitamadmin.referentials.domain import reports
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role

HOLD = {"add": [{"HoldRule": {"Rules": [{"Rule": "HOL-OPEN", "StartDate": "2020-01-01"}]}}]}


@pytest.fixture
def reader(visitor):
    return visitor(Role.READER)


def found(client, query):
    return {row.record.id for row in client.get("/journal/", {"q": query}).context["page"]}


def ids(*operations):
    assert all(operation.outcome.succeeded for operation in operations)
    return {operation.id for operation in operations}


def with_followers(operation):
    return set(Operation.objects.filter(request=operation.id).values_list("id", flat=True))


def of_workflow(*codes):
    return set(Operation.objects.filter(workflow__in=codes).values_list("id", flat=True))


def filed(guid, cote, *parents, title=None, **management):
    return unit(guid, *parents, fields={COTE: cote, "Title": title or f"Unité {guid}"}, **management)


def test_a_rule_finds_each_operation_that_changed_it_and_no_other(reader, visitor):
    first = given_rules()
    load(unit("a", AppraisalRule=EXPIRED))
    longer = given_rules(RULES | {"APP-5": "6 YEAR", "ACC-25": "26 YEAR"})
    removal = apply(OPERATOR, 0, Proposal(amendment=Amendment(2, removed=["ACC-50"]), title="Suppression de ACC-50"))
    editor = visitor()
    restored = submit(editor, editor.post("/regles/-/versions/2/restauration/", follow=True)).context["operation"]
    last = given_rules({name: length for name, length in RULES.items() if name != "ACC-50"} | {"APP-5": "6 YEAR"})

    assert len(with_followers(longer)) == 2
    assert found(reader, "APP-5") == found(reader, "app-5") == ids(first) | with_followers(longer)
    assert found(reader, "ACC-25") == ids(first, longer, last)
    assert found(reader, "ACC-50") == found(reader, "regle acc-50") == ids(first, removal, restored, last)
    assert found(reader, "ACC-0") == ids(first)
    page = reader.get(link(reader.get("/regles/ACC-50/"), "au journal"))
    assert "Opérations qui ont touché la règle ACC-50 « Règle ACC-50 » (supprimée)" in text(page)


def test_an_id_is_not_cited_by_a_longer_one(reader, trial):
    first = given_rules({"APP-1": "1 YEAR"})
    cited = trial(reason="Voir APP-1.")
    trial("APP-10", reason="APP-1.2")

    assert found(reader, "APP-1") == ids(first, cited)


def test_the_page_of_a_rule_whose_id_cannot_be_typed_links_to_its_operations(reader):
    first = given_rules({"APP" + "x" * 2000: "1 YEAR"})
    page = reader.get(link(reader.get("/regles/"), "APPx"))

    assert [row.record.id for row in reader.get(link(page, "au journal")).context["page"]] == [first.id]


def test_a_unit_is_found_by_its_id_its_cotes_and_its_titles(reader):
    given_rules()
    loaded = load(filed("a", "30 W 3/1", title="Marché de la piscine"), filed("b", "30W31"), filed("c", "30W3/10"))
    renamed = correct("a", content={COTE: "41 W 7", "Title": "Bassin d’été"})
    correct("b", content={"Title": "Autre"})
    elsewhere = load(filed("d", "3 W 30/1"))

    for query in ("a", "41W7", "41 w 7", "30W3/1", "30 W 3 / 1", "bassin d'ete", "Bassin", "Marché de la piscine"):
        assert found(reader, query) == ids(loaded, renamed), query
    assert found(reader, "3W30/1") == ids(elsewhere)
    assert "l’unité 41 W 7 « Bassin d’été » (trouvée par une ancienne cote)" in text(reader.get("/journal/?q=30W3/1"))
    assert link(reader.get("/unites/a/"), "au journal") == "/journal/?q=a"


def test_a_unit_finds_what_was_done_to_it_and_above_it(reader):
    given_rules()
    loaded = load(unit("old"), unit("new", AppraisalRule=EXPIRED), unit("u1", "old"), unit("u2", "old"))
    dua = {"add": [{"AccessRule": {"Rules": [{"Rule": "ACC-25"}]}}]}
    expected = [loaded, update_rules(["old"], dua), move((["u1"], ["old"], ["new"]))]
    expected += [update_rules(["new"], HOLD, workflow=FREEZE), withdraw_units(OPERATOR, 0, ["new"], "À revoir")]
    expected += [withdraw_units(OPERATOR, 0, ["u1"], "À revoir"), restore_units(OPERATOR, 0, ["u1"])]
    expected.append(analyse_units(OPERATOR, 0, target("u1"), date(2020, 1, 1)))
    longer = given_rules(RULES | {"APP-5": "6 YEAR"})
    refused = correct("u1", management={"AppraisalRule": block("APP-INCONNUE")})
    assert refused.failed
    update_rules(["old"], HOLD, workflow=FREEZE)
    correct("new", content={"Title": "Renommée"})
    withdraw_units(OPERATOR, 0, ["u2"], "À revoir")
    analyse_units(OPERATOR, 0, target("u2"), date(2020, 1, 1))

    assert found(reader, "u1") == ids(*expected) | with_followers(longer) | {refused.id}


def test_a_destroyed_unit_finds_every_step_of_its_disposal(reader):
    given_rules()
    loaded = load(filed("gone", "1 W 1", AppraisalRule=EXPIRED), filed("kept", "1 W 2", AppraisalRule=EXPIRED))
    corrected = correct("gone", content={COTE: "9 W 9"})
    dispose_of_all_but(OPERATOR, 0, "kept", "Campagne")
    steps = of_workflow("DISPOSAL_BORDEREAU", "DISPOSAL_VISA", "DISPOSAL_CHECK", "DISPOSAL_DESTRUCTION")
    analysed = ids(loaded) | of_workflow("ELIMINATION_ANALYSIS")
    life = analysed | steps | ids(corrected)

    assert len(steps) == 4
    assert found(reader, "9W9") == found(reader, "1W1") == found(reader, "Unité gone") == life
    assert found(reader, "1W2") == analysed | of_workflow("DISPOSAL_WITHDRAWAL")
    address = link(reader.get(link(reader.get("/journal/?q=9W9"), "l’unité 9 W 9")), "au journal")
    assert {row["Identifiant"] for row in rows(reader.get(f"{address}&export=csv"))} == life
    printed = reader.get(f"{address}&print=1")
    assert {row.record.id for row in printed.context["page"]} == life
    assert "(éliminée)" in text(printed)
    assert 'name="print"' in printed.text

    again = load(filed("gone", "2 W 2", AppraisalRule=EXPIRED))
    later = ids(again, withdraw_units(OPERATOR, 0, ["gone"], "À revoir"), restore_units(OPERATOR, 0, ["gone"]))
    later |= ids(eliminate_units(OPERATOR, 0, target("gone"), date(2020, 1, 1)))
    assert found(reader, "9W9") == life
    assert found(reader, "2W2") == later
    assert found(reader, "gone") == life | later


@pytest.mark.parametrize("listed", [200, 1])
def test_a_record_finds_its_imports_even_when_their_summaries_are_abridged(reader, monkeypatch, listed):
    monkeypatch.setattr(reports, "SHOWN", listed)
    for codes in (["A", "B", "C"], ["A", "B", "C", "D", "E"], ["A", "D", "E"]):
        given_agencies(*codes)
    first, second, third = Operation.objects.order_by("started")

    assert found(reader, "C") == ids(first, third)
    assert found(reader, "E") == ids(second)


@pytest.mark.parametrize(("module", "limit"), [(naming, "MOST_READ"), (unit_answers, "MOST_TRACED")])
def test_a_search_that_is_too_broad_says_so_on_the_page_and_in_the_export(reader, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    load(*(filed(f"u{number}", f"1 W {number}", title="Factures") for number in range(4)))

    assert "Recherche trop large" in text(reader.get("/journal/?q=factures"))
    assert "liste-incomplete" in reader.get("/journal/?q=factures&export=csv")["Content-Disposition"]
    assert "Recherche trop large" not in text(reader.get("/journal/?q=1W3"))


def test_nothing_of_another_tenant_is_recognised(reader):
    given_rules(tenant=1)
    given_agencies("SP-1", tenant=1)
    load(filed("a", "1 W 1", title="Secret"), tenant=1)
    correct("a", tenant=1, content={COTE: "2 W 2"})

    for query in ("APP-5", "Règle", "SP-1", "a", "1W1", "2W2", "Secret", "admin-context"):
        page = reader.get("/journal/", {"q": query})
        assert "ne désigne ni règle, ni unité" in text(page), query
        assert not page.context["page"]


def test_no_link_that_a_reader_is_shown_is_forbidden(reader, visitor):
    given_rules()
    fill_referentials(0, "SP-1")
    held = {"HoldRule": block("HOL-OPEN 2020-01-01")}
    load(unit("top", **held), unit("in", "top"), *(unit(guid, AppraisalRule=EXPIRED) for guid in ("gone", "kept")))
    correct("in", content={COTE: "1 W 1"})
    update_rules(["in"], HOLD, workflow=FREEZE)
    given_rules(RULES | {"APP-5": "6 YEAR"})
    office = Office(visitor())
    upload(office.client, b"RuleId\nx")
    dispose_of_all_but(OPERATOR, 0, "kept", "Campagne")
    load(unit("visaed", AppraisalRule=EXPIRED))
    visaed = office.issue()
    office.visa(visaed)
    office.check(visaed)
    load(unit("issued", AppraisalRule=EXPIRED))
    office.issue()
    load(unit("due", AppraisalRule=EXPIRED), unit("undated", AppraisalRule=block("APP-5", action="Keep")))
    verification = start_verification(OPERATOR, 0, [])

    waiting, seen = {"/": ""}, set()
    visited = set()
    while waiting:
        address, origin = waiting.popitem()
        visited.add(urlsplit(address).path)
        page = reader.get(address, follow=True)
        assert page.status_code == 200, (address, origin)
        if page.streaming or "html" not in page["Content-Type"]:
            continue
        tree = lxml.html.fromstring(page.text)
        for button in tree.xpath("//main//form[@method='post']//button") if address != "/mot-de-passe/" else ():
            # All that a reader may send is the choice of what to export.
            form = next(button.iterancestors("form"))
            action = urljoin(address, button.get("formaction") or form.get("action") or "")
            assert resolve(urlsplit(action).path).view_name in ("units:list", "units:export"), address
            sent = dict(form.form_values()) | {button.get("name", "button"): button.get("value", "")}
            assert reader.post(action, sent, follow=True).status_code == 200, (address, button.text)
        for href in tree.xpath("//a/@href"):
            following = urldefrag(urljoin(address, href)).url
            parts = urlsplit(following)
            # Each page once, and one list of each kind for each set of criteria.
            criteria = frozenset(item.partition("=")[0] for item in parts.query.split("&")) - {"", "sort", "export"}
            kind = (resolve(parts.path).view_name, criteria) if parts.query else parts.path
            if kind not in seen:
                seen.add(kind)
                waiting[following] = address

    assert {f"/journal/verification/{verification.id}/", "/unites/in/", "/regles/APP-5/"} <= visited


def test_an_account_whose_contract_hides_units_can_neither_search_nor_read_a_verification(reader):
    given_fonds()
    verification = start_verification(OPERATOR, 0, [])
    reader.user.memberships.update(access_contract=given_contract(CONTRACT))

    for address in ("/journal/?q=ACC-50", "/journal/?q=a&export=csv", f"/journal/verification/{verification.id}/"):
        assert reader.get(address).status_code == 403
    for address in ("/regles/ACC-50/", f"/unites/{min(VISIBLE)}/"):
        assert "/journal/" not in reader.get(address).text
