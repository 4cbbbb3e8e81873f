"""Values past the 16 MB of a MongoDB document come back whole, on both databases."""

from datetime import timedelta

import orjson
import pytest
from django.db import connection

from vitamadmin.logbook.models import Run
from vitamadmin.storage import portable
from vitamadmin.storage.backends import overflow
from vitamadmin.storage.bulk import insert_rows, read_rows, update_rows
from vitamadmin.storage.transactions import atomic

pytestmark = pytest.mark.usefixtures("store")
FIELDS = portable.field_names(Run)


def long_value(mark):
    return {"ids": [f"{mark}-{number}-{'é' * 40}" for number in range(200_000)]}


def text_of(value):
    return orjson.dumps(value).decode()


def stored(operation_id):
    return Run.objects.get(operation_id=operation_id).parameters


def test_every_way_to_write_and_to_read():
    first, second = long_value("a"), long_value("b")
    assert len(orjson.dumps(first)) > 16 << 20

    with atomic():
        Run.objects.create(operation_id="saved", tenant=0, parameters=first)
    [row] = portable.dump(Run)
    assert row[FIELDS.index("parameters")] == text_of(first)

    with atomic():
        insert_rows(Run, FIELDS, [("inserted", *row[1:])])
        update_rows(Run, ["parameters"], [(text_of(second), "saved")])
    assert (stored("saved"), stored("inserted")) == (second, first)

    Run.objects.filter(operation_id="inserted").update(parameters=second)
    assert read_rows(Run.objects.all(), ["parameters"]) == [(text_of(second),)] * 2


@pytest.mark.mongodb
def test_pieces_go_once_no_row_needs_them(monkeypatch):
    def pieces():
        return sorted(piece["text"] for piece in connection.database[overflow.COLLECTION].find())

    portable.clear(Run)
    monkeypatch.setattr(overflow, "LONGEST", 5)
    for name in ("needed", "deleted"):
        Run.objects.create(operation_id=name, tenant=0, parameters=name)
    Run.objects.filter(operation_id="deleted").delete()
    Run.objects.create(operation_id="recent", tenant=0, parameters="recent")
    assert pieces() == ['"deleted"', '"needed"', '"recent"']

    connection.database[overflow.COLLECTION].update_many(
        {},
        [
            {
                "$set": {
                    "needed": {"$subtract": ["$needed", (overflow.GRACE + timedelta(hours=1)).total_seconds() * 1000]}
                }
            }
        ],
    )
    Run.objects.create(operation_id="next day", tenant=0, parameters="next day")

    assert pieces() == ['"needed"', '"next day"', '"recent"']
    assert stored("needed") == "needed"
