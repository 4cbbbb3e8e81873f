"""A destruction or a transfer too large for one transaction: it is recorded at once, and its units go afterwards."""

from contextlib import contextmanager
from datetime import date

import pytest
from django.core.management import call_command

from tests.api.calls import Caller
from tests.units.audit import assert_index_is_true
from tests.units.builders import exported, given_rules, load, unit
from tests.units.disposal.office import EXPIRED, boxes
from tests.units.transfer import steps
from units.disposal.analysing import analyse_units
from units.disposal.destroying import eliminate_units
from units.models import Accession, Unit
from units.operations import committing, indexing
from units.register.paper import PaperStock, paper_stocks
from units.search.criteria import Criteria
from units.search.targets import of_criteria, of_keys
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.api.requests import ACCESS
from vitamadmin.backups.saving import back_up
from vitamadmin.logbook import execution, runner
from vitamadmin.tenants.actors import OPERATOR

DAY, ALL = date(2025, 6, 1), of_criteria(Criteria())
BOXES = {"box-0", "box-1", "box-2"}


@pytest.fixture(autouse=True)
def small_chunks(store, monkeypatch):
    monkeypatch.setattr(committing, "AT_ONCE", 2)
    monkeypatch.setattr(indexing, "CHUNK", 8)
    given_rules()


@pytest.fixture
def recorded(settings):
    """A destruction of three files, whose deletion waits for the worker."""
    load(*boxes(3))
    settings.BACKGROUND_WORKER = True
    operation = eliminate_units(OPERATOR, 0, ALL, DAY)
    assert (operation.result["count"], Unit.objects.count()) == (3, 6)
    return operation


def stored_units():
    return dict(Unit.objects.values_list("key", "version"))


@pytest.mark.parametrize(
    ("units", "act"),
    [
        pytest.param(boxes(9), lambda: eliminate_units(OPERATOR, 0, ALL, DAY), id="destruction"),
        pytest.param(
            [unit(f"kept-{number}", AppraisalRule=steps.KEPT) for number in range(9)],
            lambda: steps.accept(steps.issued()),
            id="transfer",
        ),
    ],
)
def test_no_transaction_deletes_or_corrects_more_than_a_chunk_of_units(units, act, monkeypatch):
    load(*units)
    atomic, written = execution.atomic, []

    @contextmanager
    def counting():
        before = stored_units()
        with atomic():
            yield
        written.append(len(before.items() - stored_units().items()))

    monkeypatch.setattr(execution, "atomic", counting)

    assert act().result["count"] == 9
    assert max(written) == 2
    assert not any(guid.startswith(("file", "kept")) for guid in exported())
    assert_index_is_true()
    call_command("verify", "--strict")


def test_content_goes_before_its_folder_and_records_keep_the_order_of_the_units(monkeypatch):
    """Here a folder was loaded after one of the units that it holds, and before another."""
    load(unit("a", "b"), unit("b", "d"), unit("c", "a", "d"), unit("d", AppraisalRule=EXPIRED), unit("e", "c"))
    in_order = list(Unit.objects.order_by("key").values_list("guid", flat=True))
    delete_removed = indexing.delete_removed

    def deleting(catalogue, keys):
        delete_removed(catalogue, keys)
        left = dict(Unit.objects.values_list("key", "parents"))
        assert all(parent in left for parents in left.values() for parent in parents)

    monkeypatch.setattr(indexing, "delete_removed", deleting)
    eliminate_units(OPERATOR, 0, ALL, DAY)

    assert not Unit.objects.exists()
    assert catalogue_of(0).destroyed_units.order_by("key").column("guid") == in_order


def test_meanwhile_a_unit_shows_as_destroyed_is_counted_once_and_verifies(recorded, visitor):
    client = visitor()

    assert "Unité éliminée le" in client.get("/unites/file-0/", follow=True).text
    assert "en cours de retrait" in client.get("/unites/").text
    for address in ("/unites/?q=file", "/unites/box-0/"):
        assert "/unites/file-0/" not in client.get(address).text, address
    stock = PaperStock.sum(paper_stocks(Visibility(catalogue_of(0))).values())
    assert (stock.deleted.millimetres, stock.remaining.millimetres) == (300, 2700)
    call_command("verify")


def test_meanwhile_no_operation_takes_a_unit_again(recorded):
    assert eliminate_units(OPERATOR, 0, of_keys(stored_units()), DAY).result["count"] == 0
    assert analyse_units(OPERATOR, 0, ALL, DAY).result["count"] == len(BOXES)
    assert runner.run_next()

    assert (catalogue_of(0).destroyed_count, Accession.objects.get().deleted_units) == (3, 3)
    call_command("verify", "--strict")


def test_a_program_that_waited_for_the_operation_finds_none_of_its_units(recorded):
    api = Caller()

    for query in ({"$exists": "#id"}, {"$in": {"#id": ["file-0", *BOXES]}}):
        assert {
            found["#id"] for found in api.results(f"{ACCESS}/units", {"$query": [query], "$projection": {}})
        } == BOXES
    assert api.get(f"{ACCESS}/units/file-0").status_code == 404


def test_a_backup_taken_between_two_chunks_restores_to_a_store_that_finishes(product, tmp_path):
    load(*boxes(3))

    def watcher(step, share):
        if Unit.objects.count() == 4:
            back_up(tmp_path / "between.zip", lambda step, share: None)

    eliminate_units(OPERATOR, 0, ALL, DAY, watcher=watcher)

    assert product.json("restore", "between.zip")["status"] == "OK"
    assert product.run("export_units").stdout.count(b"\n") == len(BOXES)
