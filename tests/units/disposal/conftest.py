import pytest

from tests.units.builders import given_rules, load, unit
from tests.units.disposal.office import EXPIRED, Office, series


@pytest.fixture
def office(visitor):
    given_rules()
    return Office(visitor())


@pytest.fixture
def fonds(office):
    """Two series that stay, whose files are all due: they make lines 1 and 2."""
    load(
        series("factures"),
        unit("f-1", "factures", AppraisalRule=EXPIRED, fields={"ArchivalAgencyArchiveUnitIdentifier": "12 W 34"}),
        unit("f-1-a", "f-1"),
        unit("f-1-b", "f-1"),
        unit("f-2", "factures", AppraisalRule=EXPIRED),
        series("offres"),
        unit("o-1", "offres", AppraisalRule=EXPIRED),
    )
