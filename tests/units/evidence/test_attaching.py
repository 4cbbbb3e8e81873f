"""Evidence as an archivist attaches it, finds it and sets it aside."""

import hashlib
from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from tests.units.builders import load, unit
from tests.units.disposal.office import EXPIRED, busy_tenant, today
from tests.units.evidence.papers import attach_scan, scan, send
from tests.units.transfer import steps
from tests.web.conftest import content, text
from units.evidence.attaching import attach, set_aside
from units.evidence.kinds import CERTIFICATE
from units.evidence.reading import evidence_of
from units.models import Bordereau
from units.transfer.closing import Acceptance, accept_transfer
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role

REMINDER = "sans certificat de destruction"


def destroy(office, bordereau):
    office.visa(bordereau)
    return office.confirm(office.check(bordereau))


def names(bordereau):
    return [item.file["name"] for item in evidence_of(bordereau) if not item.set_aside]


def offered(page):
    return '<details class="no-print" open>' in page.text


def test_each_step_of_a_disposal_leads_to_a_page_that_asks_for_its_paper(office, bordereau):
    page = office.get(bordereau.get_absolute_url())
    assert ("Il manque" in text(page), offered(page)) == (False, False)

    page = office.visa(bordereau)
    assert "Il manque le visa signé." in text(page)
    assert offered(page)

    page = office.confirm(office.check(bordereau))
    assert "Il manque le visa signé et le certificat de destruction." in text(page)
    assert "Il manque le certificat de destruction." in text(send(office.client, bordereau, {"visa.pdf": scan()}))

    page = send(office.client, bordereau, {"certificat.png": scan("PNG")}, "certificate")
    assert ("Il manque" in text(page), offered(page)) == (False, False)


def test_an_acceptance_on_paper_asks_for_its_receipt(office, transfer):
    steps.accept(transfer)
    assert "Il manque l’accusé de réception." in text(office.get(transfer.get_absolute_url()))

    page = send(office.client, transfer, {"reçu.tif": scan("TIFF")}, "receipt")

    assert page.redirect_chain == [(transfer.get_absolute_url(), 302)]
    assert ("Il manque" in text(page), names(transfer)) == (False, ["reçu.tif"])


def test_an_acceptance_by_a_seda_reply_asks_for_none(office, transfer):
    accept_transfer(OPERATOR, transfer, Acceptance(timezone.localdate().isoformat(), "ATR-1", replies=["0" * 64]))
    page = text(office.get(transfer.get_absolute_url()))
    assert ("Versement accepté" in page, "Il manque" in page) == (True, False)


def test_several_files_are_listed_with_author_date_size_and_digest_and_come_back_whole(office, bordereau):
    files = {"recto.pdf": scan(), "verso.jpg": scan("JPEG"), "tampon.png": scan("PNG"), "fax.tiff": scan("TIFF")}

    page = text(send(office.client, bordereau, files))

    assert sorted(names(bordereau)) == sorted(files)
    assert f"PNG, {len(files['tampon.png'])} octets · joint le {today()}" in page
    assert page.count(f"par {office.client.user.username} Écarter") == 4
    for item in evidence_of(bordereau):
        sent = files[item.file["name"]]
        assert f"« {item.file['name']} » : {hashlib.sha512(sent).hexdigest()}" in page
        assert content(office.get(reverse("evidence:download", args=[item.id]))) == sent


@pytest.mark.parametrize(
    ("sent", "refusal"),
    [
        (b"", "« visa.pdf » est vide."),
        (b"<html>Visa</html>", "n’est ni un PDF, ni une image JPEG, PNG ou TIFF"),
        (scan()[:500], "est un PDF incomplet"),
        (scan().ljust(10_241), "dépasse la limite de 10 Ko (réglage VITAMADMIN_LIMIT_EVIDENCE_BYTES)"),
    ],
    ids=["empty", "other", "cut", "oversized"],
)
def test_a_bad_file_is_refused_and_logged_and_does_not_stop_the_others(office, bordereau, settings, sent, refusal):
    settings.LIMITS = replace(settings.LIMITS, evidence_bytes=10_240)

    page = text(send(office.client, bordereau, {"visa.pdf": sent, "bon.pdf": scan().ljust(10_240)}))

    assert refusal in page
    assert "« bon.pdf » est joint et scellé" in page
    assert names(bordereau) == ["bon.pdf"]
    assert Operation.objects.get(workflow="DISPOSAL_EVIDENCE", status="KO").files == {}


def test_a_form_with_no_file_says_so(office, bordereau):
    assert "Choisissez un fichier." in text(send(office.client, bordereau, {}))


def test_too_many_files_are_refused_with_the_number_that_fits(office, bordereau, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 2
    page = send(office.client, bordereau, {f"page-{rank}.pdf": scan(shade=rank) for rank in range(3)})
    assert ("au plus 2 fichiers à la fois" in text(page), names(bordereau)) == (True, [])


def test_the_unsigned_bordereau_is_no_signed_visa(office, bordereau):
    page = send(office.client, bordereau, {"visa.pdf": office.file(bordereau, "pdf").read()})
    assert ("est le bordereau à signer" in text(page), names(bordereau)) == (True, [])


def test_a_certificate_waits_for_the_destruction(office, bordereau):
    office.visa(bordereau)
    page = send(office.client, bordereau, {"certificat.pdf": scan()}, "certificate")
    refused = attach(OPERATOR, bordereau, CERTIFICATE, office.file(bordereau, "odt"), "certificat.pdf")

    assert "ne reçoit pas ce justificatif" in text(page)
    assert "ne peut pas recevoir le certificat de destruction" in refused.cause
    assert names(bordereau) == []


def test_a_double_click_attaches_once_and_a_second_tab_is_told(office, bordereau):
    first, second = (send(office.client, bordereau, {"visa.pdf": scan()}, _rendering="tab-1") for _ in range(2))
    assert second.redirect_chain == first.redirect_chain != []
    assert Operation.objects.filter(workflow="DISPOSAL_EVIDENCE").count() == 1

    other_tab = send(office.client, bordereau, {"copie.pdf": scan()}, _rendering="tab-2")
    assert "est déjà joint à ce bordereau, comme visa signé" in text(other_tab)
    assert names(bordereau) == ["visa.pdf"]


def test_a_file_that_was_attached_as_the_wrong_paper_is_told_how_to_become_the_right_one(office, bordereau):
    destroy(office, bordereau)
    mistake = attach_scan(bordereau, "certificat.pdf")

    assert "écartez-le d’abord" in text(send(office.client, bordereau, {"certificat.pdf": scan()}, "certificate"))

    set_aside(OPERATOR, bordereau, mistake.id, "Ce n’est pas le visa")
    assert "Il manque le visa signé." in text(send(office.client, bordereau, {"certificat.pdf": scan()}, "certificate"))


def test_a_cancelled_bordereau_takes_the_answer_of_the_archives_and_asks_for_nothing(office, bordereau):
    page = office.post(reverse("disposal:cancel", args=[bordereau.id]), reason="Visa refusé")
    assert ("est annulé" in text(page), "Il manque" in text(page)) == (True, False)

    send(office.client, bordereau, {"refus.pdf": scan()})
    send(office.client, bordereau, {"certificat.png": scan("PNG")}, "certificate")

    assert names(bordereau) == ["refus.pdf"]


def test_attaching_the_visa_between_the_check_and_the_destruction_stops_nothing(office, bordereau):
    office.visa(bordereau)
    check = office.check(bordereau)

    send(office.client, bordereau, {"vide.pdf": b"", "visa.pdf": scan()})

    assert "Il manque le certificat de destruction." in text(office.confirm(check))


def test_a_busy_tenant_names_the_files_to_send_again(office, bordereau):
    with busy_tenant():
        page = send(office.client, bordereau, {"a.pdf": scan(), "b.png": scan("PNG")})
    assert "À joindre de nouveau : « a.pdf » et « b.png »." in text(page)
    assert names(bordereau) == []


def test_a_mistaken_file_is_set_aside_with_a_reason_and_never_erased(office, bordereau):
    office.visa(bordereau)
    mistake = attach_scan(bordereau, "autre.pdf")
    address = reverse("evidence:set-aside", args=[mistake.id])
    assert set_aside(OPERATOR, bordereau, mistake.id, " ").status == "KO"

    page = text(office.post(address, reason="Celui d’un autre bordereau"))

    assert "Il manque le visa signé." in page
    assert f"par {office.client.user.username}. Motif : Celui d’un autre bordereau" in page
    assert content(office.get(reverse("evidence:download", args=[mistake.id]))) == scan()
    assert "déjà été écarté" in text(office.post(address, reason="Encore"))
    # Setting it aside may itself have been the mistake.
    assert attach_scan(bordereau, "le bon.pdf").status == "OK"
    assert names(bordereau) == ["le bon.pdf"]


def test_a_disposal_and_a_transfer_of_one_number_share_nothing(bordereau, transfer):
    visa = attach_scan(bordereau, "visa.pdf")
    assert bordereau.number == transfer.number
    assert set_aside(OPERATOR, transfer, visa.id, "Erreur").status == "KO"
    assert (names(bordereau), names(transfer)) == (["visa.pdf"], [])


def test_a_reader_downloads_but_changes_nothing(bordereau, visitor):
    visa, reader = attach_scan(bordereau), visitor(Role.READER)
    page = reader.get(bordereau.get_absolute_url()).text

    assert ("signé.pdf" in page, "Joindre" in page, "Écarter" in page) == (True, False, False)
    assert content(reader.get(reverse("evidence:download", args=[visa.id]))) == scan()
    assert send(reader, bordereau, {"a.png": scan("PNG")}).status_code == 403
    assert reader.post(reverse("evidence:set-aside", args=[visa.id]), {"reason": "Non"}).status_code == 403


def test_the_record_of_a_unit_that_left_leads_to_its_evidence_and_the_journal_finds_it(office, bordereau, transfer):
    destroy(office, bordereau)
    steps.accept(transfer)
    for listed, record, guid in ((bordereau, "disposal:record", "echu"), (transfer, "transfer:record", "garde")):
        attached = attach_scan(listed)
        page = office.get(reverse(record, args=[1 if listed is bordereau else 2]))

        assert reverse("evidence:download", args=[attached.id]) in page.text
        assert ("Il manque le certificat" in text(page)) == (listed is bordereau)
        assert attached.id in office.get("/journal/", {"q": guid}).text
        assert office.get(attached.get_absolute_url()).status_code == 200


def test_home_reminds_of_a_destruction_until_it_has_its_certificate(office, bordereau):
    assert REMINDER not in text(office.get("/"))
    destroy(office, bordereau)
    attach_scan(bordereau)
    assert f"1 élimination {REMINDER}" in text(home := office.get("/"))
    assert f"{bordereau.get_absolute_url()}#justificatifs" in home.text

    send(office.client, bordereau, {"certificat.png": scan("PNG")}, "certificate")
    assert REMINDER not in text(office.get("/"))

    set_aside(OPERATOR, bordereau, evidence_of(bordereau)[-1].id, "Illisible")
    assert REMINDER in text(office.get("/"))


def test_several_are_listed_at_no_more_cost_and_none_is_recalled_after_a_year(office, bordereau, monkeypatch):
    def awaited():
        with CaptureQueriesContext(connection) as queries:
            return text(office.get(reverse("evidence:awaited"))), len(queries)

    destroy(office, bordereau)
    _, cost = awaited()
    load(unit("autre", AppraisalRule=EXPIRED))
    office.dispose()

    assert reverse("evidence:awaited") in office.get("/").text
    page, new_cost = awaited()
    assert ([item.number in page for item in Bordereau.objects.all()], new_cost) == ([True, True], cost)

    later = timezone.now() + timedelta(days=366)
    monkeypatch.setattr(timezone, "now", lambda: later)
    office.client.force_login(office.client.user)
    assert REMINDER not in text(home := office.get("/"))
    assert home.status_code == 200
    assert "Il manque le visa signé et le certificat" in text(office.get(bordereau.get_absolute_url()))
