"""The seam gives the same answers on both databases."""

import pytest
from django.db import IntegrityError, connection

from rules.models import FileRule
from units.models import Declaration
from vitamadmin.storage.bulk import insert_rows, read_rows, scan, update_rows
from vitamadmin.storage.lookups import Among, Contains
from vitamadmin.storage.transactions import atomic, database_errors

TEXTS = ["$rule", "a.c", "abc", "ABC", "%", "é\n'\"", '{"$ne": null}']


@pytest.fixture(autouse=True)
def rows(store):
    with atomic():
        insert_rows(Declaration, ["key", "rule", "unit", "start"], [(n, text, -n, "") for n, text in enumerate(TEXTS)])


def test_failed_transaction_keeps_nothing():
    with pytest.raises(RuntimeError), atomic():
        update_rows(Declaration, ["rule"], [("changed", 0)])
        Declaration.objects.filter(key=1).delete()
        raise RuntimeError

    assert [text for (text,) in read_rows(Declaration.objects.order_by("key"), ["rule"])] == TEXTS


@pytest.mark.parametrize("text", TEXTS)
def test_a_value_is_only_ever_data(text):
    Declaration.objects.filter(rule=text).update(start=text[:10])

    for condition in (Among("rule", [text]), Contains("rule", text)):
        matching = Declaration.objects.filter(condition)
        assert read_rows(matching, ["rule", "start"]) == list(matching.values_list("rule", "start"))
        assert [found for (found,) in read_rows(matching.order_by("key"), ["rule"])] == [
            other for other in TEXTS if (text == other if isinstance(condition, Among) else text in other)
        ]
    assert Declaration.objects.get(rule=text).start == text[:10]


def test_scan_gives_each_row_once_and_keeps_the_filter():
    chunks = scan(Declaration.objects.filter(key__range=(1, 5)).exclude(key=3), ["key"], 2)

    assert list(chunks) == [[(1,), (2,)], [(4,), (5,)]]


@pytest.mark.parametrize("count", [9, 10, 1000, 2345])
def test_any_number_of_rows_is_inserted_whole(count):
    fields = ["key", "rule", "unit", "start"]
    rows = [(100 + n, TEXTS[n % len(TEXTS)], n, "%s") for n in range(count)]

    with atomic():
        insert_rows(Declaration, fields, rows)

    assert read_rows(Declaration.objects.filter(start="%s").order_by("key"), fields) == rows


def test_rows_inserted_in_bulk_are_held_to_unique_constraints():
    fields = [field.name for field in FileRule._meta.concrete_fields]
    row = ("APP-1", "AppraisalRule", "", "", "", "", "", "", 0, 0)

    with pytest.raises((IntegrityError, *database_errors())), atomic():
        insert_rows(FileRule, fields, [("a", *row), ("b", *row)])


@pytest.mark.parametrize("fields", [(), ("rule",), ("key", "unit")])
def test_sorted_page_is_right_and_is_sorted_before_it_is_reshaped(fields):
    page = Declaration.objects.order_by("unit", "key").values_list(*fields)[1:3]

    assert [row[0] for row in page] == ([TEXTS[5], TEXTS[4]] if fields == ("rule",) else [5, 4])
    if connection.vendor == "mongodb":
        compiler = page.query.get_compiler(connection=connection)
        compiler.pre_sql_setup()
        stages = [next(iter(stage)) for stage in compiler.build_query(compiler.columns).get_pipeline()]
        assert stages[:3] == ["$sort", "$skip", "$limit"]
