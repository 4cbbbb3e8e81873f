"""Throw-away certificates, and a real nginx on loopback with the configuration of docs/deployment/.

authority = Authority(tmp_path)
portal = authority.issue("Portail")
product.run("register_certificate", portal.certificate, "--context", "admin-context")
with served_behind_nginx(product, authority) as url:
    httpx.get(f"{url}/…", verify=authority.client_context(portal), trust_env=False)
"""

import ipaddress
import os
import re
import shutil
import socket
import ssl
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.product import ROOT, free_port, wait_for

BEHIND_PROXY = {"VITAMADMIN_TRUSTED_PROXY": "127.0.0.1", "VITAMADMIN_PROXY_CERTIFICATES": "yes"}
_PEM = serialization.Encoding.PEM
# One process, which keeps the rights of whoever runs the tests, and writes in its own folder alone.
_AROUND_THE_SERVER = """daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    include server.conf;
}
"""


def nginx():
    """Debian installs it outside an ordinary account's PATH."""
    return shutil.which("nginx", path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))


@dataclass(frozen=True)
class Identity:
    """Two PEM files, and the certificate's SHA-256."""

    certificate: Path
    key: Path
    fingerprint: str


class Authority:
    """`certificate` is its own PEM file, and `server` an identity for 127.0.0.1 and localhost."""

    def __init__(self, folder, name="Autorité des essais"):
        self.folder = Path(tempfile.mkdtemp(prefix="authority-", dir=folder))
        self._key, self._name = ec.generate_private_key(ec.SECP256R1()), _named(name)
        signs = x509.KeyUsage(True, False, False, False, False, True, True, False, False)
        own = self._signed(self._name, self._key, -1, 365, [x509.BasicConstraints(True, None), signs])
        self.certificate = self.folder / "authority.crt"
        self.certificate.write_bytes(own.public_bytes(_PEM))
        self.server = self.issue("localhost")

    def issue(self, name, *, starts=-1, expires=90):
        """Its dates are in days from now."""
        key = ec.generate_private_key(ec.SECP256R1())
        hosts = [x509.DNSName("localhost"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
        certificate = self._signed(_named(name), key, starts, expires, [x509.SubjectAlternativeName(hosts)])
        fingerprint = certificate.fingerprint(hashes.SHA256()).hex()
        identity = Identity(self.folder / f"{fingerprint}.crt", self.folder / f"{fingerprint}.key", fingerprint)
        identity.certificate.write_bytes(certificate.public_bytes(_PEM))
        identity.key.write_bytes(
            key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        )
        return identity

    def client_context(self, identity=None):
        """Trusts this authority's server, and presents `identity`."""
        context = ssl.create_default_context(cafile=self.certificate)
        if identity:
            context.load_cert_chain(identity.certificate, identity.key)
        return context

    def _signed(self, name, key, starts, expires, extensions):
        now, public = datetime.now(UTC), key.public_key()
        dates = now + timedelta(starts), now + timedelta(expires)
        builder = x509.CertificateBuilder(self._name, name, public, x509.random_serial_number(), *dates)
        own = x509.SubjectKeyIdentifier.from_public_key(public)
        signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key())
        for extension in (*extensions, own, signer):
            builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        return builder.sign(self._key, hashes.SHA256())


@cache
def any_certificate(name):
    """In PEM, for a test that makes no connection."""
    with tempfile.TemporaryDirectory() as folder:
        return Authority(folder).issue(name).certificate.read_bytes()


def _named(name):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])


@contextmanager
def mutual_tls(authority, upstream, changes=None):
    """Yields the https address of an nginx in front of `upstream`. `changes` replaces texts of the configuration."""
    server = (ROOT / "docs/deployment/nginx.conf").read_text()
    local = {
        "#ssl_": "ssl_",
        "http://127.0.0.1:8000": upstream,
        "/etc/vitamadmin/server.crt": authority.server.certificate,
        "/etc/vitamadmin/server.key": authority.server.key,
        "/etc/vitamadmin/authority.crt": authority.certificate,
    }
    for documented, replacement in (local | (changes or {})).items():
        assert documented in server, documented
        server = server.replace(documented, str(replacement))
    with running_nginx(server, authority.folder) as (url, _):
        yield url


@contextmanager
def running_nginx(server, folder):
    """Yields the addresses on loopback that stand for ports 443 and 80 of the configuration `server`."""
    if not nginx():
        pytest.skip("nginx is not on PATH: the tests through TLS did not run")
    folder, port, plain = Path(tempfile.mkdtemp(prefix="nginx-", dir=folder)), free_port(), free_port()
    server = re.sub(r"listen \[::\].*", "", server)
    server = server.replace("listen 443 ", f"listen 127.0.0.1:{port} ")
    server = server.replace("listen 80;", f"listen 127.0.0.1:{plain};")
    assert set(re.findall(r"listen ([^:;]*)", server)) == {"127.0.0.1"}
    (folder / "server.conf").write_text(server)
    (folder / "nginx.conf").write_text(_AROUND_THE_SERVER)
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen([nginx(), "-p", folder, "-c", folder / "nginx.conf"], stdout=log, stderr=log)

    def listens():
        assert process.poll() is None, (folder / "log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_for(listens)
        yield f"https://127.0.0.1:{port}", f"http://127.0.0.1:{plain}"
    finally:
        process.kill()
        process.wait()


@contextmanager
def served_behind_nginx(product, authority):
    """Yields the https address of the product."""
    product.env |= BEHIND_PROXY
    with product.serve() as upstream, mutual_tls(authority, upstream) as url:
        yield url
