import csv
import io
import re
from dataclasses import replace

import pytest
from django.conf import settings as product_settings

from tests.units.builders import block, try_load, unit
from tests.web.conftest import TRIAL, content, text
from vitamadmin.core.tables import read_table
from vitamadmin.logbook import runner
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.models import Role
from vitamadmin.web.logbook.listing import OperationList

HTMX = {"HX-Request": "true"}


@pytest.fixture
def reader(visitor):
    return visitor(Role.READER)


def subjects(client, **query):
    return [row.record.subject for row in client.get("/journal/", query).context["page"]]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, ["Marchés (2014)", "État civil"]),
        ({"status": "KO"}, ["Marchés (2014)"]),
        ({"author": "helene"}, ["État civil"]),
        ({"q": "CIVIL etat"}, ["État civil"]),
        ({"q": "l'instruction"}, ["Marchés (2014)"]),
        ({"q": "(2014"}, ["Marchés (2014)"]),
        ({"q": ".*"}, []),
        ({"workflow": "TRIAL", "sort": "started"}, ["État civil", "Marchés (2014)"]),
        ({"workflow": "STP_IMPORT_RULES"}, []),
        ({"since": "01/01/0001", "until": "31/12/9999"}, ["Marchés (2014)", "État civil"]),
    ],
)
def test_filters(reader, trial, query, expected):
    trial("État civil", author="Hélène")
    trial("Marchés (2014)", status="KO", reason="Selon l’instruction")

    assert subjects(reader, **query) == expected


def test_days_are_local(reader, trial):
    Operation.objects.filter(id=trial("nuit").id).update(started="2024-06-30T22:30:00.000")

    assert subjects(reader, since="01/07/2024", until="01/07/2024") == ["nuit"]
    assert subjects(reader, until="30/06/2024") == []
    assert "01/07/2024 à 00:30" in text(reader.get("/journal/"))


@pytest.mark.parametrize("day", ["31/02/2024", "01/07/24"])
def test_unreadable_date_is_pointed_out_and_exports_nothing(reader, trial, day):
    trial("dossier")

    page = text(reader.get("/journal/", {"since": day, "export": "csv"}))

    assert "sous la forme JJ/MM/AAAA" in page
    assert "dossier" not in page


def test_pages_show_each_row_once_even_when_the_sort_ties(reader, trial, monkeypatch):
    monkeypatch.setattr(OperationList, "per_page", 2)
    for subject in "abcde":
        trial(subject)

    shown = [subject for page in (1, 2, 3) for subject in subjects(reader, sort="author", page=page)]

    assert sorted(shown) == list("abcde")
    assert 'href="?sort=author&amp;page=2" rel="next"' in reader.get("/journal/?sort=author").text


@pytest.mark.parametrize("format", ["csv", "xlsx", "ods"])
def test_export_holds_every_filtered_row_in_order(reader, trial, monkeypatch, format):
    monkeypatch.setattr(OperationList, "per_page", 1)
    first, _, last = trial("=1+1", reason="Un; motif"), trial("refusé", status="KO"), trial("<b>é</b>")

    response = reader.get("/journal/", {"status": "OK", "sort": "started", "export": format})

    table = read_table(content(response), limits=product_settings.LIMITS)
    assert [list(row.cells)[1:] for row in table.rows] == [
        ["Opération", "Objet", "Auteur", "Statut", "Motif", "Identifiant"],
        ["Essai", "=1+1", "camille", "Succès", "Un; motif", first.id],
        ["Essai", "<b>é</b>", "camille", "Succès", "", last.id],
    ]


def test_csv_export_opens_as_text_in_a_french_excel(reader, trial):
    trial("=1+1")

    exported = content(reader.get("/journal/?export=csv")).decode()

    assert exported.startswith("\ufeffDate;Opération;")
    assert list(csv.reader(io.StringIO(exported), delimiter=";"))[1][2] == "'=1+1"


def test_operation_page_tells_what_happened(reader, trial):
    operation = trial("<script>alert(1)</script>", reason="Nouvelle instruction", status="WARNING")

    response = reader.get(operation.get_absolute_url())

    assert "<script>alert" not in response.text
    for expected in ("Début de l’essai", "Avertissement lors de l’essai", "Motif Nouvelle instruction", '"Lignes": 3'):
        assert expected in text(response)
    assert reader.get(f"/journal/{operation.id}/json/").json()["events"][-1]["outDetail"] == "TRIAL.WARNING"


def test_cause_and_consequence_link_to_each_other(reader, trial):
    cause = trial(follow=True)
    follower = Operation.objects.exclude(id=cause.id).get()

    assert f'href="/journal/{follower.id}/"' in reader.get(cause.get_absolute_url()).text
    assert f'href="/journal/{cause.id}/"' in reader.get(follower.get_absolute_url()).text


def test_stored_file_downloads_under_a_harmless_name_and_type(reader, trial):
    operation = trial(file='../dossier/rè"gles\r\n;.html')

    response = reader.get(f"/journal/{operation.id}/fichiers/source/")

    assert content(response) == b"<p>contenu</p>"
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"] == (
        "attachment; filename=\"re_gles_.html\"; filename*=UTF-8''r%C3%A8%22gles%3B.html"
    )
    assert reader.get(f"/journal/{operation.id}/fichiers/autre/").status_code == 404


def test_operation_page_links_to_the_report_of_its_workflow(reader, trial, monkeypatch):
    operation = trial()
    monkeypatch.setitem(WORKFLOWS, TRIAL.code, replace(TRIAL, report_page="logbook:json"))

    assert f'href="/journal/{operation.id}/json/">Voir le rapport' in reader.get(operation.get_absolute_url()).text


def test_progress_is_live_until_the_operation_ends(reader, trial, settings):
    settings.BACKGROUND_WORKER = True
    operation = trial(background=True)
    url = f"/journal/{operation.id}/avancement/"
    assert f'hx-get="{url}"' in reader.get(operation.get_absolute_url()).text
    assert text(reader.get(url, headers=HTMX)) == "En attente de son tour"

    Run.objects.update(holder="ailleurs|1|0|client", lease_end="9999", step="Lecture", percent=40)
    assert text(reader.get(url, headers=HTMX)) == "Lecture 40 %"

    Run.objects.update(holder="")
    runner.run_next()
    assert reader.get(url, headers=HTMX)["HX-Refresh"] == "true"
    assert "hx-get" not in reader.get(operation.get_absolute_url()).text


@pytest.mark.parametrize("url", ["/", "/journal/", "/journal/{}/"])
def test_operation_whose_process_died_does_not_look_alive(reader, trial, settings, url):
    settings.BACKGROUND_WORKER = True
    operation = trial(background=True)
    Run.objects.update(holder="ailleurs|1|0|client", lease_end="2000-01-01T00:00:00.000")

    assert '<span class="badge error">Erreur technique</span>' in reader.get(url.format(operation.id)).text


def test_printed_list_has_every_filtered_operation_with_its_reason_and_id(reader, trial, monkeypatch):
    monkeypatch.setattr(OperationList, "per_page", 1)
    first, _, _ = trial("Un", reason="Instruction 12"), trial("Deux"), trial("Trois", status="KO")
    assert 'href="?status=OK&amp;print=1"' in reader.get("/journal/", {"status": "OK", "page": 2}).text

    assert subjects(reader, status="OK", print=1) == ["Deux", "Un"]
    assert f"Essai {first.id} Un Instruction 12 camille" in text(reader.get("/journal/", {"print": 1}))


def test_printed_list_states_its_criteria_and_is_not_left_by_changing_them(reader, trial):
    trial("Un")
    query = {"q": "un", "workflow": "TRIAL", "status": "OK", "author": "cam", "since": "2001-02-03", "print": 1}

    page = reader.get("/journal/", query)

    assert "mots un Opération Essai Statut Succès Auteur cam Du 03/02/2001" in text(page)
    assert '<input type="hidden" name="print" value="1">' in page.text
    assert 'href="?print=1">Tout afficher' in page.text
    assert 'href="?print=1">affichez tout' in reader.get("/journal/", query | {"status": "KO"}).text


def test_a_loads_page_folds_the_steps_that_passed_and_opens_the_one_that_failed(reader):
    operation = try_load([unit("a", AccessRule=block("ACC-99"))])

    response = reader.get(operation.get_absolute_url())

    tasks = {step["evType"]: [task["evType"] for task in step["tasks"]] for step in response.context["events"]}
    assert "CHECK_HEADER.CHECK_AGENT" in tasks["STP_INGEST_CONTROL_SIP"]
    assert "CHECK_HEADER" not in [*tasks, *tasks["STP_INGEST_CONTROL_SIP"]]
    [opened] = re.findall(r"(\S.*)\s*<details open>", response.content.decode())
    assert opened == "Échec du contrôle des unités"
