"""The correspondent's page, the archivist's, and what a bordereau then prints."""

import re
import zipfile

import lxml.html
import pytest
from django.test import Client
from pypdf import PdfReader

from tests.mail.conftest import PUBLIC_URL, deliver, inbox, mail_on  # noqa: F401
from tests.units.agreement.steps import answer, asked, correspondent, in_days, issue, on_paper, propose, versions
from tests.units.builders import load, unit
from tests.units.disposal.office import EXPIRED, HEADER, series, today
from tests.web.conftest import log_in, text
from tests.web.filling import click
from units.disposal.agreement.requests import lines_of
from units.models import AgreementRequest, Bordereau, Transfer
from vitamadmin.logbook.models import Operation
from vitamadmin.mail import digest, outbox
from vitamadmin.mail.models import Mail
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure
from vitamadmin.tenants.models import Role

PAGE = "/reponses/"
only_disposal = pytest.mark.parametrize("kind", ["disposal"])


def boxes(page):
    return lxml.html.fromstring(page.text).xpath("//input[@name='line']/@value")


def decisions(request):
    return [line.decision for line in lines_of(request)]


def words(typeset):
    return " ".join(typeset.split())


def test_a_correspondent_lands_on_the_lines_of_that_service_alone(agreement, kind):
    client = Client()
    page = log_in(client, "finances", follow=True)
    shown = text(page)

    assert page.request["PATH_INFO"] == PAGE
    assert boxes(page) == versions(agreement, 1, 2, 3, 4)
    why = "À détruire" if kind == "disposal" else "À verser aux archives définitives"
    for expected in ("4 lignes attendent", "12 W 34, Unité f-1", "1998", "0,40 ml", why, "Règle APP-5 : 5 ans"):
        assert expected in shown
    assert not re.search("voirie|SP-2|v-1", page.text)
    tree = lxml.html.fromstring(page.text)
    assert not tree.xpath("//*[@role='search'] | //nav")

    own, other = (f"{PAGE}{line.id}/" for line in lines_of(agreement) if line.number in (2, 5))
    assert "Unité f-1 Dossier 12 W 34" in text(client.get(own))
    assert client.get(other).status_code == 404


@only_disposal
def test_a_line_does_not_name_another_producer_s_series(fonds):
    load(unit("intrus", "paies", agency="SP-3", AppraisalRule=EXPIRED))
    asked()
    client = Client()
    client.force_login(correspondent("tiers", "SP-3"))
    page = client.get(PAGE)
    assert "Unité intrus" in text(page)
    assert "paies" not in page.text + client.get(PAGE + boxes(page)[0].partition(":")[0] + "/").text


@only_disposal
def test_a_slip_is_explained_and_keeps_the_ticks_and_the_text(agreement, desk):
    page, ticked = desk.get(PAGE), versions(agreement, 3)
    for button, typed, fault in [
        ("Accepter les lignes", {}, "Cochez au moins une ligne"),
        ("Refuser", {"line": ticked}, "demande un motif"),
        ("Reporter", {"line": ticked, "reason": "Audit"}, "date à venir"),
        ("Reporter", {"line": ticked, "reason": "Audit", "until": "31/02/2100"}, "une date qui existe"),
        ("Accepter les lignes", {"line": ticked, "reason": "Audit", "until": "01/01/8000"}, "ne sert qu’à un report"),
        ("Accepter les 4", {"line": ticked, "reason": "Audit"}, "Des lignes sont cochées"),
    ]:
        page = click(desk.get(PAGE), button).typing(**typed).send(desk)
        assert fault in text(page)
        kept = click(page, "Refuser").fields
        assert (kept.get("line", []), kept["reason"]) == (typed.get("line", []), [typed.get("reason", "")])
    assert set(decisions(agreement)) == {"none"}


@only_disposal
def test_lines_are_ticked_across_pages_and_accepting_all_spares_a_refusal(fonds, desk):
    load(*(series(f"s-{number}", AppraisalRule=EXPIRED) for number in range(55)))
    agreement = asked()
    first = desk.get(PAGE)
    second = click(first, "Suivante").typing(line=boxes(first)[:2], reason="Contentieux").send(desk, follow=True)
    assert "2 lignes cochées hors de cette page" in text(second)
    page = click(second, "Refuser").typing(line=boxes(second)[-1:]).send(desk, follow=True)
    assert "3 lignes refusées" in text(page)

    page = click(page, "Accepter les 56").send(desk, follow=True)
    assert "Vous avez répondu à tout" in text(page)
    assert decisions(agreement) == ["refused"] * 2 + ["accepted"] * 56 + ["refused", "none"]


@only_disposal
def test_neither_a_double_click_nor_a_second_tab_defeats_a_refusal(agreement, desk):
    ticked = versions(agreement, 2)
    one, every = (
        click(desk.get(PAGE), "Accepter les lignes").typing(line=ticked),
        click(desk.get(PAGE), "Accepter les 4"),
    )
    refusal = click(desk.get(PAGE), "Refuser").typing(line=ticked, reason="Contentieux")
    refusal.send(desk)
    refusal.send(desk)
    assert Operation.objects.filter(workflow="AGREEMENT_OBJECTION").count() == 1

    for stale in (one, every):
        page = stale.send(desk)
        assert "n’a pas été enregistrée" in text(page)
        assert "line" not in click(page, "Refuser").fields
    assert decisions(agreement) == ["none", "refused", "none", "none", "none"]


def test_an_archivist_asks_follows_the_answers_and_prints_them(fonds, due, kind, finances, office):
    load(unit("x-1", agency="SP-3", AppraisalRule=due))
    start = f"{office.analyse()}bordereau/" if kind == "disposal" else "/versements/nouveau/"
    page = click(office.get(start), "Demander l’accord").typing(**HEADER).send(office.client, follow=True)
    agreement = AgreementRequest.objects.get()
    assert page.request["PATH_INFO"] == agreement.get_absolute_url()
    assert "SP-1 4 lignes sans réponse Correspondante des finances" in text(page)
    assert "1 demande d’accord en attente de réponses" in text(office.get("/"))
    assert "En attente de l’accord de son service" in text(office.get("/unites/f-1/"))
    assert agreement.number in text(office.get("/eliminations/" if kind == "disposal" else "/versements/"))

    answer(finances, agreement, [1, 2])
    answer(finances, agreement, [3], "refused", "Contentieux <b>en cours</b>")
    answer(finances, agreement, [4], "postponed", "Contrôle", in_days(30))
    paper = office.get(lxml.html.fromstring(page.text).xpath("//a[contains(@href, 'papier')]/@href")[1])
    click(paper, "Accepter la ligne sans").typing(signatory="Le chef de la voirie", date=today()).send(office.client)
    confirmation = office.get(f"{agreement.get_absolute_url()}bordereau/")
    assert "1 ligne n’a pas de réponse" in text(confirmation)
    page = click(confirmation, "Établir le bordereau").send(office.client, follow=True)

    bordereau = (Bordereau if kind == "disposal" else Transfer).objects.get()
    agreed = [
        f"Accord du service producteur, le {today()} par Correspondante des finances (finances)",
        f"le {today()} par Le chef de la voirie, sur papier (réponse saisie par {office.client.user.username})",
    ]
    tally = "3 lignes acceptées, 1 ligne refusée, 1 ligne reportée et 1 ligne sans réponse"
    others = [
        "Motif : Contentieux <b>en cours</b>",
        f"Report du service producteur jusqu’au {in_days(30):%d/%m/%Y}",
        "Sans réponse du service producteur",
        "Ligne 2 du bordereau",
    ]
    pdf = " ".join(sheet.extract_text() for sheet in PdfReader(office.file(bordereau, "pdf")).pages)
    odt = lxml.etree.fromstring(zipfile.ZipFile(office.file(bordereau, "odt")).read("content.xml"))
    for printed in (words(pdf), words(" ".join(odt.itertext()))):
        assert [said for said in (*agreed, tally, *others) if said not in printed] == []
        signed_for = printed.partition("Pour information : réponses")[0]
        assert ("Annexe : liste des unités" in signed_for, "Unité offres" in signed_for) == (True, False)
    for shown in (text(page), text(office.get(bordereau.annex_url))):
        assert [said for said in (*agreed, tally) if said not in shown] == []
    assert "1 unité acceptée n’y figure pas" in text(page)
    exported = {row["Identifiant"]: " ".join(row.values()) for row in office.exported(bordereau.annex_url)}
    assert exported.keys() == {"factures", "f-1", "voirie", "v-1"}
    assert agreed[0] in exported["f-1"]

    assert "Motif : Contentieux <b>en cours</b>" in text(office.get("/unites/o-1/"))
    assert "1 demande d’accord dont des lignes sont restées sans réponse" in text(office.get("/"))
    assert "Refus ou report d’un service producteur" in text(office.get("/journal/?q=o-1")).partition("Filtrer")[2]


@pytest.mark.parametrize(("asks", "button"), [(True, "Demander l’accord"), (False, "Établir le bordereau")])
def test_a_page_opened_before_the_setting_changed_does_nothing(fonds, kind, office, asks, button):
    configure(OPERATOR, 0, asks_agreement=asks)
    start = f"{office.analyse()}bordereau/" if kind == "disposal" else "/versements/nouveau/"
    submission = click(office.get(start), button).typing(**HEADER)
    configure(OPERATOR, 0, asks_agreement=not asks)
    assert "Rien n’a été enregistré" in text(submission.send(office.client, follow=True))
    assert not any(model.objects.exists() for model in (AgreementRequest, Bordereau, Transfer))


@only_disposal
def test_an_archivist_sees_why_units_stay_and_lifts_a_refusal_with_a_reason(agreement, finances, office, visitor):
    answer(finances, agreement, [1, 2])
    answer(finances, agreement, [3], "refused", "Contentieux")
    on_paper(agreement, [5])
    issue(agreement)
    analysis = office.analyse()
    assert "5 unités qui attendent l’accord" in text(office.get(analysis))
    assert f"Refusée par son producteur (demande d’accord n° {agreement.number})" in text(
        office.get(f"{analysis}unites/")
    )

    lift = f"{agreement.get_absolute_url()}levee/?ligne={lines_of(agreement)[2].id}"
    assert lift in office.get(agreement.get_absolute_url()).text
    assert visitor(Role.READER).post(lift, {"reason": "Jugé"}).status_code == 403
    page = click(office.get(lift), "Lever").typing(reason="Affaire jugée").send(office.client, follow=True)
    assert f"Levée le {today()}" in text(page)
    assert [line.description["title"] for line in lines_of(asked())] == ["Unité offres"]


@only_disposal
@pytest.mark.parametrize("asks", [True, False])
def test_closing_warns_if_unanswered_lines_could_then_go_unasked(agreement, office, asks):
    configure(OPERATOR, 0, asks_agreement=asks)
    shown = text(office.get(f"{agreement.get_absolute_url()}cloture/"))
    assert ("seront à redemander" in shown, "sans que leur service soit consulté" in shown) == (asks, not asks)


def test_each_correspondent_with_an_address_gets_one_mail_of_counts(fonds, kind, inbox):  # noqa: F811
    correspondent("finances", "SP-1", email="finances@example.org")
    correspondent("les-deux", "SP-1", "SP-2", email="les-deux@example.org")
    correspondent("sans-adresse", "SP-2")
    correspondent("parti", "SP-2", email="parti@example.org", is_active=False)
    correspondent("ailleurs", "SP-9", email="ailleurs@example.org")
    correspondent("voisin", "SP-1", tenant=1, email="voisin@example.org")
    asked(kind)
    deliver()
    deliver()

    assert sorted(message["To"] for message in inbox.mails) == ["finances@example.org", "les-deux@example.org"]
    sent = {message["To"]: words(f"{message['Subject']} {message.get_content()}") for message in inbox.mails}
    assert "4 lignes, soit 7 dossiers" in sent["finances@example.org"]
    assert "5 lignes, soit 9 dossiers" in sent["les-deux@example.org"]
    for body in sent.values():
        assert PUBLIC_URL + PAGE in body
        assert not re.search("Unité|factures|12 W|Commune", body)


@only_disposal
def test_the_mail_tells_an_account_of_several_offices_which_one_to_choose(fonds, inbox):  # noqa: F811
    configure(OPERATOR, 0, name="Archives de la ville", archive_service="Bureau 12")
    correspondent("ici", "SP-1", email="ici@example.org")
    both = correspondent("partout", "SP-1", email="partout@example.org")
    both.memberships.create(tenant_id=1, role=Role.READER)
    asked()
    deliver()

    sent = {message["To"]: words(message.get_content()) for message in inbox.mails}
    assert "choisissez d’abord « Archives de la ville »" in sent["partout@example.org"]
    assert "(Archives de la ville)" in sent["ici@example.org"]
    assert "choisissez" not in sent["ici@example.org"]


@only_disposal
def test_a_correspondent_s_digest_counts_that_service_s_lines_and_nothing_else(agreement, finances, mail_on):  # noqa: F811
    answer(finances, agreement, [1])
    said = words(digest.text_for(finances))
    assert "3 lignes en attente de votre réponse" in said
    assert not re.search("unité|demande d’accord", said)
    answer(finances, agreement, [2, 3, 4])
    assert digest.text_for(finances) == ""


@only_disposal
def test_a_dead_mail_server_delays_only_the_mail(fonds, mail_on):  # noqa: F811
    user = correspondent("finances", "SP-1", email="finances@example.org")
    agreement = asked()
    deliver()
    assert Mail.objects.unfinished().count() == 1
    answer(user, agreement, [2])
    assert issue(agreement).status == "OK"


@only_disposal
def test_a_request_that_fails_to_commit_sends_no_mail(fonds, mail_on, monkeypatch):  # noqa: F811
    def queue_then_fail(*arguments, **options):
        queue(*arguments, **options)
        raise OSError

    queue = outbox.queue
    monkeypatch.setattr(outbox, "queue", queue_then_fail)
    correspondent("finances", "SP-1", email="finances@example.org")
    assert propose().status == "FATAL"
    assert (Mail.objects.count(), AgreementRequest.objects.count()) == (0, 0)


@only_disposal
def test_with_mail_off_nothing_is_queued(fonds):
    correspondent("finances", "SP-1", email="finances@example.org")
    asked()
    assert not Mail.objects.exists()
