import io
import json
import re
import ssl
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from tests.api.calls import refusal
from tests.product import Product
from tests.referentials.builders import given
from tests.tls import Authority
from tests.units.builders import rules_file
from vitamadmin.api.credentials import PEER
from vitamadmin.api.requests import ADMIN
from vitamadmin.core.stamps import stamp
from vitamadmin.core.x509 import CertificateError, read_certificate
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Certificate, Role

RULES, PAGE, PROXY = f"{ADMIN}/rules", "/admin/tenants/certificate/", "127.0.0.9"


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@pytest.fixture
def portal(store, authority, settings):
    """Not registered yet."""
    settings.TRUSTED_PROXY, settings.PROXY_CERTIFICATES = PROXY, True
    return authority.issue("Portail été")


def register(identity, *options, context="admin-context"):
    call_command("register_certificate", str(identity.certificate), "--context", context, *options)


def passed_on(identity, headers=None, peer=PROXY, body=b""):
    """A call as the proxy makes it."""
    sent = {"X-SSL-CLIENT-CERT": quote(identity.certificate.read_text()), "X-Tenant-Id": "0"} | (headers or {})
    connection = {"REMOTE_ADDR": PROXY} | ({PEER: peer} if peer else {})
    return Client().generic("POST" if body else "GET", RULES, body, headers=sent, **connection)


def reading_context():
    [profile] = given("securityprofiles", {"Permissions": ["rules:read"]})
    return given("contexts", {"Status": "ACTIVE", "SecurityProfile": profile, "Permissions": []})[0]


def upload(content, **fields):
    return {"file": SimpleUploadedFile("portail.crt", content), "context": "CT-000001", **fields}


def test_a_certificate_has_the_rights_of_its_context_and_its_name_in_the_logbook(portal, capsys, security_log):
    register(portal, context=reading_context())
    assert passed_on(portal).status_code == 200
    assert "rules:create" in refusal(passed_on(portal, body=rules_file()))[1]
    with pytest.raises(SystemExit, match="1"):
        register(portal)
    assert "déjà inscrit sur le contexte CT-000002" in capsys.readouterr().err

    register(portal, "--move")
    register(portal)

    operation = Operation.objects.get(id=passed_on(portal, body=rules_file())["X-Request-Id"])
    assert (operation.status, operation.author, operation.context) == ("OK", "Portail été (API)", "CT-000001")
    events = re.findall(rf"(\w+) {{.*{portal.fingerprint}", security_log())
    assert events == ["certificate_registered", "api_refused", "certificate_moved"]


def test_apaches_form_of_the_header_is_read_too(portal, api):
    register(portal)

    assert (
        passed_on(portal, {"X-SSL-CLIENT-CERT": portal.certificate.read_text().replace("\n", " ")}).status_code == 200
    )
    assert "Il manque" in refusal(passed_on(portal, {"X-SSL-CLIENT-CERT": "(null)"}))[1]
    assert api.get(RULES, None, {"X-SSL-CLIENT-CERT": "(null)"}).status_code == 200


@pytest.mark.parametrize(
    ("peer", "headers", "cause"),
    [
        ("127.0.0.8", {}, "que du proxy"),
        (None, {}, "que du proxy"),
        (PROXY, {"X-SSL-CLIENT-VERIFY": "FAILED:self-signed certificate"}, "vérifier"),
        (PROXY, {"X-SSL-CLIENT-VERIFY": "NONE"}, "vérifier"),
        (PROXY, {"X-SSL-CLIENT-VERIFY": ""}, "vérifier"),
        (PROXY, {"X-SSL-CLIENT-CERT": "é%00%ff"}, "en PEM"),
        (PROXY, {"X-SSL-CLIENT-CERT": "-----BEGIN CERTIFICATE-----A-----END CERTIFICATE-----"}, "en PEM"),
        (PROXY, {"Authorization": "Bearer inconnu"}, "jeton est inconnu"),
    ],
)
def test_what_the_proxy_does_not_vouch_for_is_refused_and_logged(portal, security_log, peer, headers, cause):
    register(portal)

    status, description = refusal(passed_on(portal, headers, peer))

    assert (status, cause in description, "api_refused" in security_log()) == (401, True, True)


def test_a_header_that_the_proxy_appends_to_the_callers_own_is_refused(portal, authority):
    register(portal)
    both = ", ".join(quote(one.certificate.read_text()) for one in (portal, authority.issue("Autre")))

    assert "un seul certificat" in refusal(passed_on(portal, {"X-SSL-CLIENT-CERT": both}))[1]


def test_no_certificate_is_believed_until_the_operator_says_so(portal, settings, capsys):
    settings.PROXY_CERTIFICATES = False
    register(portal)

    assert "VITAMADMIN_PROXY_CERTIFICATES" in capsys.readouterr().err
    assert "VITAMADMIN_PROXY_CERTIFICATES" in refusal(passed_on(portal))[1]


def test_a_certificate_opens_nothing_outside_its_dates(portal, authority, capsys):
    early = authority.issue("Prochain", starts=2)
    register(early)
    register(portal)
    Certificate.objects.filter(pk=portal.fingerprint).update(expires=stamp(datetime.now(UTC) - timedelta(seconds=1)))

    assert "valable à partir du" in refusal(passed_on(early))[1]
    assert "expiré depuis le" in refusal(passed_on(portal))[1]
    with pytest.raises(SystemExit, match="1"):
        register(authority.issue("Ancien", starts=-9, expires=-2))
    assert "a expiré le" in capsys.readouterr().err
    call_command("list_certificates")
    listed = json.loads(capsys.readouterr().out)
    assert [(one["name"], one["valid"]) for one in listed] == [("Portail été", False), ("Prochain", False)]


def test_a_revocation_is_final_and_spares_the_renewed_certificate(portal, authority, capsys, security_log):
    renewed = authority.issue("Portail été")
    register(portal)
    register(renewed)

    # As OpenSSL prints it.
    call_command("revoke_certificate", bytes.fromhex(portal.fingerprint).hex(":").upper())
    call_command("revoke_certificate", portal.fingerprint)

    for again in (lambda: register(portal, "--move"), lambda: call_command("revoke_certificate", "")):
        with pytest.raises(SystemExit, match="1"):
            again()
    assert "a été révoqué le" in capsys.readouterr().err
    assert [passed_on(one).status_code for one in (portal, renewed)] == [401, 200]
    assert security_log().count("certificate_revoked") == 1


def test_a_file_may_be_der_or_a_chain_with_its_key(authority):
    own = authority.issue("Portail")
    pem, signer = own.certificate.read_bytes(), authority.certificate.read_bytes()
    files = [ssl.PEM_cert_to_DER_cert(pem.decode()), pem.replace(b"\n", b"\r\n"), signer + pem + own.key.read_bytes()]
    files += [pem.decode().replace("\n", "\r\n").encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")]

    assert {read_certificate(io.BytesIO(file)).fingerprint for file in files} == {own.fingerprint}
    with pytest.raises(CertificateError, match="plusieurs titulaires"):
        read_certificate(io.BytesIO(pem + authority.server.certificate.read_bytes()))
    with pytest.raises(CertificateError, match="une clé privée"):
        read_certificate(io.BytesIO(own.key.read_bytes()))
    for other in (b"", files[0][:-1], pem[:100] + pem[170:], pem * 10_000):
        with pytest.raises(CertificateError, match="pas un certificat"):
            read_certificate(io.BytesIO(other))


def test_the_admin_site_registers_and_revokes(platform, portal, authority, security_log):
    soon = authority.issue("Guichet", expires=10)
    page, content = f"{PAGE}{soon.fingerprint}/change/", soon.certificate.read_bytes()
    assert "pas un certificat" in platform.post(f"{PAGE}add/", upload(soon.key.read_bytes())).text

    listed = platform.post(f"{PAGE}add/", upload(content), follow=True)

    assert "à renouveler" in listed.text
    assert passed_on(soon).status_code == 200
    assert "déjà inscrit" in platform.post(f"{PAGE}add/", upload(content, context=reading_context())).text
    platform.post(page, {"revoke": "on"})
    assert "révoqué" in refusal(passed_on(soon))[1]
    assert "Révoqué depuis le" in platform.get(page).text
    assert re.findall(r'certificate_(\w+) {"by": "admin"', security_log()) == ["registered", "revoked"]


def test_a_tenants_administrator_has_no_hand_on_certificates(visitor, portal, authority):
    register(portal)
    client, page = visitor(Role.ADMINISTRATOR), f"{PAGE}{portal.fingerprint}/change/"

    responses = [client.get(PAGE), client.get(page), client.post(page, {"revoke": "on"})]
    responses.append(client.post(f"{PAGE}add/", upload(authority.server.certificate.read_bytes())))

    assert {response.status_code for response in responses} == {403}
    assert list(Certificate.objects.values_list("revoked", flat=True)) == [""]


def test_a_backup_keeps_certificates_and_their_revocation(product, authority):
    kept, revoked = authority.issue("Gardé"), authority.issue("Révoqué", expires=99)
    for identity in (kept, revoked):
        product.run("register_certificate", identity.certificate, "--context", "CT-000001")
    product.run("revoke_certificate", revoked.fingerprint)
    product.run("backup", "all.zip")
    (folder := product.folder / "other").mkdir()

    with Product(folder) as restored:
        restored.run("restore", product.folder / "all.zip")
        listed = restored.json("list_certificates")

    assert [(one["fingerprint"], one["valid"]) for one in listed] == [
        (kept.fingerprint, True),
        (revoked.fingerprint, False),
    ]


@pytest.mark.parametrize(("proxy", "believed"), [("", "yes"), ("*", "yes"), ("127.0.0.1", "oui")])
def test_the_setting_needs_one_proxys_address(product, proxy, believed):
    product.env |= {"VITAMADMIN_TRUSTED_PROXY": proxy, "VITAMADMIN_PROXY_CERTIFICATES": believed}

    assert b"VITAMADMIN_PROXY_CERTIFICATES" in product.run("list_certificates", status=2).stderr
