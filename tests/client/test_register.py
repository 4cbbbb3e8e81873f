"""The accession register and the checks of a load, against the mock and then against a real server."""

from datetime import date

import pytest

from tests.units import manifests as seda
from tests.units.builders import rules_file, unit, units_file
from vitamadmin.client import OperationFailedError


def test_the_register_follows_loads_and_eliminations(client):
    client.rules.import_file(rules_file())
    due = seda.category("AppraisalRule", ("APP-5", "2000-01-01"), FinalAction="Destroy")
    holders = [seda.unit(name, seda.object_reference(f"G{name}")) for name in "AB"]
    objects = seda.object_group("GA", 100) + seda.object_group("GB", 11)
    ingest = client.units.ingest(seda.manifest(*holders, objects=objects, management=due))
    client.units.ingest(units_file([unit("C"), unit("D", agency="SP-2")]))
    disposal = client.elimination.destroy(date(2025, 1, 1), {"$eq": {"Title": "A"}})

    summaries = [(found["OriginatingAgency"], found["TotalUnits"]["remained"]) for found in client.register.summaries()]
    assert summaries == [("SP-1", 2), ("SP-2", 1)]
    [detail] = client.register.details({"$eq": {"Opi": ingest.id}})
    assert (detail["Opc"], detail["Status"]) == (disposal.id, "STORED_AND_UPDATED")
    assert detail["ObjectSize"] == {"ingested": 111, "deleted": 100, "remained": 11}


def test_a_load_is_held_to_the_contract_that_it_is_given(client):
    with pytest.raises(OperationFailedError, match="n’existe pas"):
        client.units.ingest(units_file([unit("A")]), contract="IC-9")
