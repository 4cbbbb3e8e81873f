"""A throw-away MongoDB server: a one-node replica set on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from pymongo import MongoClient

from tests.product import free_port, wait_for


def memory_folder():
    """MongoDB syncs its disk for each index and each write, which is most of what a short test waits for."""
    folder = Path("/dev/shm")
    return folder if os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > 4 << 30 else None


@contextmanager
def mongod(cache_gigabytes=2, in_memory=True):
    """Yields a URL in which `{name}` stands for a database's name."""
    port = free_port()
    with tempfile.TemporaryDirectory(prefix="vitamadmin-mongod-", dir=memory_folder() if in_memory else None) as folder:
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
