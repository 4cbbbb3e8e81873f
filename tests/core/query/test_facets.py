import re
import tempfile
import tracemalloc

import pytest

from vitamadmin.core.limits import MB, Limits
from vitamadmin.core.query import QueryError, counting, parse_select

LIMITS = Limits()
UNITS = [
    {"Tag": ["b", "a", "a"], "EndDate": "1999-12-31T23:59:59", "Event": [{"Type": "x"}, {"Type": "x"}], "Flag": True},
    {"Tag": ["é", "b", {"c": 1}], "EndDate": "2000", "Event": [{"Type": "y", "Day": "2001-01-01"}], "Flag": 2},
    {"Tag": "Z\0", "EndDate": "2010-06-30", "Event": [{"Day": "2001-05-01"}, {"Day": "2001-06-01"}]},
    {"EndDate": "sans date"},
]


def counted(facets, documents, limits=LIMITS):
    select = parse_select({"$query": [], "$projection": {}, "$facets": facets}, limits)
    with counting.FacetCounter(select.facets, limits) as counter:
        for _ in counter.counting(enumerate(documents)):
            pass
        return counter.results()


def buckets(facet, documents=UNITS):
    [found] = counted([facet], documents)
    return [(bucket["value"], bucket["count"]) for bucket in found["buckets"]]


def terms(field="Tag", **changes):
    keys = {"field": field, "size": 10, "order": "ASC"} | changes
    return {"$name": field, "$terms": {f"${key}": value for key, value in keys.items()}}


def periods(*ranges, field="EndDate", form="yyyy", **more):
    listed = [{"$from": start, "$to": end} for start, end in ranges]
    keys = {"$field": field, "$format": form, "$ranges": listed} | {f"${key}": value for key, value in more.items()}
    return {"$name": "periods", "$date_range": keys}


def filters(*named):
    return {"$name": "f", "$filters": {"$query_filters": [{"$name": name, "$query": query} for name, query in named]}}


@pytest.mark.parametrize("order", ["ASC", "DESC"])
def test_terms_come_commonest_first_and_a_unit_counts_once(order):
    assert buckets(terms(order=order)) == [("b", 2), ("Z\0", 1), ("a", 1), ("é", 1)]
    assert buckets(terms(order=order, size=1)) == [("b", 2)]
    assert buckets(terms("Flag")) == [("2", 1), ("true", 1)]
    assert buckets(terms("Absent")) == []


def test_a_subobject_counts_objects():
    assert buckets(terms("Event.Type")) == [("x", 1), ("y", 1)]
    assert buckets(terms("Event.Type", subobject="Event")) == [("x", 2), ("y", 1)]
    assert buckets(periods(("2001", None), field="Event.Day")) == [("2001-*", 2)]
    assert buckets(periods(("2001", None), field="Event.Day", subobject="Event")) == [("2001-*", 3)]


def test_a_period_has_its_start_and_not_its_end():
    found = buckets(periods(("2000", None), ("2000", "2010"), (None, "2000"), ("0001", "1000")))

    assert found == [("*-2000", 1), ("0001-1000", 0), ("2000-2010", 1), ("2000-*", 2)]


@pytest.mark.parametrize(
    ("form", "start", "named"),
    [
        ("dd/MM/yyyy", "30/06/2010", "30/06/2010"),
        ("yyyy-MM-dd'T'HH:mm:ss.SSS", "2000-01-01T00:00:00.001", "2000-01-01T00:00:00.001"),
        ("strict_year_month", "2010-06", "2010-06"),
        ("strict_date_optional_time", "2010-06-30", "2010-06-30T00:00:00.000Z"),
    ],
)
def test_the_ends_of_a_period_are_read_in_its_format(form, start, named):
    assert buckets(periods((start, None), form=form)) == [(f"{named}-*", 1)]


def test_filters_come_by_name_even_if_empty():
    found = buckets(filters(("tagged", {"$exists": "Tag"}), ("none", {"$regex": {"Tag": "x+"}})))

    assert found == [("none", 0), ("tagged", 3)]


def test_counts_that_wait_on_disk_are_the_same_and_leave_no_file(monkeypatch, tmp_path):
    facets = [terms(), filters(("tagged", {"$exists": "Tag"})), terms("Flag", size=1)]
    in_memory = counted(facets, UNITS * 3)
    monkeypatch.setattr(counting, "_IN_MEMORY", 300)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    assert counted(facets, UNITS * 3) == in_memory
    assert list(tmp_path.iterdir()) == []


def test_memory_does_not_grow_with_the_number_of_values():
    documents = ({"Tag": [f"{n:0900}", "common"]} for n in range(50_000))
    tracemalloc.start()
    try:
        found = buckets(terms(size=2), documents)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

    assert found == [("common", 50_000), ("0" * 900, 1)]
    assert peak < 25 * MB


def test_an_answer_that_is_too_large_names_its_limit():
    with pytest.raises(QueryError, match="VITAMADMIN_LIMIT_BODY_BYTES"):
        counted([terms()], UNITS, Limits(body_bytes=60))


@pytest.mark.parametrize(
    ("facets", "cause"),
    [
        ({}, "une liste"),
        ([terms(f"a{n}") for n in range(101)], "au plus 100 facettes"),
        ([terms(), terms()], "« Tag » sert plusieurs fois"),
        ([terms() | filters()], "une seule clé"),
        ([{"$name": "a", "$sum": {}}], "$sum"),
        ([terms() | {"$name": ""}], "$name"),
        ([terms(size=0)], "$size"),
        ([terms(order=["ASC"])], "$order"),
        ([terms("_id")], "_id"),
        ([terms(subobject="Event")], "« Tag » ne commence pas par « Event. »"),
        ([periods()], "$ranges"),
        ([periods((None, None))], "$from, $to ou les deux"),
        ([periods((2000, None))], "$from attend un texte"),
        ([periods(("now", None))], "« now » n’est pas une date au format « yyyy »"),
        ([periods(("2001-02-30", None), form="date_optional_time")], "n’est pas une date"),
        ([periods(("1", None), form="epoch_millis")], "$format"),
        ([periods(("1", None), form="yyyy uuuu")], "$format"),
        ([periods(*[("2000", None)] * 1000), filters(("a", {"$exists": "a"}))], "en tout"),
        ([filters(("a", {"$exists": "a"}), ("a", {"$exists": "b"}))], "plusieurs fois"),
        ([filters(("a", {"$regex": {"a": "("}}))], "$regex"),
    ],
)
def test_a_faulty_facet_is_refused_with_its_cause(facets, cause):
    with pytest.raises(QueryError, match=re.escape(cause)):
        counted(facets, [])
