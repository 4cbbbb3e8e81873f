"""Sixteen long previews or exports, asked for at once and abandoned, while someone else reads the main pages."""

import json
import statistics
import threading
import time
from contextlib import suppress

import psutil

from tests.benchmarks.fonds import unit_id
from tests.benchmarks.measures import timed
from tests.benchmarks.scripts import shell
from tests.product import ADMIN_PASSWORD, wait_for
from tests.sessions import BROWSER, Session
from vitamadmin.client import Client

JOBS, PATIENCE_SECONDS, WATCHED_SECONDS = 16, 2, 30
HEALTH_SECONDS, SLOWDOWN, MEGABYTES = 1, 5, 1000
ACCOUNTS = """
from vitamadmin.tenants.models import Role, User
User.objects.create_superuser("admin", "{password}")
for rank in range({count}):
    User.objects.create_user(f"agent-{{rank}}", "{password}").memberships.create(tenant_id=0, role=Role.ARCHIVIST)
"""


def preview(rank):
    return "/corrections/?tout=1&recherche=tout%3D1&action=ajouter", {
        "rule": "APP-00002",
        "StartDate": f"01/01/{1990 + rank}",
    }


def export(rank):
    return f"/unites/?tout=1&export=csv&page={rank + 1}", None


def mixed(rank):
    return (preview, export)[rank % 2](rank)


# What is asked, by how many accounts, with what Accept header, and whether the client stays connected.
CROWDS = {
    "previews, 1 account": (preview, 1, BROWSER, False),
    "mixed, 16 accounts": (mixed, JOBS, BROWSER, False),
    "scripts that leave": (preview, 1, "*/*", False),
    "unread exports": (export, JOBS, "*/*", True),
}


class Memory(threading.Thread):
    """The peak of the resident memory of the server and all its processes. Pages that they share count for each."""

    def __init__(self, pid):
        super().__init__(daemon=True)
        self.server, self.peak, self.done = psutil.Process(pid), 0, threading.Event()
        self.saw_a_job = False

    def run(self):
        while not self.done.wait(0.2):
            with suppress(psutil.Error):
                family = [self.server, *self.server.children(recursive=True)]
                self.peak = max(self.peak, sum(process.memory_info().rss for process in family) >> 20)
                self.saw_a_job |= any("run_job" in process.cmdline() for process in family)


def read_pages(reader, pages, seconds):
    times, end = {name: [] for name in pages}, time.monotonic() + seconds
    while time.monotonic() < end:
        for name, path in pages.items():
            start = time.perf_counter()
            assert reader.ask(path)[0].status == 200, path
            times[name].append(time.perf_counter() - start)
    return times


def measure_crowd(bench, count, pages):
    data = bench.data("dated_folder", count + 1)
    product = bench.product(data)
    product.run("import_units", data / "units.jsonl")
    timed(*shell(product, ACCOUNTS, count=JOBS, password=ADMIN_PASSWORD))
    pages = {"health": "/health", **pages}
    with product.serve() as url:
        reader, agents = Session(url), [Session(url, f"agent-{rank}") for rank in range(JOBS)]
        idle = {name: statistics.median(times) for name, times in read_pages(reader, pages, 10).items()}
        for name, (request, accounts, accept, stays) in CROWDS.items():
            memory = Memory(product.server.pid)
            memory.start()
            for agent in agents:
                agent.accept = accept
            connections = [agents[rank % accounts].send(*request(rank)) for rank in range(JOBS)]
            for connection in [] if stays else connections:
                threading.Timer(PATIENCE_SECONDS, connection.close).start()
            times = read_pages(reader, pages, WATCHED_SECONDS)
            assert memory.saw_a_job, f"{name}: no job was started"
            memory.done.set()
            health = max(times.pop("health"))
            slowdown, page = max((statistics.median(times[page]) / idle[page], page) for page in times)
            figures = (
                f"/health {health:4.2f} s at worst; pages {slowdown:3.1f} x ({page}), "
                f"{max(map(max, times.values())):4.2f} s at worst; {memory.peak} MB"
            )
            bench.report(name, figures, health <= HEALTH_SECONDS and slowdown <= SLOWDOWN and memory.peak <= MEGABYTES)
            for connection in connections:
                connection.close()
            cancel_jobs(agents)
        start, agents[0].accept = time.perf_counter(), "*/*"
        memory = Memory(product.server.pid)
        memory.start()
        # To their end, which those of the crowd may not have reached.
        connections = [agent.send(*preview(rank)) for rank, agent in enumerate(agents[:2])]
        assert all("Appliquer la correction" in sent.getresponse().read().decode() for sent in connections)
        memory.done.set()
        bench.report(
            "two whole previews", f"{time.perf_counter() - start:.1f} s; {memory.peak} MB", memory.peak <= MEGABYTES
        )
        assert unit_id(count) in agents[0].ask(*export(0))[1]


def cancel_jobs(agents):
    for agent in agents:
        for job in agent.jobs_under_way():
            agent.ask(job, {})
    wait_for(lambda: not any(agent.jobs_under_way() for agent in agents))


def measure_neighbour(bench, count):
    """One unit after another is loaded on tenant 1, for as long as tenant 0 loads many."""
    data = bench.data("fonds", count)
    product, one = bench.product(data), data / "one.jsonl"
    token = product.run("create_token").stdout.decode().strip()
    with product.serve() as url, Client(url, token, tenant=0) as large, Client(url, token, tenant=1) as small:
        load, times = large.units.ingest(data / "units.jsonl", wait=False), []
        began = time.perf_counter()
        while large.operations.get(load.id).status == "STARTED":
            unit = {"#id": f"u{len(times)}", "#originating_agency": "SP", "Title": "Seule", "DescriptionLevel": "File"}
            one.write_text(json.dumps(unit))
            start = time.perf_counter()
            small.units.ingest(one)
            times.append(time.perf_counter() - start)
        whole = time.perf_counter() - began
    figures = f"{statistics.median(times):4.2f} s, {max(times):4.2f} s at worst, beside a load of {whole:.1f} s"
    bench.report("another tenant's load", figures, max(times) < whole / 2)
