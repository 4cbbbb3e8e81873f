"""What a restricted account does see, and may do, on the pages of deadlines, holds, disposals and transfers."""

import pytest
from django.utils import timezone

from tests.units.builders import RULES, block, correct, given_rules, load, target, unit
from tests.units.contracts.fonds import CONTRACT, SECRET, VISIBLE, given_contract, given_fonds
from tests.units.contracts.office import CONTRACTS, DUE, analysis, bordereau, box, dispose_of, given_office
from tests.units.disposal.office import Office, rows
from tests.web.conftest import text
from tests.web.jobs import as_browser, awaited
from units.models import Bordereau
from units.store.analyses import analysed_units
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.jobs import deferring


@pytest.fixture
def tied(visitor):
    def client(terms, role=Role.ARCHIVIST):
        client = visitor(role)
        client.user.memberships.update(access_contract=given_contract(terms))
        return client

    return client


def listed(client, url, **query):
    return {row["Identifiant"] for row in rows(client.get(url, query | {"export": "csv"}))}


def test_a_producer_sees_all_that_is_its_own(tied):
    given_office("producer", is_busy=True)
    client = tied(CONTRACTS["producer"], Role.READER)

    disposals, transfers = client.get("/eliminations/"), client.get("/versements/")

    assert [item.unit_count for item in disposals.context["page"]] == [1, 1, 3, 3]
    assert [item.stage for item in transfers.context["page"]] == ["issued", "accepted"]
    due = client.get(transfers.context["due_url"]).context["rows"]
    assert {"notre-a-verser", "notre-a-verser-0"} <= {row["node"].id for row in due}
    assert "dans les limites de votre contrat d’accès" in text(client.get("/"))
    assert "Unités retirées (2) Unités éliminées (2)" in text(disposals)
    assert listed(client, "/eliminations/unites-eliminees/") == {"notre-elimine-1", "notre-mele"}
    assert listed(client, "/versements/unites-versees/") == {
        "notre-verse",
        "notre-verse-0",
        "notre-verse-1",
        "adopte-verse",
    }
    assert [item.stage for item in client.get("/accords/").context["page"]] == ["open", "issued"]
    whole = client.get(f"/eliminations/analyses/{disposals.context['analyses'][0].id}/unites/", {"q": "refuse"})
    assert "Retenue par une demande d’accord" in text(whole)
    assert listed(client, "/gels/") == {"notre-gele-0"}
    assert listed(client, "/tri/", typologie="FIN-03") == {"notre-a-trier-0"}
    assert listed(client, "/anomalies/", type="cote-en-double") == {"notre-double-0-a", "notre-double-0-b"}
    assert listed(client, "/anomalies/", type="contenu") >= {"notre-retient-0"}
    assert "adopte-qui-retient" not in listed(client, "/anomalies/", type="contenu")
    assert "Bordereau n°" in text(client.get("/unites/notre-elimine-1/", follow=True))
    assert "que votre contrat d’accès ne montre pas" in text(client.get("/unites/notre-mele/", follow=True))
    assert "1 unité éliminée répond" in text(client.get("/unites/", {"q": "mele"}))

    schedule = client.get("/echeances/").context
    counts = [count for part in schedule["groups"].values() for _, row in part for count in row if count.value]
    assert len(counts) > 10
    assert all(client.get(count.url).context["page"].paginator.count == count.value for count in counts)


def test_the_counts_follow_a_change_of_duration(tied):
    given_fonds()
    client = tied(CONTRACT)
    assert client.get("/echeances/").context["overdue"]["dua"].value == 4

    given_rules(RULES | {"APP-5": "500 YEAR"})

    assert client.get("/echeances/").context["overdue"]["dua"].value == 0


def test_a_job_counts_the_deadlines_of_a_contract_that_shows_many_units(tied, settings, monkeypatch):
    given_fonds()
    client = as_browser(tied(CONTRACT))
    settings.RUNS_JOBS = True
    monkeypatch.setattr(deferring, "AT_ONCE", -1)

    with monkeypatch.context() as patch:
        patch.setattr("units.schedule.counts.shown_ends", lambda _: pytest.fail("The request read every unit."))
        assert "5 unités sous votre contrat d’accès" in text(client.get("/"))
        asked = client.get("/echeances/")

    assert "4 unités" in text(awaited(client, asked))
    assert awaited(client, client.get("/anomalies/?type=contenu")).status_code == 200


def test_an_analysis_is_cut_down_across_its_blocks(tied, monkeypatch):
    for module in ("units.store.analyses", "units.disposal.analysing"):
        monkeypatch.setattr(f"{module}.BLOCK", 2)
    given_fonds()
    client = tied(CONTRACT)

    [shown] = client.get("/eliminations/").context["analyses"]

    assert shown.result["count"] == len(VISIBLE)
    assert listed(client, f"/eliminations/analyses/{shown.id}/unites/") == set(VISIBLE)


@pytest.mark.parametrize("stores_series", [True, False])
def test_a_bordereau_is_shown_only_with_the_series_that_names_its_lines(tied, stores_series):
    given_fonds()
    load(
        box("serie", level="Series"),
        box("sous-la-notre", "serie", AppraisalRule=DUE),
        box(f"{SECRET}-autre", agency="SP-2", level="Series"),
        box("sous-une-autre", f"{SECRET}-autre", AppraisalRule=DUE),
    )
    ours, other = bordereau(["sous-la-notre"], "Voirie"), bordereau(["sous-une-autre"], "Voirie")
    for item in () if stores_series else (ours, other):
        # As the first release stored them.
        lines = [{name: value for name, value in line.items() if name != "series"} for line in item.lines]
        Bordereau.objects.filter(id=item.id).update(lines=lines)
    if stores_series:
        dispose_of(ours, "La directrice")
        assert correct("serie", content={"Title": "Un autre intitulé"}).status == "OK"
    client = tied(CONTRACTS["producer"])

    assert client.get(ours.get_absolute_url()).status_code == 200
    assert client.get(other.get_absolute_url()).status_code == 404


def test_a_contract_by_branch_shows_nothing_of_a_unit_that_has_left(tied):
    given_fonds()
    done, client = bordereau(["seul"], "Voirie"), tied(CONTRACT)
    assert client.get(done.get_absolute_url()).status_code == 200

    dispose_of(done, "La directrice")

    assert client.get(done.get_absolute_url()).status_code == 404
    assert client.get("/unites/seul/").status_code == 404
    assert "il ne montre ni leurs fiches, ni leurs bordereaux" in text(client.get("/eliminations/unites-eliminees/"))


def test_a_restricted_archivist_analyses_only_visible_units(tied, visitor):
    given_fonds()
    office = Office(tied(CONTRACT))

    address = office.analyse()

    operation = Operation.objects.get(id=address.split("/")[-2])
    assert {item.key for item in analysed_units(operation.id)} == set(
        target("fonds", "dossier", "piece", "isole", "seul")["keys"]
    )
    assert "Dans les limites du contrat d’accès" in text(visitor(Role.READER).get(address))
    assert "Sur 5 unités analysées" in text(office.get(address))
    assert office.client.post(f"{address}bordereau/").status_code == 403
    assert office.client.post(f"{address}unites/", {"unit": "seul", "reason": "Doute"}).status_code == 403


@pytest.mark.parametrize("field", ["branche", "producteur"])
def test_the_form_of_an_analysis_knows_nothing_that_is_hidden(tied, field):
    given_fonds()
    client, today = tied(CONTRACT), f"{timezone.localdate():%d/%m/%Y}"
    hidden = {"branche": "occulte-serie", "producteur": "SP-2"}[field]

    known, unknown = (text(client.post("/eliminations/", {"date": today, field: typed})) for typed in (hidden, "néant"))

    assert "Aucune unité n’a" in known
    assert known.replace(hidden, "néant").partition("page établie")[0] == unknown.partition("page établie")[0]


@pytest.mark.parametrize(
    ("terms", "role"), [(CONTRACT | {"WritingPermission": False}, Role.ARCHIVIST), (CONTRACT, Role.READER)]
)
def test_an_analysis_needs_the_role_and_the_permission(tied, terms, role):
    given_fonds()
    client, before = tied(terms, role), Operation.objects.count()

    assert "Lancer l’analyse" not in text(client.get("/eliminations/"))
    assert client.post("/eliminations/", {"date": "01/01/2020"}).status_code == 403
    assert Operation.objects.count() == before


def test_the_analysis_of_hidden_units_alone_is_not_found(tied):
    given_fonds()
    hidden = analysis(target("occulte-serie"), "Une branche")

    assert tied(CONTRACT).get(f"/eliminations/analyses/{hidden.id}/").status_code == 404


def test_a_hold_on_a_shared_node_is_shown_but_cannot_be_changed(tied):
    given_fonds()
    load(
        unit("arbre", agency=None, HoldRule=block("HOL-OPEN 2020-01-01")) | {"#unitType": "HOLDING_UNIT"},
        unit("notre", "arbre", HoldRule=block("HOL-2 2099-01-01")),
        unit(f"{SECRET}-echappe", "arbre", agency="SP-2", HoldRule=block(prevent=True)),
    )
    client = tied(CONTRACTS["producer"])

    assert listed(client, "/gels/") == {"arbre", "notre"}
    assert "échappe" not in text(client.get("/gels/arbre/"))
    for page in ("/gels/{}/", "/unites/{}/"):
        assert "/admin/" not in client.get(page.format("arbre")).text
        assert "/admin/units/unit/notre/change/" in client.get(page.format("notre")).text


def test_no_column_tells_of_hidden_paper(tied):
    given_fonds()
    correct("occulte-serie", content={"#physical": {"LinearMetres": 3}})
    client = tied(CONTRACT)

    for url in ("/unites/", "/unites/fonds/", "/echeances/"):
        assert "trage" not in "".join(rows(client.get(url, {"export": "csv"}))[0]), url
