"""What the home page says needs attention today."""

import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.units.builders import RULES, block, given_rules, load, unit
from tests.units.contracts.fonds import CONTRACT, EVERYTHING, given_contract, given_fonds
from tests.units.disposal.office import EXPIRED, Office
from tests.units.pages.conftest import listed, parsed, reminders, words
from units.schedule import counts
from units.views import home
from vitamadmin.tenants.models import Role

CALM = "Rien ne demande votre attention aujourd’hui."
KEPT = block("APP-5 2000-01-01", action="Keep")
LATE = block({"Rule": "HOL-OPEN", "HoldReassessingDate": "2020-01-01"})


def ending(days):
    """A DUA that ends that many days from today."""
    end = timezone.localdate() + timedelta(days=days)
    return block(f"APP-30 {end - timedelta(days=30)}", action="Destroy")


def troubled(prefix):
    return [
        unit(f"{prefix}-due", AppraisalRule=EXPIRED),
        unit(f"{prefix}-kept", AppraisalRule=KEPT, HoldRule=LATE),
        unit(f"{prefix}-torn", f"{prefix}-due", f"{prefix}-kept"),
        unit(f"{prefix}-bare"),
        unit(f"{prefix}-open", AppraisalRule=block("APP-5", action="Keep"), AccessRule=block("ACC-25")),
    ]


def test_a_tenant_in_good_order_is_calm(client):
    running = block("APP-5 2900-01-01", action="Keep")
    load(unit("kept", AppraisalRule=running, HoldRule=block({"Rule": "HOL-OPEN", "HoldReassessingDate": "2999-01-01"})))

    assert CALM in words(parsed(client.get("/")))
    assert reminders(client) == {}


def test_an_empty_store_leads_from_the_tableau_to_the_first_analysis(client):
    def next_step():
        return [words(title) for title in parsed(client.get("/")).xpath("//*[@aria-current='step']/h3")]

    given_rules({})
    assert next_step() == ["Le tableau de gestion"]
    given_rules()
    assert next_step() == ["L’inventaire"]
    load(unit("due", AppraisalRule=EXPIRED))
    assert next_step() == ["La première analyse"]
    load(unit("bare"))
    assert next_step() == ["Les anomalies"]
    client.post("/eliminations/", {"date": timezone.localdate().isoformat()})
    assert next_step() == []


def test_each_reminder_leads_to_the_units_that_it_counts(client):
    load(*troubled("a"))

    found = {label: listed(client, url) for label, url in reminders(client).items()}

    assert [
        (label, *(cell for row in rows for cell in row[:2] if cell[:2] == "a-")) for label, rows in found.items()
    ] == [
        ("1 gel à réévaluer", "a-kept"),
        ("1 unité en fin de DUA, sort final Élimination", "a-due"),
        ("1 unité en fin de DUA, sort final Conservation", "a-kept"),
        ("1 unité aux sorts finaux en conflit", "a-torn"),
        ("1 unité sans DUA", "a-bare"),
        ("1 unité dont la DUA n’a pas de date de début", "a-open"),
        ("1 unité dont le délai de communicabilité n’a pas de date de début", "a-open"),
    ]
    page = words(parsed(client.get("/")))
    assert "7 points demandent votre attention aujourd’hui" in page
    assert CALM not in page


def test_a_dua_counts_from_its_last_day(client):
    given_rules({"APP-30": "30 DAY"})
    load(*(unit(f"u{days}", AppraisalRule=ending(days)) for days in (-400, 0, 1)))

    [(label, url)] = reminders(client).items()

    assert label == "2 unités en fin de DUA, sort final Élimination"
    assert [row[0] for row in listed(client, url)] == ["u-400", "u0"]


def test_a_bordereau_is_recalled_until_it_is_carried_out(client):
    load(unit("first", AppraisalRule=EXPIRED), unit("second", AppraisalRule=EXPIRED))
    office = Office(client)
    first, second = office.issue(office.analyse(branche="first")), office.issue()
    assert reminders(client)["2 bordereaux en attente de visa"] == "/eliminations/#bordereaux"

    office.visa(first)
    assert list(reminders(client).items())[:2] == [
        ("1 bordereau visé, à exécuter", first.get_absolute_url()),
        ("1 bordereau en attente de visa", second.get_absolute_url()),
    ]

    office.confirm(office.check(first))
    assert [label for label in reminders(client) if "bordereau" in label] == ["1 bordereau en attente de visa"]


def test_more_units_take_no_more_queries(client):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get("/")
        return len(captured)

    load(*troubled("a"))
    client.get("/")
    few = queries()
    load(*(item for number in range(40) for item in troubled(f"b{number}")))

    assert queries() == few


def test_past_its_bounds_it_answers_from_the_tallies_alone(client, monkeypatch):
    given_rules(RULES | {"APP-30": "30 DAY"})
    load(unit("today", AppraisalRule=ending(0)), *(unit(name, AppraisalRule=KEPT, HoldRule=LATE) for name in "ab"))
    monkeypatch.setattr(counts, "MOST_SUMMED", 0)
    monkeypatch.setattr(home, "MOST_HOLDS", 1)

    with CaptureQueriesContext(connection) as captured:
        found = reminders(client)

    assert not [query for query in captured if re.search("units_(state|declaration)", query["sql"])]
    assert {label: len(listed(client, url)) for label, url in found.items()} == {
        "2 gels posés": 2,
        f"1 unité en fin de DUA au 31/12/{timezone.localdate().year}, sort final Élimination": 1,
        f"2 unités en fin de DUA au 31/12/{timezone.localdate().year}, sort final Conservation": 2,
    }


@pytest.mark.parametrize(("terms", "count"), [(CONTRACT, 1), (EVERYTHING | {"WritingPermission": False}, 3)])
def test_a_restricted_account_is_reminded_of_the_units_that_it_sees(visitor, terms, count):
    given_fonds()
    client = visitor(Role.ADMINISTRATOR)
    client.user.memberships.update(access_contract=given_contract(terms))

    found = {label: url for label, url in reminders(client).items() if "en fin de DUA" in label or "sans DUA" in label}

    assert {int(label.split()[0]) for label in found if "sans DUA" in label} == {count}
    assert all(len(listed(client, url)) == int(label.split()[0]) for label, url in found.items())
