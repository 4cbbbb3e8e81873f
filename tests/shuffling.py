"""Rows that were asked for in no order come back shuffled, so that no test passes by a database's habits.

A slice of an unordered query still has the rows that the database chose. Processes that a test starts, other than by
forking, are left alone.
"""

import os
import random
from functools import wraps

import pytest
from django.db import connection
from django.db.models.sql.constants import MULTI

from vitamadmin.storage.backends import backend

SEED = os.environ.get("VITAMADMIN_TEST_SHUFFLE_SEED", "0")
_random = random.Random(SEED)


def shuffled(rows):
    """Never in the order given, or two rows would hide a dependence half of the time."""
    places = list(range(len(rows)))
    _random.shuffle(places)
    if places == sorted(places):
        places.reverse()
    return [rows[place] for place in places]


def _is_ordered(query):
    """As `QuerySet.ordered` tells it."""
    by_default = query.default_ordering and query.get_meta() and query.get_meta().ordering and not query.group_by
    return bool(query.order_by or query.extra_order_by or by_default)


def _shuffling_querysets(execute_sql):
    @wraps(execute_sql)
    def execute(compiler, result_type=MULTI, *arguments, **options):
        chunks = execute_sql(compiler, result_type, *arguments, **options)
        if result_type != MULTI or _is_ordered(compiler.query) or compiler.query.explain_info:
            return chunks
        return iter([shuffled([row for chunk in chunks for row in chunk])])

    return execute


def _shuffling_rows(read_rows):
    @wraps(read_rows)
    def read(queryset, fields, limit):
        rows = read_rows(queryset, fields, limit)
        return rows if queryset.query.order_by else shuffled(rows)

    return read


def _shuffling_closures(read_closure):
    @wraps(read_closure)
    def read(*arguments):
        return shuffled(read_closure(*arguments))

    return read


@pytest.fixture(scope="session", autouse=True)
def shuffled_queries():
    compiler = connection.ops.compiler("SQLCompiler")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiler, "execute_sql", _shuffling_querysets(compiler.execute_sql))
        patch.setattr(backend(), "read_closure", _shuffling_closures(backend().read_closure))
        # On SQLite, `read_rows` goes through the compiler.
        if connection.vendor == "mongodb":
            patch.setattr(backend(), "read_rows", _shuffling_rows(backend().read_rows))
        yield


@pytest.fixture(autouse=True)
def shuffle_of_this_test(request):
    """A test meets the same orders alone as among the others."""
    _random.seed(f"{SEED} {request.node.nodeid}")
