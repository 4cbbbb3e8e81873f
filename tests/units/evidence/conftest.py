import pytest

from tests.units.builders import given_rules, load, unit
from tests.units.disposal.office import EXPIRED, Office
from tests.units.transfer import steps


@pytest.fixture
def office(visitor):
    given_rules()
    return Office(visitor())


@pytest.fixture
def bordereau(office):
    load(unit("echu", AppraisalRule=EXPIRED))
    return office.issue()


@pytest.fixture
def transfer(office):
    load(unit("garde", AppraisalRule=steps.KEPT))
    return steps.issued()
