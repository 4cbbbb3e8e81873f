"""The size and the cost of the largest answers, and what abandoned searches leave of the server."""

import http.client
import json
import re
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

from tests.benchmarks.fonds import unit_id
from tests.benchmarks.measures import page_times
from tests.product import wait_for
from tests.sessions import Session

ACCESS = "/access-external/v1"
EVERY_UNIT = {"$query": [], "$filter": {"$limit": 10_000}, "$projection": {}}
FACET = {"$name": "titles", "$terms": {"$field": "Title", "$size": 10, "$order": "ASC"}}
SLOW_SEARCHES = [
    ("units", {"$query": [{"$eq": {"#max": 99}}], "$projection": {}}),
    ("units", {"$query": [{"$regex": {"Title": ".*introuvable"}}], "$projection": {}}),
    ("units", EVERY_UNIT | {"$facets": [FACET]}),
    ("unitsWithInheritedRules", EVERY_UNIT),
]
ANSWER_MEGABYTES, SERVER_MEGABYTES, HEALTH_SECONDS = 256, 1000, 1


class Api:
    def __init__(self, product):
        token = product.run("create_token").stdout.decode().strip()
        self._headers = {"Authorization": f"Bearer {token}", "X-Tenant-Id": "0", "Content-Type": "application/json"}

    def sent(self, url, method, route, body):
        """The connection, whose answer is still to be read."""
        connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=600)
        connection.request(method, f"{ACCESS}/{route}", json.dumps(body), self._headers)
        return connection

    def results(self, url, method, route, body):
        with closing(self.sent(url, method, route, body)) as connection:
            return json.load(connection.getresponse())["$results"]


def server_megabytes(product):
    """Its peak so far, as Linux tells it."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{product.server.pid}/status").read_text())[1]) / 1024


def measure_paths(bench, shape, product, count):
    leaf = page_times(product, {"json": f"/unites/{unit_id(count - 1)}/json/"}, samples=3)["json"]
    bench.report(f"{shape}: JSON of a leaf", f"{leaf * 1000:5.0f} ms")
    api = Api(product)
    with product.serve() as url, closing(api.sent(url, "GET", "unitsWithInheritedRules", EVERY_UNIT)) as connection:
        start, response = time.perf_counter(), connection.getresponse()
        size = sum(map(len, iter(lambda: response.read(1 << 20), b""))) / 2**20
        seconds, server = time.perf_counter() - start, server_megabytes(product)
    holds = response.status == 200 and size <= ANSWER_MEGABYTES and server <= SERVER_MEGABYTES
    bench.report(f"{shape}: every unit", f"{seconds:6.1f} s {server:5.0f} MB for an answer of {size:.0f} MB", holds)


def measure_long_lists(bench):
    data = bench.data("ruled", 10_000)
    product = bench.product(data)
    product.run("import_units", data / "units.jsonl")
    addresses = {
        "units": "/unites/",
        "search of a rule": "/unites/?regle=DUA-5000",
        "correction": f"/admin/units/unit/{unit_id(1)}/change/",
        "new file": "/saisie/",
    }
    for name, seconds in page_times(product, addresses).items():
        bench.report(f"10,000 rules: {name}", f"{seconds * 1000:5.0f} ms")


def measure_slow_searches(bench):
    data = bench.data("dated", 100_000)
    product = bench.product(data)
    product.run("import_units", data / "units.jsonl")
    api = Api(product)

    def slowest(*paths):
        times = []
        for path in paths * 3:
            start = time.perf_counter()
            assert reader.ask(path)[0].status == 200
            times.append(time.perf_counter() - start)
        return max(times)

    with product.serve() as url:
        reader, pages = Session(url), ("/", "/unites/", f"/unites/{unit_id(99_999)}/")
        api.results(url, "GET", "units", EVERY_UNIT | {"$filter": {"$limit": 1}})
        slowest(*pages)
        bench.report("idle", f"the slowest page {slowest(*pages) * 1000:.0f} ms")
        for state in ("8 searches abandoned", "8 searches waited for"):
            connections = [api.sent(url, "GET", route, body) for route, body in SLOW_SEARCHES * 2]
            time.sleep(2)
            for connection in connections if "abandoned" in state else ():
                connection.close()
            health, page, server = slowest("/health"), slowest(*pages), server_megabytes(product)
            figures = f"/health {health * 1000:.0f} ms, the slowest page {page * 1000:.0f} ms, {server:.0f} MB"
            bench.report(state, figures, health <= HEALTH_SECONDS and server <= SERVER_MEGABYTES)
        for connection in connections:
            with closing(connection):
                assert connection.getresponse().status == 200

        action = [{"$set": {"Description": "Vu"}}]
        queries = [{"$query": [{"$eq": {"FilePlanPosition": str(rank)}}], "$action": action} for rank in range(1000)]
        start = time.perf_counter()
        [started] = api.results(url, "POST", "units/bulk", {"queries": queries})

        def has_ended():
            [operation] = api.results(url, "GET", f"logbookoperations/{started['itemId']}", {})
            return any(event["evType"] == operation["evType"] for event in operation["events"])

        wait_for(has_ended, 3600)
        bench.report("1,000 unindexed queries", f"{time.perf_counter() - start:6.1f} s in one bulk update")
