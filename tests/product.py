"""Drives the product from outside, through its command line."""

import json
import os
import shlex
import socket
import subprocess
import sys
import time
import urllib.request
import uuid
from contextlib import contextmanager
from pathlib import Path

ADMIN_PASSWORD = "Mot-de-passe-admin-1"
LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))
ROOT = Path(__file__).resolve().parent.parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    """Polls until `condition` gives a true value, and returns it."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


class Product:
    """VITAMADMIN_TEST_COMMAND names an installed `vitamadmin` to drive in place of the checkout."""

    def __init__(self, folder):
        self.folder, self.home = folder, folder / "home"
        installed = os.environ.get("VITAMADMIN_TEST_COMMAND")
        self.command = shlex.split(installed) if installed else [sys.executable, str(ROOT / "manage.py")]
        self.env = os.environ | {"VITAMADMIN_HOME": str(self.home), "VITAMADMIN_ADMIN_PASSWORD": ADMIN_PASSWORD}
        self.database = f"product_{uuid.uuid4().hex[:12]}"
        if server := os.environ.get("VITAMADMIN_TEST_MONGODB"):
            self.env["VITAMADMIN_DATABASE_URL"] = server.replace("{name}", self.database)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if server := os.environ.get("VITAMADMIN_TEST_MONGODB"):
            from pymongo import MongoClient

            with MongoClient(server.replace("{name}", self.database)) as client:
                client.drop_database(self.database)

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.Popen([*self.command, *map(str, arguments)], env=self.env, cwd=self.folder, **options)

    def run(self, *arguments, status=0):
        command = [*self.command, *map(str, arguments)]
        done = subprocess.run(command, env=self.env, cwd=self.folder, capture_output=True, timeout=300)
        assert done.returncode == status, done.stderr.decode()
        assert b"Traceback" not in done.stderr
        return done

    def json(self, *arguments, status=0):
        return json.loads(self.run(*arguments, status=status).stdout)

    @contextmanager
    def serve(self, *flags, **options):
        """Yields the address. `self.server` is the process, and `self.log` what it printed."""
        url, self.log = f"http://127.0.0.1:{(port := free_port())}", self.folder / "serve.log"
        with self.log.open("wb") as log:
            self.server = self.start("serve", "--port", port, *flags, stdout=log, stderr=log, **options)

        def ready():
            assert self.server.poll() is None, self.log.read_text()
            try:
                LOOPBACK.open(f"{url}/health", timeout=5).close()
            except OSError:
                return False
            return True

        try:
            wait_for(ready, 120)
            yield url
        finally:
            self.server.terminate()
            self.server.wait(30)
