"""Timing commands and pages from outside the product."""

import http.cookiejar
import json
import os
import sqlite3
import statistics
import subprocess
import tempfile
import time
import urllib.parse
import urllib.request
from pathlib import Path
from typing import NamedTuple

from tests.product import ADMIN_PASSWORD


def floor(units):
    """The least that Python can do with the same file: parse each line and insert it into one SQLite table."""
    with tempfile.TemporaryDirectory() as folder, units.open(encoding="utf-8") as lines:
        start = time.perf_counter()
        database = sqlite3.connect(Path(folder, "floor.db"))
        with database:
            database.execute("create table unit (id text primary key, title text, document text)")
            rows = ((unit["#id"], unit["Title"], line) for line in lines for unit in [json.loads(line)])
            database.executemany("insert into unit values (?, ?, ?)", rows)
        database.close()
        return time.perf_counter() - start


class Timing(NamedTuple):
    seconds: float
    # Of the command and of the processes that it starts, but not of a MongoDB server. The peak is that of the largest.
    processor: float
    megabytes: float
    lines: int


def timed(product, *arguments):
    start = time.perf_counter()
    with tempfile.TemporaryFile() as said, product.start(*arguments, stderr=said) as process:
        lines = sum(chunk.count(b"\n") for chunk in iter(lambda: os.read(process.stdout.fileno(), 1 << 20), b""))
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            raise subprocess.CalledProcessError(process.returncode, arguments, stderr=said.read().decode()[-400:])
    return Timing(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, lines)


def page_times(product, pages, samples=15):
    """The median seconds of each page, by name."""
    cookies, times = http.cookiejar.CookieJar(), {}
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(cookies))
    with product.serve() as url:
        browser.open(f"{url}/connexion/").close()
        token = next(cookie.value for cookie in cookies if "csrf" in cookie.name)
        form = {"username": "admin", "password": ADMIN_PASSWORD, "csrfmiddlewaretoken": token}
        browser.open(f"{url}/connexion/", urllib.parse.urlencode(form).encode()).close()
        for name, path in pages.items():
            found = []
            for _ in range(samples):
                start = time.perf_counter()
                with browser.open(url + path, timeout=120) as response:
                    response.read()
                    assert "/connexion/" not in response.url
                found.append(time.perf_counter() - start)
            times[name] = statistics.median(found)
    return times
