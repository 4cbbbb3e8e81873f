"""Throw-away MongoDB servers: a replica set, or a sharded cluster, on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pymongo import MongoClient

from tests.product import free_port, wait_for


def memory_folder():
    """MongoDB syncs its disk for each index and each write, which is most of what a short test waits for."""
    folder = Path("/dev/shm")
    return folder if os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > 4 << 30 else None


def _direct(port):
    return MongoClient("127.0.0.1", port, directConnection=True, serverSelectionTimeoutMS=60_000)


class ReplicaSet:
    def __init__(self, name, servers):
        self.name = name
        # The process of each member, by port.
        self.servers = servers
        self.hosts = [f"127.0.0.1:{port}" for port in servers]
        # `{name}` stands for a database's name.
        self.url = f"mongodb://{','.join(self.hosts)}/{{name}}?replicaSet={name}"
        # As the other servers of a cluster name it.
        self.address = f"{name}/{','.join(self.hosts)}"

    def _greetings(self):
        for port, server in self.servers.items():
            if server.poll() is None:
                with _direct(port) as client:
                    yield server, client.admin.command("hello")

    def is_ready(self):
        return all(hello["isWritablePrimary"] or hello["secondary"] for _, hello in self._greetings())

    def primary(self):
        """Its process, once there is one."""
        return wait_for(lambda: next((item for item, hello in self._greetings() if hello["isWritablePrimary"]), None))

    def kill_primary_in_a_transaction(self):
        primary = self.primary()
        with _direct(next(port for port, server in self.servers.items() if server is primary)) as client:
            wait_for(lambda: client.admin.command("serverStatus")["transactions"]["currentOpen"])
            primary.kill()
        primary.wait()


@contextmanager
def _listening(program, *options):
    port = free_port()
    command = [program, "--bind_ip", "127.0.0.1", "--port", str(port), "--nounixsocket", *options]
    server = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        with _direct(port) as client:
            client.admin.command("ping")
        yield port, server
    finally:
        # Its data is about to be deleted, so there is no use in waiting for a clean shutdown.
        server.kill()
        server.wait()


@contextmanager
def _member(in_memory, *options):
    with (
        tempfile.TemporaryDirectory(prefix="vitamadmin-mongod-", dir=memory_folder() if in_memory else None) as folder,
        _listening("mongod", "--dbpath", folder, *options) as member,
    ):
        yield member


@contextmanager
def replica_set(size, cache_gigabytes=0.5, in_memory=True, name="tests", options=()):
    options = ["--replSet", name, f"--wiredTigerCacheSizeGB={cache_gigabytes}", *options]
    with ExitStack() as stack:
        replicas = ReplicaSet(name, dict(stack.enter_context(_member(in_memory, *options)) for _ in range(size)))
        with _direct(next(iter(replicas.servers))) as client:
            members = [{"_id": number, "host": host} for number, host in enumerate(replicas.hosts)]
            client.admin.command("replSetInitiate", {"_id": name, "members": members})
        replicas.primary()
        wait_for(replicas.is_ready)
        yield replicas


@contextmanager
def mongod(cache_gigabytes=2, in_memory=True):
    """One member. Yields a URL in which `{name}` stands for a database's name."""
    with replica_set(1, cache_gigabytes, in_memory) as replicas:
        yield replicas.url


@contextmanager
def cluster(cache_gigabytes=0.25):
    """Two shards of one member each, a configuration server and a router. Yields a URL, as `mongod` does."""
    with ExitStack() as stack:
        config, *shards = (
            stack.enter_context(replica_set(1, cache_gigabytes, name=name, options=[role]))
            for name, role in [("config", "--configsvr"), ("one", "--shardsvr"), ("two", "--shardsvr")]
        )
        # It comes with `mongod`, which may be a link.
        mongos = Path(shutil.which("mongod")).resolve().with_name("mongos")
        port, _ = stack.enter_context(_listening(mongos, "--configdb", config.address))
        with _direct(port) as client:
            for shard in shards:
                client.admin.command("addShard", shard.address, name=shard.name)
        yield f"mongodb://127.0.0.1:{port}/{{name}}"
