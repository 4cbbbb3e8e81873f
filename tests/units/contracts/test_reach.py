"""No caller changes a unit that its access contract hides, nor that unit's verdict."""

import io
import json
from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from rules.operations.importing import import_rules
from tests.api.calls import Caller, refusal
from tests.referentials.builders import given_agencies, update
from tests.units.builders import RULES, block, exported, given_rules, load, rules_file, stored, target, unit, units_file
from tests.units.contracts.fonds import EVERYTHING, SECRET, given_contract
from tests.web.conftest import text
from units.disposal.analysing import analyse_units
from units.disposal.destroying import eliminate_units
from units.operations.correcting import Correction, correct_unit
from units.operations.loading import load_units
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
from vitamadmin.api.requests import ACCESS
from vitamadmin.logbook.runner import run_next, submit
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

OWN = {"OriginatingAgencies": ["SP-1"], "WritingPermission": True}
REFUSED = "ne vous permet pas de voir"
DUE, KEPT = block("APP-5 2000-01-01", action="Destroy"), block(action="Keep")
FROZEN = block("HOL-OPEN 2020-01-01")
CLOSED = {"add": [{"AccessRule": {"Rules": [{"Rule": "ACC-25", "StartDate": "2020-01-01"}]}}]}


@pytest.fixture(autouse=True)
def fonds(store):
    """Every contract that hides by producer shows `serie`. Only `gele` keeps `occulte-echu` from destruction."""
    given_rules()
    given_agencies("SP-1", "SP-2")
    load(
        unit("serie", agency="", fields={"#unitType": "HOLDING_UNIT"}, HoldRule=FROZEN),
        unit("propre", "serie"),
        unit("piece", "propre"),
        unit("occulte-voisin", "serie", agency="SP-2", AppraisalRule=DUE),
        unit("occulte-echu", agency="SP-2", AppraisalRule=DUE),
        unit("gele", "occulte-echu", HoldRule=FROZEN),
        unit("libre", AppraisalRule=DUE),
    )


def bound(terms=OWN):
    return Actor("alice", {0: Role.ADMINISTRATOR}, access_contracts={0: given_contract(terms)})


def correct(actor, guid, **changes):
    return correct_unit(actor, 0, Correction(guid, stored(guid).version, **changes), lift_holds=True)


def move(actor, guid, add=(), replace=False):
    order = MassCorrection(moves=[{"target": target(guid), "add": list(add), "pull": [], "replace": replace}])
    return correct_units(actor, 0, order, lift_holds=True)


def test_a_change_that_reaches_a_hidden_unit_is_refused_and_tells_nothing_of_it():
    actor, before = bound(), exported()
    for operation in (
        correct(actor, "serie", management={"HoldRule": None}),
        correct(actor, "serie", content={"Title": "Autre"}),
        correct(actor, "occulte-voisin", content={"Title": "Autre"}),
        correct(actor, "gele", management={"HoldRule": None}),
        correct(actor, "libre", parents=["occulte-voisin"]),
        correct_units(actor, 0, MassCorrection(target("serie", "libre"), CLOSED)),
        move(actor, "gele", ["libre"], replace=True),
        move(actor, "libre", ["occulte-echu"]),
        analyse_units(actor, 0, target("occulte-echu"), date(2025, 1, 1)),
        eliminate_units(actor, 0, target("libre", "occulte-echu"), date(2025, 1, 1)),
    ):
        assert (operation.status, REFUSED in operation.cause) == ("KO", True)
        assert SECRET not in json.dumps(operation.result)
    assert exported() == before


def test_a_change_that_stays_within_the_contract_is_made():
    actor = bound()
    assert correct(actor, "propre", content={"Title": "Autre"}, management={"AppraisalRule": DUE}).status == "OK"
    assert correct_units(actor, 0, MassCorrection(target("gele"), CLOSED)).status == "OK"
    assert move(actor, "libre", ["serie"]).status == "OK"
    assert correct(bound(EVERYTHING), "serie", management={"HoldRule": None}).status == "OK"


def test_a_hidden_folder_that_something_else_holds_back_does_not_stand_in_the_way():
    load(unit("occulte-garde", "occulte-echu", agency="SP-2", AppraisalRule=KEPT))
    assert correct(bound(), "gele", management={"HoldRule": None}).status == "OK"


def test_a_hidden_folder_that_falls_due_later_is_reached_too():
    load(
        unit("later", agency="SP-2", AppraisalRule=block("APP-5 2090-01-01", action="Destroy")),
        unit("held", "later", HoldRule=block("HOL-OPEN 2020-01-01")),
    )

    assert "ne vous permet pas de voir" in correct(bound(), "held", management={"HoldRule": None}).cause


def test_a_hidden_folder_is_reached_through_a_descendant_and_through_a_new_parent():
    load(
        unit("occulte-autre", agency="SP-2", AppraisalRule=DUE),
        unit("commun", "libre", "occulte-autre"),
        unit("garde", AppraisalRule=KEPT),
    )
    actor = bound()
    assert REFUSED in correct(actor, "libre", management={"HoldRule": FROZEN}).cause
    assert REFUSED in move(actor, "garde", ["commun"]).cause


def test_the_contract_is_read_again_when_a_queued_operation_runs(settings):
    actor, before = bound(EVERYTHING), exported()
    settings.BACKGROUND_WORKER = True
    queued = [
        correct_units(actor, 0, MassCorrection(target("serie"), CLOSED), background=True),
        load_units(actor, 0, io.BytesIO(units_file([unit("neuve", "occulte-echu")])), background=True),
    ]
    update("accesscontracts", actor.access_contracts[0], {"EveryOriginatingAgency": False} | OWN)

    while run_next():
        pass

    for operation in queued:
        operation.refresh_from_db()
        assert (operation.status, "contrat d’accès" in operation.cause) == ("KO", True)
    assert exported() == before


def test_every_other_operation_is_closed_to_a_restricting_contract():
    actor = bound()
    with pytest.raises(PermissionDenied, match="contrat d’accès"):
        import_rules(actor, 0, io.BytesIO(rules_file(RULES)))
    for workflow in WORKFLOWS.values():
        if not workflow.honours_contract:
            with pytest.raises(PermissionDenied, match="contrat d’accès"):
                submit(workflow, actor, 0)


def test_an_operation_heeds_the_limits_on_writing():
    actor = bound(EVERYTHING | {"WritingRestrictedDesc": True})
    assert correct(actor, "serie", content={"Title": "Autre"}).status == "OK"
    assert correct(actor, "serie", management={"HoldRule": None}).status == "KO"
    assert eliminate_units(actor, 0, target("libre"), date(2025, 1, 1)).status == "KO"


def test_the_api_refuses_and_says_why():
    api, before = Caller(), exported()
    api.headers["X-Access-Contract-Id"] = given_contract(OWN)

    status, cause = refusal(api.call("PUT", f"{ACCESS}/units/serie", {"$action": [{"$set": {"Title": "Autre"}}]}))
    assert (status, REFUSED in cause) == (400, True)
    selection = {"$query": [{"$eq": {"#id": "serie"}}]}
    moved = {"$query": [{"$eq": {"#id": "gele"}}], "$action": [{"$add": {"#unitups": ["libre"]}}]}
    for response in (
        api.post(f"{ACCESS}/units/rules", {"dslRequest": selection, "ruleActions": CLOSED}),
        api.post(f"{ACCESS}/reclassification", [moved]),
    ):
        [operation] = api.results(f"{ACCESS}/logbookoperations/{response['X-Request-Id']}")
        *_, check, closing = operation["events"]
        assert (closing["outcome"], REFUSED in check["outMessg"]) == ("KO", True)
    assert exported() == before


def test_the_form_is_refused_or_cut_down_before_it_is_filled_in(visitor):
    client = visitor(Role.ARCHIVIST)
    client.user.memberships.update(access_contract=given_contract(OWN))

    shared = client.get("/admin/units/unit/serie/change/")
    assert (shared.status_code, REFUSED in text(shared)) == (403, True)
    below = client.get("/admin/units/unit/gele/change/").text
    assert (REFUSED in below, "HoldRule-0-Rule" in below, "AccessRule-0-Rule" in below) == (True, False, True)
    own = client.get("/admin/units/unit/propre/change/").text
    assert (REFUSED in own, "HoldRule-0-Rule" in own) == (False, True)
