"""npm's oidc-provider, on loopback. `python -m tests.oidc.provider` installs it, outside the repository."""

import json
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
from platformdirs import user_cache_path

from tests.product import free_port, wait_for

# The last series that runs on Node.js 18 and 20.
PACKAGE = "oidc-provider@8.8.1"
PREFIX = Path(os.environ.get("VITAMADMIN_TEST_NPM_PREFIX") or user_cache_path("vitamadmin-tests") / PACKAGE)
CLIENT_ID, SECRET = "archives", "s3cret+du/client:%41"
CALLBACK, DISCOVERY = "/connexion/oidc/retour/", "/.well-known/openid-configuration"


def missing():
    """Why the provider cannot run, if it cannot."""
    if not shutil.which("node"):
        return "`node` is not on PATH"
    if not (PREFIX / "node_modules/oidc-provider").is_dir():
        return "oidc-provider is not installed: run `python -m tests.oidc.provider`"
    return ""


class Provider:
    """Its address is known before it runs. For a browser, localhost is another site than the product's 127.0.0.1."""

    def __init__(self, authority=None):
        if cause := missing():
            pytest.skip(f"{cause}: the tests of OpenID Connect did not run")
        self.port, self.authority = free_port(), authority
        self.issuer = f"{'https' if authority else 'http'}://localhost:{self.port}"
        self.environment = {
            "VITAMADMIN_OIDC_ISSUER": self.issuer,
            "VITAMADMIN_OIDC_CLIENT_ID": CLIENT_ID,
            "VITAMADMIN_OIDC_CLIENT_SECRET": SECRET,
        }
        self._verify = authority.client_context() if authority else False

    def browser(self):
        return httpx.Client(base_url=self.issuer, verify=self._verify, trust_env=False, timeout=60)

    def control(self, **state):
        """Replaces `people` or `faults` (see provider.mjs), and gives the whole state."""
        with self.browser() as client:
            return client.post("/control", content=json.dumps(state)).json()

    @contextmanager
    def running(self, site, method="client_secret_basic"):
        """`site` is the product's address."""
        client = {"client_id": CLIENT_ID, "client_secret": SECRET, "redirect_uris": [site + CALLBACK]}
        options = {"prefix": PREFIX, "issuer": self.issuer, "port": self.port}
        options["client"] = client | {"token_endpoint_auth_method": method}
        if self.authority:
            options["tls"] = {"cert": self.authority.server.certificate, "key": self.authority.server.key}
        command = ["node", Path(__file__).with_suffix(".mjs"), json.dumps(options, default=str)]
        with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log) as process:

            def answers():
                assert process.poll() is None, os.pread(log.fileno(), 10_000, 0).decode()
                try:
                    return self.control()
                except httpx.TransportError:
                    return None

            try:
                wait_for(answers)
                yield self
            finally:
                process.kill()

    def authorize(self, url, subject):
        """Goes through its pages as that person, or refuses if there is none. Gives the address that leads back."""
        with self.browser() as client:
            while url.startswith(("/", self.issuer)):
                response = client.get(url)
                if response.status_code == 200:
                    response = client.post(url, data={"sub": subject} if subject else {"deny": "yes"})
                assert response.is_redirect, response.text
                url = response.headers["Location"]
        return url


if __name__ == "__main__":
    PREFIX.mkdir(parents=True, exist_ok=True)
    quiet = ["--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts", "--loglevel=error"]
    subprocess.run(["npm", "install", "--prefix", PREFIX, *quiet, PACKAGE], check=True)
