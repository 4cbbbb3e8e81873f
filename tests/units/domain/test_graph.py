import random

import pytest

from units.domain.graph import branch_by_branch, parents_first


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


@pytest.mark.parametrize("number", range(50))
def test_walk_puts_parents_first_and_leaves_out_what_hangs_from_a_cycle(number):
    rng = random.Random(number)
    parents = [tuple(rng.sample(range(-3, 12), rng.choice([0, 0, 1, 1, 1, 2]))) for _ in range(12)]

    order = branch_by_branch(parents)

    on_a_cycle = {unit for unit in range(12) if unit in ancestors(parents, unit)}
    assert sorted(order) == [unit for unit in range(12) if not on_a_cycle & ancestors(parents, unit)]
    assert all(order.index(p) < order.index(unit) for unit in order for p in parents[unit] if p >= 0)


def test_walk_ends_a_branch_before_it_starts_the_next():
    assert list(branch_by_branch([(), (0,), (0,), (1,), (2,), (1,), (-1,)])) == [0, 1, 3, 5, 2, 4, 6]
