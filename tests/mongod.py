"""A throw-away MongoDB server: a one-node replica set on loopback."""

import subprocess
import tempfile
from contextlib import contextmanager

from pymongo import MongoClient

from tests.product import free_port, wait_for


@contextmanager
def mongod(cache_gigabytes=2):
    """Yields a URL in which `{name}` stands for a database's name."""
    port = free_port()
    with tempfile.TemporaryDirectory(prefix="vitamadmin-mongod-") as folder:
        command = ["mongod", "--dbpath", folder, "--bind_ip", "127.0.0.1", "--port", str(port), "--replSet", "tests"]
        server = subprocess.Popen(
            [*command, "--nounixsocket", f"--wiredTigerCacheSizeGB={cache_gigabytes}"], stdout=subprocess.DEVNULL
        )
        try:
            with MongoClient("127.0.0.1", port, directConnection=True, serverSelectionTimeoutMS=60_000) as client:
                members = [{"_id": 0, "host": f"127.0.0.1:{port}"}]
                client.admin.command("replSetInitiate", {"_id": "tests", "members": members})
                wait_for(lambda: client.admin.command("hello")["isWritablePrimary"])
            yield f"mongodb://127.0.0.1:{port}/{{name}}?replicaSet=tests"
        finally:
            # Its data is about to be deleted, so there is no use in waiting for a clean shutdown.
            server.kill()
            server.wait()
