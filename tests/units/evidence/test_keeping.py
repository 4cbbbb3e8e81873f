"""Evidence is sealed, backed up, and served only whole, harmless, and to those who may see its bordereau."""

import hashlib
from pathlib import Path
from urllib.parse import unquote

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from tests.referentials.builders import given_agencies
from tests.units.builders import load, unit
from tests.units.contracts.fonds import given_contract
from tests.units.disposal.office import EXPIRED
from tests.units.evidence.papers import attach_scan, scan, send
from tests.units.transfer import steps
from tests.web.conftest import content, security_log, text  # noqa: F401
from units.evidence.attaching import set_aside
from units.evidence.reading import EVIDENCE, evidence_of
from units.models import Bordereau, DestroyedUnit
from vitamadmin.backups.saving import back_up
from vitamadmin.logbook.models import Operation, Seal
from vitamadmin.logbook.verification.running import verify
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role


def addresses(operation_id):
    """The Journal serves the same file."""
    return reverse("evidence:download", args=[operation_id]), reverse("logbook:file", args=[operation_id, EVIDENCE])


def path_of(evidence):
    return Path(default_storage.path(evidence.file["path"]))


def altered(visa, other):
    path_of(visa).write_bytes(scan(shade=1))


def swapped(visa, other):
    own, others = path_of(visa).read_bytes(), path_of(other).read_bytes()
    path_of(visa).write_bytes(others)
    path_of(other).write_bytes(own)


def deleted(visa, other):
    path_of(visa).unlink()


def altered_with_its_digest(visa, other):
    altered(visa, other)
    file = visa.file | {"digest": hashlib.sha512(path_of(visa).read_bytes()).hexdigest()}
    Operation.objects.filter(id=visa.id).update(files={EVIDENCE: file})


def unsealed(visa, other):
    altered_with_its_digest(visa, other)
    Seal.objects.filter(operation_id=visa.id).delete()


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (altered, "« visa.pdf » a été modifié"),
        (swapped, "« visa.pdf » a été modifié"),
        (deleted, "« visa.pdf » a disparu"),
        (altered_with_its_digest, "ne correspond plus à son sceau"),
        (unsealed, "sans avoir été scellée"),
    ],
)
def test_verification_finds_a_damaged_file_and_no_page_serves_it(office, bordereau, request, damage, found):
    logged = request.getfixturevalue("security_log")
    send(office.client, bordereau, {"visa.pdf": scan(), "verso.pdf": scan(shade=200)})
    visa, other = sorted(evidence_of(bordereau), key=lambda item: item.file["name"], reverse=True)
    assert verify(0)["status"] == "OK"

    damage(visa, other)

    report = verify(0)
    faults = " ".join(fault["message"] for check in report["checks"] for fault in check["faults"])
    assert (report["status"], found in " ".join(faults.split())) == ("KO", True)
    for address in addresses(visa.id):
        refusal = office.get(address)
        assert (refusal.status_code, "il ne peut pas être téléchargé" in text(refusal)) == (403, True)
    assert [line["operation"] for line in logged("altered_file_refused")] == [visa.id] * 2


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("../../visa.html", "visa.html.pdf"),
        ('C:\\Scans\\vi"sa\r\nSet-Cookie: a=b;.pdf', 'vi"saSet-Cookie: a=b;.pdf'),
        ("visa\N{RIGHT-TO-LEFT OVERRIDE}fdp.exe", "visafdp.exe.pdf"),
        ("<b>é\0.PDF", "<b>é.PDF"),
        (" ..", "fichier.pdf"),
        ("é" * 300, "é" * 146 + ".pdf"),
    ],
    ids=["folder", "header", "reversed", "markup", "none", "long"],
)
def test_a_file_is_served_as_an_inert_attachment_under_a_safe_name(office, bordereau, name, saved):
    attached = attach_scan(bordereau, name)

    assert attached.files[EVIDENCE]["path"].endswith(f"{attached.id}/evidence.pdf")
    assert "<b>" not in office.get(bordereau.get_absolute_url()).text
    for response in map(office.get, addresses(attached.id)):
        disposition = response["Content-Disposition"]
        assert (disposition.partition(";")[0], disposition.count('"')) == ("attachment", 2)
        assert unquote(disposition.partition("UTF-8''")[2]) == saved
        assert response["Content-Type"] == "application/octet-stream"
        assert response["X-Content-Type-Options"] == "nosniff"
        assert response["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
        assert content(response) == scan()


def test_another_tenant_and_a_stranger_get_nothing(bordereau, visitor, client):
    visa, other = attach_scan(bordereau), visitor(Role.ADMINISTRATOR, tenant=1)

    assert [other.get(address).status_code for address in addresses(visa.id)] == [404, 404]
    assert [client.get(address).status_code for address in addresses(visa.id)] == [302, 302]
    assert send(other, bordereau, {"a.png": scan("PNG")}).status_code == 404
    assert other.post(reverse("evidence:set-aside", args=[visa.id]), {"reason": "Non"}).status_code == 404


def test_a_backup_carries_every_file_even_one_set_aside(office, bordereau, transfer, product, tmp_path):
    send(office.client, bordereau, {"visa.jpg": scan("JPEG")})
    send(office.client, transfer, {"reçu.png": scan("PNG")}, "receipt")
    set_aside(OPERATOR, bordereau, attach_scan(bordereau).id, "Illisible")
    kept = [*evidence_of(bordereau), *evidence_of(transfer)]
    back_up(tmp_path / "backup.zip", lambda step, share: None)

    assert product.json("restore", "backup.zip")["status"] == "OK"

    restored = [product.home / "files" / item.file["path"] for item in kept]
    assert [path.read_bytes() for path in restored] == [scan("JPEG"), scan(), scan("PNG")]
    restored[1].unlink()
    assert "signé.pdf" in product.run("verify", status=1).stderr.decode()


@pytest.mark.parametrize(("producer", "is_shown"), [("SP-1", True), ("SP-2", False)])
def test_a_contract_shows_evidence_only_with_its_bordereau(office, bordereau, visitor, producer, is_shown):
    office.visa(bordereau)
    office.confirm(office.check(bordereau))
    mistake = attach_scan(bordereau, "autre-service.pdf")
    set_aside(OPERATOR, bordereau, mistake.id, "Celui d’un autre service")
    visa = attach_scan(bordereau)
    given_agencies("SP-1", "SP-2")
    tied = visitor(Role.ADMINISTRATOR)
    tied.user.memberships.update(access_contract=given_contract({"OriginatingAgencies": [producer]}))

    own, in_journal = map(tied.get, addresses(visa.id))

    assert own.status_code == (200 if is_shown else 404)
    assert is_shown or in_journal.status_code in (403, 404)
    assert all(tied.get(address).status_code in (403, 404) for address in addresses(mistake.id))
    page = tied.get(bordereau.get_absolute_url()).text
    assert ("signé.pdf" in page, "autre-service" in page, "Joindre" in page) == (is_shown, False, False)
    assert ("sans certificat" in text(tied.get("/"))) == is_shown
    assert (bordereau.number in text(tied.get(reverse("evidence:awaited")))) == is_shown
    assert send(tied, bordereau, {"a.png": scan("PNG")}).status_code == 403


def test_a_record_names_no_evidence_of_a_bordereau_shared_with_a_hidden_producer(office, visitor):
    for name, rule in (("echu", EXPIRED), ("garde", steps.KEPT)):
        load(*(unit(f"{name}-{agency}", agency=agency, AppraisalRule=rule) for agency in ("SP-1", "SP-2")))
    office.dispose()
    steps.accept(transfer := steps.issued())
    attached = [attach_scan(Bordereau.objects.get()), attach_scan(transfer)]
    given_agencies("SP-1", "SP-2")
    tied = visitor(Role.READER)
    tied.user.memberships.update(access_contract=given_contract({"OriginatingAgencies": ["SP-1"]}))

    records = DestroyedUnit.objects.values_list("operation_id", "guid")
    pages = [tied.get(reverse("disposal:record", args=record), follow=True) for record in records]

    assert sorted(page.status_code for page in pages) == [200, 200, 404, 404]
    assert not any("signé.pdf" in page.text or "Il manque" in page.text for page in pages)
    assert [tied.get(addresses(operation.id)[0]).status_code for operation in attached] == [404, 404]
