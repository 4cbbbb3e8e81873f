"""Slow searches take turns, leave their place meanwhile, and stop once their caller has gone."""

import threading
from contextlib import ExitStack, contextmanager

import pytest
from django.test import RequestFactory

from tests.api.calls import refusal
from tests.product import wait_for
from tests.units.builders import given_rules, load, unit
from vitamadmin.api import slow_calls
from vitamadmin.api.requests import ACCESS
from vitamadmin.core.pacing import HAS_LEFT, RESTING, give_way

EVERY_UNIT = {"$query": [], "$projection": {}}
FACET = {"$name": "a", "$terms": {"$field": "Title", "$size": 3, "$order": "ASC"}}
SEARCHES = [
    ("units", {"$query": [{"$eq": {"Note": "absente"}}], "$projection": {}}),
    ("units", EVERY_UNIT | {"$filter": {"$limit": 0}, "$facets": [FACET]}),
    ("unitsWithInheritedRules", EVERY_UNIT),
    ("logbookoperations", {"$query": {"$eq": {"outcome": "absent"}}}),
]


@pytest.fixture(autouse=True)
def every_call_is_slow(monkeypatch):
    monkeypatch.setattr(slow_calls, "TURN_SECONDS", 0)


@pytest.mark.parametrize(("route", "query"), SEARCHES)
def test_a_slow_search_leaves_its_place_and_stops_with_its_caller(api, route, query):
    given_rules()
    load(unit("a"), unit("b", "a"))
    steps = []

    @contextmanager
    def resting():
        steps.append("leaves its place")
        try:
            yield
        finally:
            steps.append("takes it again")

    api.client.defaults |= {RESTING: resting, HAS_LEFT: lambda: False}
    assert api.get(f"{ACCESS}/{route}", query).status_code == 200
    api.client.defaults[HAS_LEFT] = lambda: True
    assert "abandonnée" in refusal(api.get(f"{ACCESS}/{route}", query))[1]
    assert steps == ["leaves its place", "takes it again"] * 2


def test_one_slow_search_too_many_is_told_to_come_back(api):
    given_rules()
    load(unit("a"))
    with ExitStack() as others:
        for _ in range(slow_calls.MOST_SLOW_CALLS):
            others.enter_context(slow_calls._queue.joined_by(object()))
        response = api.get(f"{ACCESS}/units", EVERY_UNIT)

    assert (refusal(response)[0], response["Retry-After"]) == (503, "30")
    assert len(api.results(f"{ACCESS}/units", EVERY_UNIT)) == 1


def test_the_first_few_take_turns_and_the_others_wait_for_one_to_end():
    turns, waiting = [], set()

    def call(name):
        request = RequestFactory().get("/", **{HAS_LEFT: lambda: waiting.add(name)})
        with slow_calls.taking_turns(request):
            for _ in range(2):
                give_way()
                turns.append(name)

    threads = [threading.Thread(target=call, args=[name]) for name in "abcdef"]
    with slow_calls._queue.joined_by(object()):
        for count, thread in enumerate(threads, 1):
            thread.start()
            wait_for(lambda count=count: len(waiting) == count)
    for thread in threads:
        thread.join()

    assert "".join(turns) == "abcdabcdefef"
