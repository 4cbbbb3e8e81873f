"""Two processes at once. One is held before each of its transactions in turn, when it has made its checks."""

import threading
import time
from functools import partial
from itertools import count

import pytest
from django.test import Client

from rules import history
from rules.domain.proposal import Amendment, Proposal
from rules.models import referential
from rules.operations import apply
from tests.conftest import PASSWORD
from tests.faults import scenarios
from tests.faults.processes import FORK
from tests.faults.scenarios import FILES, OPEN, PLACE_HOLD, TRANSFER, fonds, rules_import
from tests.faults.snapshots import Snapshot
from tests.faults.trials import assert_nothing_is_left
from tests.referentials.builders import given, update
from tests.rules.builders import row
from tests.units.builders import RULES, block, correct, exported, stored, target, try_load, update_rules
from tests.web.conftest import opened_form
from units.holds.freezing import FREEZE
from units.models import Declaration
from units.operations.correcting import Correction, correct_unit
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
from vitamadmin.core.tables import Row
from vitamadmin.logbook import execution
from vitamadmin.referentials import store as records
from vitamadmin.storage.transactions import atomic
from vitamadmin.tenants import configuration
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.models import Role, Tenant, User
from vitamadmin.web.admin import accounts

pytestmark = pytest.mark.usefixtures("small_chunks")


def held_before(rank, act, paused, resumed):
    def pausing():
        if next(ranks) == rank:
            paused.set()
            assert resumed.wait(120)
        return atomic()

    ranks = count()
    for module in (execution, configuration, accounts):
        module.atomic = pausing
    try:
        return act(), next(ranks)
    finally:
        paused.set()


def until_it_waits(act, blocked):
    def noted(seconds):
        if threading.current_thread() is threading.main_thread():
            blocked.set()
        sleep(seconds)

    sleep, time.sleep = time.sleep, noted
    try:
        return act()
    finally:
        blocked.set()


@pytest.fixture
def races(spawn):
    """Yields the two results of each overlap, on a store put back each time. `second` starts while `first` is held."""

    def overlaps(first, second):
        snapshot = Snapshot()
        for rank in count():
            paused, blocked, resumed = FORK.Event(), FORK.Event(), FORK.Event()
            one = spawn(partial(held_before, rank, first, paused, resumed))
            assert paused.wait(120)
            other = spawn(partial(until_it_waits, second, blocked))
            assert blocked.wait(120)
            resumed.set()
            result, transactions = one.result()
            yield result, other.result()
            assert_nothing_is_left()
            assert set(Declaration.objects.values_list("rule", flat=True)) <= set(referential(0))
            snapshot.restore()
            if rank + 1 >= transactions:
                return

    return overlaps


def test_second_import_is_refused_while_the_first_runs(races):
    scenarios.given_rules()
    mine, theirs = RULES | {"ACC-1": "1 YEAR"}, RULES | {"ACC-2": "2 YEAR"}

    for first, second in races(partial(rules_import, mine), partial(rules_import, theirs)):
        assert (first.status, second.status) == ("OK", "KO")
        assert second.events[-2]["outDetail"] == "CHECK_RULES.IMPORT_IN_PROCESS.KO"
        assert set(referential(0)) == set(mine)


USES = {
    "load": partial(try_load, TRANSFER),
    "correction": partial(correct, "f-2", management={"AccessRule": block("ACC-50 2000-01-01")}),
    "mass correction": partial(update_rules, FILES, {"add": [{"AccessRule": block("ACC-50 2000-01-01")}]}),
}
DELETION = partial(rules_import, {name: length for name, length in RULES.items() if name != "ACC-50"})


@pytest.mark.parametrize("use", USES)
def test_rule_is_not_deleted_while_it_comes_into_use(races, use):
    fonds()

    for using, deleting in races(USES[use], DELETION):
        assert (using.outcome.succeeded, deleting.status) == (True, "KO")
        assert "ACC-50" in referential(0)


@pytest.mark.parametrize("use", USES)
def test_rule_does_not_come_into_use_while_it_is_deleted(races, use):
    fonds()

    for deleting, using in races(DELETION, USES[use]):
        assert (deleting.status, using.status) == ("OK", "KO")
        assert "ACC-50" not in str(exported())


DISPOSALS = pytest.mark.parametrize("prepare", [scenarios.elimination, scenarios.destruction])


def hold_on(guid):
    return partial(correct_units, OPERATOR, 0, MassCorrection(target(guid), PLACE_HOLD), workflow=FREEZE)


@DISPOSALS
def test_hold_that_is_being_placed_saves_its_unit(races, prepare):
    dispose = prepare()

    for hold, disposal in races(hold_on("item"), dispose):
        assert hold.status == "OK"
        # The API destroys the rest. A bordereau's list is no longer the one that was shown, so it destroys nothing.
        spared = {"f-2", "f-3"} if prepare is scenarios.destruction else set()
        assert disposal.status == ("KO" if spared else "WARNING")
        assert set(exported()) == {"factures", "f-1", "item", "offres", *spared}


@DISPOSALS
def test_hold_that_comes_during_the_disposal_says_that_it_found_no_unit(races, prepare):
    dispose = prepare()

    for disposal, hold in races(dispose, hold_on("item")):
        assert (disposal.result["count"], hold.status) == (4, "WARNING")
        assert hold.result == {"changed": 0, "unchanged": 0, "refused": 0}
        assert set(exported()) == {"factures", "offres"}


def rule_editor():
    def edit(title):
        return apply(OPERATOR, 0, Proposal(amendment=Amendment(since, [Row(2, row("STO-1", title=title))])))

    scenarios.given_rules()
    since = history.latest_version(0)
    return edit, lambda: referential(0)["STO-1"].title


def unit_editor():
    def edit(title):
        return correct_unit(OPERATOR, 0, Correction("f-1", 0, {"Title": title}))

    fonds()
    return edit, lambda: stored("f-1").title


def contract_editor():
    def edit(name):
        return update("accesscontracts", identifier, {"Name": name}, previewed="0")

    [identifier] = given("accesscontracts", {})
    return edit, lambda: records.find("accesscontracts", 0, identifier)["Name"]


@pytest.mark.parametrize("editor", [rule_editor, unit_editor, contract_editor])
def test_second_of_two_edits_of_one_record_is_refused(races, editor):
    edit, read = editor()

    for first, second in races(partial(edit, "Premier"), partial(edit, "Second")):
        assert (first.status, second.status, read()) == ("OK", "KO", "Premier")


def test_two_mass_corrections_of_the_same_units_both_hold(races):
    fonds()

    for first, second in races(partial(update_rules, FILES, OPEN), partial(update_rules, FILES, PLACE_HOLD)):
        assert (first.status, second.status) == ("OK", "OK")
        assert all({"AccessRule", "HoldRule"} <= set(stored(guid).management) for guid in FILES)


def administrator(name):
    client = Client()
    client.user = User.objects.create_superuser(name, PASSWORD)
    client.force_login(client.user)
    return client


def saving(client, url, **fields):
    """Opens the form now. The call sends it, and gives the page that refuses it, or nothing."""
    sent = fields | opened_form(client, url)
    return lambda: client.post(url, sent).text


def test_second_of_two_edits_of_a_tenant_is_refused(races):
    url = "/admin/tenants/tenant/0/change/"
    edits = [saving(administrator(name), url, name=name, identifiers="generated") for name in ("Premier", "Second")]

    for first, second in races(*edits):
        assert (first, Tenant.objects.get(number=0).name) == ("", "Premier")
        assert "modifié cette fiche pendant votre saisie" in second


def test_edit_of_an_account_does_not_undo_its_deactivation(races, account):
    user = account(Role.ARCHIVIST)
    url, role = f"/admin/tenants/user/{user.id}/change/", {"role_0": "archivist"}
    deactivate = saving(administrator("a"), url, **role)
    rename = saving(administrator("b"), url, **role, is_active="on", full_name="Camille")

    for first, second in races(deactivate, rename):
        assert (first, User.objects.values_list("is_active", "full_name").get(id=user.id)) == ("", (False, ""))
        assert "modifié cette fiche pendant votre saisie" in second


def test_two_administrators_cannot_demote_each_other(races):
    one, other = administrator("a"), administrator("b")
    edits = [
        saving(by, f"/admin/tenants/user/{of.user.id}/change/", is_active="on", role_0="reader")
        for by, of in ((one, other), (other, one))
    ]

    for first, second in races(*edits):
        assert (first, "dernier administrateur" in second) == ("", True)
        assert [Actor.of(user).administers_platform for user in User.objects.all()] == [True, False]


def test_new_password_and_a_deactivation_do_not_undo_each_other(races, account):
    def change_password():
        """As Django's form and command do, with the account as it was read earlier."""
        user.set_password("une phrase assez longue")
        user.save()

    user = account(Role.ARCHIVIST)
    deactivate = saving(administrator("a"), f"/admin/tenants/user/{user.id}/change/", role_0="archivist")

    for _ in races(deactivate, change_password):
        assert User.objects.get(id=user.id).check_password("une phrase assez longue")
    deactivate()
    change_password()
    assert not User.objects.get(id=user.id).is_active


def test_no_increment_is_lost_among_processes_that_nothing_holds_back(spawn):
    def add_three():
        start.wait(120)
        done = 0
        while done < 3:
            seen = stored("f-1")
            correction = Correction("f-1", seen.version, {"Title": str(int(seen.title) + 1)})
            status = correct_unit(OPERATOR, 0, correction).status
            assert status in ("OK", "KO")
            done += status == "OK"

    fonds()
    correct("f-1", content={"Title": "0"})
    start = FORK.Barrier(3)

    for child in [spawn(add_three) for _ in range(3)]:
        child.result()

    assert stored("f-1").title == "9"
    assert_nothing_is_left()
