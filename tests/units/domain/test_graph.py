import random

import pytest

from units.domain.graph import parents_first


def ancestors(parents, unit):
    found, pending = set(), list(parents[unit])
    while pending:
        if (parent := pending.pop()) >= 0 and parent not in found:
            found.add(parent)
            pending += parents[parent]
    return found


@pytest.mark.parametrize("number", range(200))
def test_order_puts_parents_first_or_names_units_that_are_on_a_cycle(number):
    rng = random.Random(number)
    parents = [tuple(rng.sample(range(-3, 12), rng.choice([0, 0, 1, 1, 1, 2]))) for _ in range(12)]

    order, looped = parents_first(parents)

    on_a_cycle = {unit for unit in range(12) if unit in ancestors(parents, unit)}
    assert sorted(order) == list(range(12))
    assert set(looped) <= on_a_cycle
    assert bool(looped) == bool(on_a_cycle)
    if not looped:
        assert all(order.index(p) < order.index(unit) for unit in range(12) for p in parents[unit] if p >= 0)
