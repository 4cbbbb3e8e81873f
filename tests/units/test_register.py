import csv
import io
import random
from collections import defaultdict
from datetime import date

import pytest

from tests.api.calls import Caller
from tests.referentials.builders import agencies_file, given_agencies, try_import
from tests.units import manifests as seda
from tests.units.builders import block, given_rules, load, try_load, unit
from tests.web.conftest import content, text
from units.disposal.destroying import eliminate_units
from units.models import Accession, DestroyedUnit, Unit
from units.search.targets import of_keys
from vitamadmin.api.requests import ADMIN
from vitamadmin.tenants.actors import OPERATOR

DUE = seda.category("AppraisalRule", ("APP-5", "2000-01-01"), FinalAction="Destroy")


@pytest.fixture(autouse=True)
def rules(store):
    given_rules()


def transfer(groups, sizes, agency="SP-1"):
    """A unit for each item of `groups`: the rank of its object group, or None."""
    units = [
        seda.unit(f"u{rank}", "" if group is None else seda.object_reference(f"G{group}"))
        for rank, group in enumerate(groups)
    ]
    objects = "".join(seda.object_group(f"G{rank}", size) for rank, size in enumerate(sizes))
    operation = try_load(seda.manifest(*units, objects=objects, agency=agency, management=DUE))
    assert operation.outcome.succeeded
    return operation


def destroy(units):
    return eliminate_units(OPERATOR, 0, of_keys([item.key for item in units]), date(2025, 1, 1))


def volume(units):
    sizes = {item.object_group: [size for _, size, *_ in item.data_objects] for item in units if item.object_group}
    return len(units), len(sizes), sum(map(len, sizes.values())), sum(map(sum, sizes.values()))


def recount():
    found = defaultdict(lambda: ([], []))
    for side, model in enumerate((Unit, DestroyedUnit)):
        for item in model.objects.exclude(agency=""):
            found[item.load, item.agency][side].append(item)
    return {name: (volume(left + gone), volume(left)) for name, (left, gone) in found.items()}


@pytest.mark.parametrize("seed", range(3))
def test_the_register_equals_a_recount_of_the_units_and_of_the_destroyed_records(seed):
    chance, due = random.Random(seed), block("APP-5 2000-01-01", action="Destroy")
    load(unit("arbre", agency=""), workflow="HOLDING_SCHEME")
    for turn in range(5):
        transfer(chance.choices([None, 0, 1, 2, 3], k=6), chance.sample(range(9000), 4), chance.choice("AB"))
        shared = [{"#object": "groupe"} if chance.random() < 0.5 else {} for _ in range(4)]
        load(*(unit(f"{turn}-{n}", agency=chance.choice("AB"), fields=shared[n], AppraisalRule=due) for n in range(4)))
        assert try_load([unit("refused", "nowhere")]).status == "KO"
        destroy(chance.sample(list(Unit.objects.order_by("key")), 7))

        stocks = {(item.load, item.agency): item.stock for item in Accession.objects.all()}
        assert {name: (stock.ingested, stock.remaining) for name, stock in stocks.items()} == recount()


def test_a_detail_follows_its_load_until_nothing_remains():
    api, ingest = Caller(), transfer([0, 0, 1], [1000, 24])
    first, *others = Unit.objects.order_by("key")

    def detail():
        [found] = api.results(f"{ADMIN}/accessionregisters/SP-1/accessionregisterdetails")
        return found

    assert [detail()[key] for key in ("Opi", "obIdIn", "Status")] == [ingest.id, "Versement 1", "STORED_AND_COMPLETED"]
    destroy([first])
    assert (detail()["Status"], detail()["ObjectSize"]["remained"]) == ("STORED_AND_UPDATED", 1024)
    last = destroy(others)
    assert (detail()["Status"], detail()["Opc"]) == ("UNSTORED", last.id)
    assert [(event["Units"], event["ObjSize"]) for event in detail()["Events"]] == [(3, 1024), (-1, 0), (-2, -1024)]
    [summary] = api.results(f"{ADMIN}/accessionregisters")
    assert summary["TotalUnits"] == {"ingested": 3, "deleted": 3, "remained": 0}


def test_declared_sizes_cannot_overflow_the_register():
    transfer(range(12), [10**18 - 1] * 12)
    destroy(Unit.objects.all())
    assert Caller().results(f"{ADMIN}/accessionregisters")[0]["ObjectSize"]["remained"] == 0


def test_an_agency_stays_in_the_referential_once_its_units_are_gone():
    given_agencies("SP-1", "SP-2")
    transfer([None], [])
    destroy(Unit.objects.all())
    assert try_import("agencies", agencies_file("SP-2,Autre,")).status == "KO"


def test_the_pages_and_their_export_give_the_same_numbers(visitor):
    client = visitor()
    assert "Le registre est vide" in text(client.get("/registre/"))
    transfer([0, 1, None], [2048, 1024])
    transfer([None], [], agency="SP-2")
    destroy(Unit.objects.order_by("key")[1:2])

    assert "Il reste 3 unités sur 4 chargées, avec 1 fichier ou boîte (2 Ko)" in text(client.get("/registre/"))
    page = text(client.get("/registre/entrees/", {"producteur": "SP-1"}))
    assert "SP-1 3 1 2 1 sur 2 2 Ko sur 3 Ko" in page
    assert "SP-2" not in page
    for url in ("/registre/", "/registre/entrees/"):
        table = content(client.get(url, {"export": "csv"})).decode("utf-8-sig")
        rows = {row["Service producteur"]: row for row in csv.DictReader(io.StringIO(table), delimiter=";")}
        assert [rows["SP-1"][f"Octets : {part}"] for part in ("entrées", "éliminations", "restant")] == [
            "3072",
            "1024",
            "2048",
        ]
