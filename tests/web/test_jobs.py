"""Long previews, checks and exports leave the request, and their confirmations never wait for a plan."""

import errno
import io
import os
import threading
import time
from dataclasses import replace

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.urls import reverse_lazy

from tests.referentials.builders import given
from tests.referentials.profiles_files import rng, transfer
from tests.rules.pages import upload
from tests.units.builders import RULES, block, correct, given_rules, load, rules_file, stored, unit, units_file
from tests.units.contracts.fonds import given_contract
from tests.web.conftest import content, text
from tests.web.filling import click
from tests.web.jobs import as_browser, awaited, job_of, run_jobs
from units.exporting import exporting
from units.exporting.files import ExportOptions
from units.models import Unit
from units.operations import mass_correcting
from units.operations.loading import load_units
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.views import load_results, mistakes, search
from units.views.transfer import pages as transfer_pages
from vitamadmin.logbook import drafts, runner
from vitamadmin.logbook.leases import LEASE
from vitamadmin.logbook.models import Lock, Operation
from vitamadmin.referentials.profiles.operations import attach_schema
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role
from vitamadmin.web.jobs import deferring, running
from vitamadmin.web.jobs.dispatching import Turns
from vitamadmin.web.jobs.store import Job, Order, State, discard_expired

EXPORT = "/unites/?q=dossier&export=csv"
CORRECTION = "/corrections/?unite=fonds&action=date"
NEW_START = {"rule": "APP-5", "StartDate": "01/01/2001"}
FILES = [f"dossier-{rank}" for rank in range(4)]


@pytest.fixture
def fonds(store, settings, monkeypatch):
    given_rules()
    operation = load(
        unit("fonds", AppraisalRule=block("APP-5 2000-01-01", action="Keep")),
        *(unit(guid, "fonds") for guid in FILES),
    )
    settings.RUNS_JOBS = True
    monkeypatch.setattr(deferring, "AT_ONCE", 2)
    return operation


@pytest.fixture
def client(fonds, visitor):
    return as_browser(visitor())


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail(f"{name} was called in the request"))


def start_date():
    return stored("fonds").management["AppraisalRule"]["Rules"][0]["StartDate"]


def file_of(client, job):
    return client.get(client.get(job.get_absolute_url()).context["address"])


def test_small_work_is_answered_at_once(client):
    assert b"dossier-1" in content(client.get("/unites/?q=dossier-1&export=csv"))
    assert "Aperçu" in text(client.post("/corrections/?unite=dossier-1&action=date", NEW_START))
    assert Job.of(client.user) == []


@pytest.mark.parametrize("address", [EXPORT, "/unites/fonds/?export=csv", reverse_lazy("rules:export", args=["csv"])])
def test_a_job_makes_the_file_that_the_request_would_and_logs_nothing(client, settings, address):
    before = Operation.objects.count()
    job = job_of(client.get(address))
    assert "En attente de son tour" in text(client.get(job.get_absolute_url()))

    run_jobs()

    answer, settings.RUNS_JOBS = file_of(client, job), False
    at_once = client.get(address)
    assert answer["Content-Disposition"] == at_once["Content-Disposition"]
    assert answer["Content-Type"] == at_once["Content-Type"]
    assert content(answer) == content(at_once)
    assert Operation.objects.count() == before


def test_an_export_of_unknown_length_is_deferred_by_its_first_rows(client, settings):
    load(unit("autre"))
    assert job_of(client.get("/journal/?export=csv"))


def test_a_preview_is_confirmed_from_its_own_address_with_no_plan_in_the_request(client, settings, monkeypatch):
    preview = awaited(client, client.post(CORRECTION, NEW_START))
    assert preview.wsgi_request.get_full_path() == CORRECTION
    confirmation = replace(click(preview, "Appliquer"), url=preview.redirect_chain[-1][0])
    load(unit("ailleurs"))
    settings.BACKGROUND_WORKER = True

    with monkeypatch.context() as patch:
        forbid(patch, mass_correcting, "plan_mass_correction")
        answer = confirmation.typing(reason="Erreur de saisie").send(client)

    assert answer.url.startswith("/corrections/")
    assert runner.run_next()
    assert start_date() == "2001-01-01"


def test_a_plan_that_has_changed_is_refused_by_its_operation(client):
    confirmation = click(awaited(client, client.post(CORRECTION, NEW_START)), "Appliquer")
    load(unit("nouveau", "fonds"))

    report = confirmation.typing(reason="Erreur de saisie").send(client, follow=True)

    assert "Refaites l’aperçu" in text(report)
    assert start_date() == "2000-01-01"


def test_a_confirmation_of_another_form_gets_a_new_preview(client):
    confirmation = click(awaited(client, client.post(CORRECTION, NEW_START)), "Appliquer")
    before = Operation.objects.count()

    changed = confirmation.typing(reason="Motif", StartDate="01/01/2002").send(client)

    assert "Relisez cette page" in text(awaited(client, changed))
    assert Operation.objects.count() == before


def test_a_forgotten_reason_is_asked_for_with_no_new_preview(client, fonds):
    def confirmed(preview, button, **ticks):
        before = Operation.objects.count()
        asked = click(preview, button).typing(reason=" ").send(client)
        assert "obligatoire" in text(asked)
        assert (list(Job.waiting()), Operation.objects.count()) == ([], before)
        completed = click(asked, "Confirmer").typing(reason="Oubli", **ticks)
        first, done = completed.send(client), Operation.objects.count()
        again = completed.send(client)
        assert (first.status_code, again.url, Operation.objects.count()) == (302, first.url, done)

    confirmed(awaited(client, client.post(CORRECTION, NEW_START)), "Appliquer")
    assert start_date() == "2001-01-01"

    form = click(client.get("/admin/units/unit/fonds/change/"), "Voir l’effet")
    confirmed(awaited(client, form.typing(**{"AppraisalRule-0-StartDate": "01/01/2002"}).send(client)), "Enregistrer")
    assert start_date() == "2002-01-01"

    confirmed(awaited(client, client.get(f"/chargements/{fonds.id}/annuler/")), "Annuler ce chargement", mistaken="on")
    assert client.get("/unites/fonds/").url.startswith("/suppressions/")


def test_a_cancellation_is_previewed_by_a_job(client, fonds, monkeypatch):
    preview = awaited(client, client.get(f"/chargements/{fonds.id}/annuler/"))
    assert "5 unités seront supprimées" in text(preview)
    forbid(monkeypatch, mistakes, "check_removal")

    click(preview, "Annuler ce chargement").typing(reason="Mauvais fichier").send(client)

    assert not Unit.objects.exists()


def test_reloading_a_preview_brings_it_up_to_date(client):
    job = job_of(client.get("/corrections/?unite=fonds&action=supprimer&contenu=1"))
    run_jobs()
    address = client.get(job.get_absolute_url()).url
    assert "5 unités seront supprimées" in text(client.get(address))
    assert client.get(address).status_code == 200
    load(unit("nouveau", "fonds"))

    asked = client.get(client.get(address).url)
    assert "no-store" in asked["Cache-Control"]
    again = job_of(asked)
    run_jobs()
    load(unit("ailleurs"))

    assert "Unité nouveau" in text(client.get(again.get_absolute_url(), follow=True))


def test_cancelling_does_not_lead_back_to_the_job_that_led_here(client):
    first = job_of(client.get(EXPORT)).get_absolute_url()
    second = job_of(client.get("/versements/nouveau/", headers={"Referer": f"http://testserver{first}"}))

    assert client.post(second.get_absolute_url()).url == "/travaux/"


def test_cancelling_returns_to_the_form_as_it_was_typed_even_on_a_double_click(client):
    job = job_of(client.post(CORRECTION, NEW_START))
    cancelling = click(client.get(job.get_absolute_url()), "Annuler ce travail")

    for _ in range(2):
        page = cancelling.send(client, follow=True)

        assert page.redirect_chain == [(CORRECTION, 307)]
        assert {name: page.context["form"][name].value() for name in NEW_START} == NEW_START
        assert Job.of(client.user) == []
    assert start_date() == "2000-01-01"
    assert client.post(job.get_absolute_url(), {deferring.RETURNING: "//elsewhere.test/"}).url == "/travaux/"


def test_a_removal_still_asks_for_its_box(client):
    correct("dossier-1", content={"Title": "Corrigé"})
    preview = awaited(client, client.get("/corrections/?unite=fonds&action=supprimer&contenu=1"))
    confirmation = click(preview, "Supprimer").typing(reason="Doublon")

    assert "Cochez cette case" in text(confirmation.send(client))
    confirmation.typing(mistaken="on").send(client)
    assert not Unit.objects.exists()


def test_a_change_of_rules_is_previewed_by_a_job_then_queued(client, settings):
    assert "En attente de son tour" in text(upload(client, rules_file(RULES | {"APP-5": "1 YEAR"})))
    [job] = Job.waiting()
    run_jobs()
    preview = client.get(job.get_absolute_url(), follow=True)
    settings.BACKGROUND_WORKER = True

    report = click(preview, "Confirmer").typing(reason="Circulaire").send(client).url

    assert "En attente de son tour" in text(client.get(report))
    assert runner.run_next()
    assert "Le référentiel est enregistré" in text(client.get(report))


def test_a_script_whose_change_of_rules_is_stale_gets_409_and_the_new_preview(client):
    upload(client, rules_file(RULES | {"APP-5": "1 YEAR"}))
    [job] = Job.waiting()
    run_jobs()
    confirmation = click(client.get(job.get_absolute_url(), follow=True), "Confirmer").typing(reason="Circulaire")
    load(unit("nouveau", "fonds"))

    refusal = confirmation.send(client, HTTP_ACCEPT="*/*")

    assert refusal.status_code == 409
    report = click(refusal, "Confirmer").send(client, HTTP_ACCEPT="*/*", follow=True)
    assert "Le référentiel est enregistré" in text(report)


def test_a_refusal_that_a_job_has_found_can_be_logged(client):
    load(unit("lointain", AppraisalRule=block("APP-5 8500-01-01", action="Keep")))
    upload(client, rules_file(RULES | {"APP-5": "999 YEAR"}))
    [job] = Job.waiting()
    run_jobs()

    report = click(client.get(job.get_absolute_url(), follow=True), "Inscrire le refus").send(client, follow=True)

    assert "Le référentiel n’a pas été modifié" in text(report)
    assert "lointain" in text(report)


def test_the_correction_of_one_large_folder_is_previewed_by_a_job(client):
    form = click(client.get("/admin/units/unit/fonds/change/"), "Voir")
    preview = awaited(client, form.typing(**{"AppraisalRule-0-StartDate": "01/01/2001"}).send(client))

    click(preview, "Enregistrer").typing(reason="Erreur de saisie").send(client)

    assert start_date() == "2001-01-01"


def test_a_file_is_checked_by_a_job_and_loaded_without_another_check(client):
    file = SimpleUploadedFile("unites.jsonl", units_file([unit(f"neuf-{rank}") for rank in range(4)]))
    sent = client.post("/chargements/", {"file": file, "workflow": "DEFAULT_WORKFLOW", "check": "1"})
    report = awaited(client, client.get(sent.url))
    load(unit("ailleurs"))

    assert click(report, "Charger").send(client).url.startswith("/chargements/")
    assert stored("neuf-3")


def test_a_check_is_shown_though_the_tenant_changed_while_it_ran(client, monkeypatch):
    monkeypatch.setattr(load_results, "FRESH_SECONDS", 3600)
    file = SimpleUploadedFile("unites.jsonl", units_file([unit(f"neuf-{rank}") for rank in range(4)]))
    sent = client.post("/chargements/", {"file": file, "workflow": "DEFAULT_WORKFLOW", "check": "1"})
    job = job_of(client.get(sent.url))
    run_jobs()
    load(unit("ailleurs"))

    report = client.get(job.get_absolute_url(), follow=True)

    assert click(report, "Charger")
    monkeypatch.setattr(load_results, "FRESH_SECONDS", 0)
    assert job_of(client.get(report.redirect_chain[-1][0]))


def test_a_manifest_is_tried_by_a_job_which_does_not_keep_it(client, settings):
    [profile] = given("profiles", {"Format": "RNG"})
    assert attach_schema(OPERATOR, 0, profile, rng()).status == "OK"

    def send():
        file = SimpleUploadedFile("essai.xml", transfer(more="<Intrus/>" * 100))
        return client.post(reverse_lazy("referentials:profiles-trial", args=[profile]), {"file": file})

    job = job_of(send())
    page, settings.RUNS_JOBS = awaited(client, send()), False

    assert Job.of(client.user) == [job]
    assert "Intrus" in text(page)
    assert text(page).partition("page établie")[0] == text(send()).partition("page établie")[0]
    assert "0.upload" not in default_storage.listdir(f"jobs/{job.id}")[1]


def test_a_transfer_is_selected_by_a_job(client, monkeypatch):
    page = awaited(client, client.get("/versements/nouveau/"))
    forbid(monkeypatch, transfer_pages, "Selection")

    click(page, "").typing(body="Ville", producer="Voirie", archives="Archives").send(client)

    assert Operation.objects.get(workflow="ARCHIVE_TRANSFER").status == "OK"


def test_an_export_of_units_is_logged_by_its_job(client):
    report = awaited(client, client.post("/exports/?branche=fonds", {"format": "ead", "seda_version": "2.2"}))
    assert "5 unités ont été exportées" in text(report)


def test_an_export_holds_up_no_writer_and_shows_one_instant(fonds):
    def write_meanwhile():
        correct("dossier-3", content={"Title": "Corrigé"})
        connection.close()

    def on_progress(step, share):
        if step == "Choix des unités":
            writer = threading.Thread(target=write_meanwhile, daemon=True)
            writer.start()
            writer.join(60)
            assert stored("dossier-3").title == "Unité dossier-3"
            assert not writer.is_alive()

    export = exporting.export_units(OPERATOR, 0, of_criteria(Criteria()), ExportOptions("csv"), watcher=on_progress)

    with exporting.open_export(export) as file:
        assert "Unité dossier-3" in file.read().decode()
    assert stored("dossier-3").title == "Corrigé"


def test_an_export_does_not_wait_for_the_lock(fonds, trial, settings):
    settings.BACKGROUND_WORKER = True
    Lock.objects.create(name="write:0", operation_id=trial(background=True).id)

    assert exporting.export_units(OPERATOR, 0, of_criteria(Criteria()), ExportOptions("csv")).status == "OK"


def test_a_job_cannot_write(client, monkeypatch):
    job = job_of(client.get(EXPORT))
    monkeypatch.setattr(search, "shows_paper", lambda *_: load_units(OPERATOR, 0, io.BytesIO(units_file([unit("u")]))))

    run_jobs()

    assert "erreur imprévue" in text(client.get(job.get_absolute_url()))
    assert stored("u") is None


def test_asking_again_joins_the_job_until_the_data_change(client):
    first = client.get(EXPORT).url

    assert client.get(EXPORT).url == first
    load(unit("dossier-neuf"))
    assert client.get(EXPORT).url != first


def test_past_the_limit_an_account_is_shown_its_jobs_and_may_cancel_one(client, visitor, settings):
    settings.LIMITS = replace(settings.LIMITS, account_jobs=1)
    first = job_of(client.get(EXPORT))

    refusal = client.post(CORRECTION, NEW_START)

    assert refusal.status_code == 429
    assert "Export CSV : Unités" in text(refusal)
    assert job_of(as_browser(visitor(Role.READER)).get(EXPORT))
    click(refusal, "Annuler").send(client)
    assert not first.exists()
    assert job_of(client.post(CORRECTION, NEW_START))


def test_a_job_is_its_authors_alone(client, visitor):
    job, other = job_of(client.get(EXPORT)), visitor(Role.ADMINISTRATOR)
    run_jobs()

    assert other.get(job.get_absolute_url()).status_code == 404
    assert other.get(f"{EXPORT}&travail={job.id}").status_code == 404
    other.post(job.get_absolute_url())
    assert job.exists()


@pytest.mark.parametrize("has_run", [False, True])
def test_an_answer_is_withheld_once_the_contract_has_changed(client, has_run):
    job = job_of(client.get(EXPORT))
    if has_run:
        run_jobs()

    client.user.memberships.update(access_contract=given_contract({"OriginatingAgencies": []}))
    run_jobs()

    page = client.get(f"{EXPORT}&travail={job.id}", follow=True)
    assert "droits ont changé" in text(page)


def test_a_job_keeps_to_its_tenant(client):
    client.user.memberships.create(tenant_id=1, role=Role.ARCHIVIST)
    job = job_of(client.get(EXPORT))
    client.post("/tenant/", {"tenant": 1})

    run_jobs()

    assert client.get(job.get_absolute_url()).status_code == 409
    client.post("/tenant/", {"tenant": 0})
    assert b"dossier-3" in content(file_of(client, job))


def test_a_preview_is_still_confirmed_after_a_new_login(client):
    job = job_of(client.post(CORRECTION, NEW_START))
    run_jobs()
    later = as_browser(Client(enforce_csrf_checks=True))
    later.force_login(client.user)
    later.get("/")

    click(later.get(job.get_absolute_url(), follow=True), "Appliquer").typing(reason="Erreur de saisie").send(later)

    assert start_date() == "2001-01-01"


def test_a_full_disk_is_named(client, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    job = job_of(client.get(EXPORT))
    monkeypatch.setattr(os, "fsync", refuse)

    run_jobs()

    assert "Le disque du serveur est plein" in text(client.get(job.get_absolute_url()))
    assert "disque est peut-être plein" in text(client.get(EXPORT))
    assert Job.of(client.user) == [job]


def test_the_job_of_a_dead_server_fails_and_every_job_expires(client, monkeypatch):
    job, now = job_of(client.get(EXPORT)), time.time()
    assert job.claim()
    assert not job.claim()

    monkeypatch.setattr(time, "time", lambda: now + 2 * LEASE.total_seconds())
    assert job.state() is State.STOPPED
    monkeypatch.setattr(time, "time", lambda: now + drafts.LIFETIME.total_seconds() + 5)
    discard_expired()
    assert default_storage.listdir("jobs") == (["queue"], [])


def test_an_ended_job_keeps_no_session_key(client):
    job = job_of(client.get(EXPORT))
    run_jobs()

    for name in default_storage.listdir(f"jobs/{job.id}")[1]:
        with default_storage.open(f"jobs/{job.id}/{name}") as file:
            assert client.session.session_key.encode() not in file.read()


def test_a_job_tells_how_far_it_is(client, monkeypatch):
    load(*(unit(f"dossier-{rank}") for rank in range(4, 1000)))
    job = job_of(client.get(EXPORT))
    assert job.claim()
    monkeypatch.setattr(Job, "end", lambda *_: None)

    running.run(job)

    assert text(client.get(job.get_absolute_url(), headers={"HX-Request": "true"})) == "500 lignes écrites 50 %"


def test_tenants_take_turns_then_accounts_and_none_takes_every_place():
    asked = [(0, "a"), (0, "a"), (0, "a"), (0, "b"), (1, "c"), (1, "c")]
    waiting = [Job(f"{rank}-{who}-", Order("", tenant, "", "", "", "")) for rank, (tenant, who) in enumerate(asked)]
    turns, served = Turns(2), []

    assert turns.next(waiting[1:3], waiting[:1]) is None
    while job := turns.next(waiting, []):
        waiting.remove(job)
        served.append(job.owner)
    assert "".join(served) == "acbcaa"
