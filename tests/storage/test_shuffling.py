"""In tests, rows come in order only if one was asked for."""

import pytest

from tests.units.builders import given_rules, load, unit
from units.models import Unit
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.graph import read_closure

READERS = {
    "instances": lambda units: [item.key for item in units.all()],
    "iterator": lambda units: [item.key for item in units.iterator()],
    "values": lambda units: list(units.values_list("key", flat=True)),
    "rows": lambda units: [key for (key,) in read_rows(units, ["key"])],
}


@pytest.fixture
def keys(store):
    """Those of a chain of units, from the root down."""
    given_rules()
    load(unit("u-0"), *(unit(f"u-{depth}", f"u-{depth - 1}") for depth in range(1, 12)))
    return sorted(Unit.objects.values_list("key", flat=True))


def assert_shuffled(first, second, keys):
    assert sorted(first) == sorted(second) == keys
    assert first != second


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_query_is_shuffled_unless_it_has_an_order(read, keys):
    unordered = Unit.objects.order_by()

    assert_shuffled(read(unordered), read(unordered), keys)
    assert read(Unit.objects.order_by("key")) == keys


def test_ancestors_are_shuffled(keys):
    def ancestors():
        return [key for (key,) in read_closure(Unit, keys[-1:], "parents", ["key"])]

    assert_shuffled(ancestors(), ancestors(), keys)
