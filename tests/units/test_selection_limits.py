"""A selection that is too large is refused from its count, with none of its units listed."""

from dataclasses import replace
from datetime import date

import pytest

from tests.units.builders import given_rules, load, unit
from units.disposal.analysing import analyse_units
from units.disposal.destroying import eliminate_units
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
from units.search.criteria import Criteria
from units.search.filters import OnColumns
from units.search.targets import of_criteria, of_query
from vitamadmin.core.limits import Limits, variable
from vitamadmin.tenants.actors import OPERATOR

DAY = date(2025, 1, 1)
OPEN = {"add": [{"AccessRule": {"Rules": [{"Rule": "ACC-25", "StartDate": "2000-01-01"}]}}]}
ATTEMPTS = {
    "analysed_units": lambda target: analyse_units(OPERATOR, 0, target, DAY),
    "disposed_units": lambda target: eliminate_units(OPERATOR, 0, target, DAY),
    "selected_units": lambda target: correct_units(OPERATOR, 0, MassCorrection(target, OPEN)),
}


@pytest.mark.parametrize("target", [of_criteria(Criteria()), of_query({"$query": []})], ids=["criteria", "query"])
@pytest.mark.parametrize("limit", ATTEMPTS)
def test_too_many_units_are_refused_unlisted(store, settings, monkeypatch, limit, target):
    given_rules()
    load(unit("a"), unit("b", "a"), unit("c", "a"))
    settings.LIMITS = replace(settings.LIMITS, **{limit: 2})
    monkeypatch.setattr(OnColumns, "keys", lambda _: 1 / 0)

    operation = ATTEMPTS[limit](target)

    assert operation.status == "KO"
    assert "3\xa0unités" in operation.result["cause"].replace(" ", "\xa0")
    assert variable(limit) in operation.result["cause"]


def test_too_large_a_load_is_not_listed_to_be_cancelled(store, settings, monkeypatch):
    loaded = load(unit("a"), unit("b", "a"), unit("c", "a"))
    settings.LIMITS = replace(settings.LIMITS, selected_units=2)
    monkeypatch.setattr(OnColumns, "keys", lambda _: 1 / 0)

    assert variable("selected_units") in remove(OPERATOR, 0, Removal(loaded.id), "Chargé deux fois").cause


@pytest.mark.parametrize(
    ("given", "analysed"),
    [({}, 10_000_000), ({"selected_units": "50"}, 50), ({"selected_units": "50", "analysed_units": "70"}, 70)],
)
def test_the_released_setting_still_bounds_an_analysis(given, analysed):
    environment = {variable(name): value for name, value in given.items()}
    assert Limits.from_environment(environment).analysed_units == analysed
