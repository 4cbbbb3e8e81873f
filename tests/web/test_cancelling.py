"""Giving up an analysis or a verification from its progress page."""

import threading

import pytest
from django.db import connection
from django.utils import timezone

from tests.product import wait_for
from tests.units.builders import block, given_rules, load, unit
from tests.web.conftest import text
from units.disposal import analysing
from units.models import AnalysisBlock, Unit
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.logbook import cancelling, leases, runner
from vitamadmin.logbook.models import Lock, Operation, Run
from vitamadmin.logbook.verification import running
from vitamadmin.logbook.verification.running import start_verification, verify
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.models import Role, User

BUTTON = "Annuler cette opération"


@pytest.fixture
def fonds(store, settings):
    given_rules()
    load(unit("a", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")), unit("b", "a"))
    settings.BACKGROUND_WORKER = True


def analysis_by(actor):
    return analysing.analyse_units(actor, 0, of_criteria(Criteria()), timezone.localdate(), background=True)


def actor_of(client):
    return Actor.of(User.objects.get(pk=client.session["_auth_user_id"]))


def cancel(client, operation):
    return client.post(f"/journal/{operation.id}/avancement/", follow=True)


def test_a_waiting_analysis_is_cancelled_once_and_never_runs(fonds, visitor):
    client = visitor(Role.ARCHIVIST)
    author = actor_of(client)
    analysis = analysis_by(author)
    assert BUTTON in text(client.get(analysis.get_absolute_url()))

    pages = [text(cancel(client, analysis)) for _ in range(2)]

    assert all(f"annulée par {author.name}." in page and BUTTON not in page for page in pages)
    assert not runner.run_next()
    assert Operation.objects.get(id=analysis.id).status == "KO"
    assert verify(0)["status"] == "OK"


def test_a_running_analysis_stops_and_frees_its_tenant(fonds, visitor, monkeypatch):
    monkeypatch.setattr(leases, "BEAT_SECONDS", 0.01)
    client, examine, reached = visitor(Role.ADMINISTRATOR), analysing.examine_units, threading.Event()

    def endless(execution, *_):
        reached.set()
        wait_for(lambda: execution.progress("Examen des unités", 0.5))

    def work():
        runner.run_next()
        connection.close()

    monkeypatch.setattr(analysing, "examine_units", endless)
    analysis = analysis_by(OPERATOR)
    worker = threading.Thread(target=work)
    worker.start()
    assert reached.wait(60)

    cancel(client, analysis)
    worker.join()

    analysis.refresh_from_db()
    assert (analysis.status, "annulée" in analysis.cause) == ("KO", True)
    assert (Lock.objects.count(), Run.objects.count(), AnalysisBlock.objects.count()) == (0, 0, 0)
    monkeypatch.setattr(analysing, "examine_units", examine)
    analysis_by(OPERATOR)
    assert runner.run_next()
    assert verify(0)["status"] == "OK"


def test_the_verdicts_that_a_cancelled_analysis_had_stored_are_no_alteration(fonds, monkeypatch):
    analysis = analysis_by(OPERATOR)
    # Its last step, once the verdicts are stored.
    monkeypatch.setattr(analysing, "_paper", lambda *_: cancelling.cancel(OPERATOR, analysis))

    assert runner.run_next()

    assert (Operation.objects.get(id=analysis.id).status, AnalysisBlock.objects.count()) == ("KO", 1)
    assert verify(0)["status"] == "OK"


def test_an_analysis_that_ended_first_keeps_its_result(fonds, visitor):
    analysis = analysis_by(OPERATOR)
    runner.run_next()

    cancel(visitor(Role.ADMINISTRATOR), analysis)

    assert Operation.objects.get(id=analysis.id).status == "OK"


def test_only_its_author_or_an_administrator_cancels(fonds, visitor):
    client, analysis = visitor(Role.ARCHIVIST), analysis_by(OPERATOR)

    assert BUTTON not in text(client.get(analysis.get_absolute_url()))
    assert cancel(client, analysis).status_code == 403
    assert runner.run_next()


def test_an_operation_that_changes_records_cannot_be_cancelled(visitor, trial, settings):
    settings.BACKGROUND_WORKER = True

    assert cancel(visitor(Role.ADMINISTRATOR), trial(background=True)).status_code == 403
    assert runner.run_next()


def test_a_verification_holds_up_no_writer(fonds, monkeypatch):
    def verifying(tenant, heads, watcher):
        analysis = analysis_by(OPERATOR)
        assert runner.run_next()
        assert Operation.objects.get(id=analysis.id).status == "OK"
        return verify(tenant, heads, watcher)

    monkeypatch.setattr(running, "verify", verifying)
    verification = start_verification(OPERATOR, 0)

    assert runner.run_next()

    assert Operation.objects.get(id=verification.id).status == "OK"
    assert verify(0)["status"] == "OK"


def test_a_cancelled_verification_does_not_hide_what_the_last_one_found(fonds, visitor):
    client = visitor(Role.ADMINISTRATOR)
    Unit.objects.filter(guid="b").update(agency="Un autre")
    start_verification(OPERATOR, 0)
    runner.run_next()

    assert "La vérification n’a pas eu lieu" in text(cancel(client, start_verification(OPERATOR, 0)))

    assert "Suspendez les éliminations" in text(client.get("/"))
