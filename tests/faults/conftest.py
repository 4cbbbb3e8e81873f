from datetime import timedelta

import pytest

from tests.faults.processes import Child
from units.operations import committing, indexing
from units.planning import planner
from vitamadmin.logbook import leases
from vitamadmin.storage import turns


@pytest.fixture
def small_chunks(store, monkeypatch):
    """A handful of units then takes the paths of a million."""
    monkeypatch.setattr(planner, "CHUNK_ROWS", 2)
    monkeypatch.setattr(committing, "AT_ONCE", 2)
    monkeypatch.setattr(committing, "SMALL_BRANCH", {"count": 3, "depth": 50})
    monkeypatch.setattr(indexing, "CHUNK", 8)


@pytest.fixture
def no_renewal(monkeypatch):
    """The test alone decides when a lease ends, and no thread holds SQLite's lock when its process is frozen."""
    monkeypatch.setattr(leases, "BEAT_SECONDS", 3600)
    monkeypatch.setattr(leases, "LEASE", timedelta(hours=1))
    monkeypatch.setattr(turns, "TURN", timedelta(seconds=0.3))


@pytest.fixture
def spawn(store):
    """Runs a function in another process, on the test's store."""
    children = []

    def start(work):
        children.append(Child(work))
        return children[-1]

    yield start
    for child in children:
        child.close()
