"""A branch is resolved a batch at a time, and gives what each unit's own lineage gives."""

import random
from functools import partial

import pytest

from tests.units.builders import block, given_rules, load, stored, unit
from units.models import Unit, base_key
from units.store import branches
from units.store.catalogue import catalogue_of
from units.store.lineages import Lineages
from vitamadmin.core.batches import batches


@pytest.mark.parametrize("roots", [[], ["u5", "u9", "u12", "u30"]], ids=["tenant", "some units"])
def test_batches_do_not_change_what_units_inherit(store, monkeypatch, roots):
    given_rules()
    rng, units = random.Random(1), []
    for number in range(40):
        parents = [f"u{parent}" for parent in rng.sample(range(number), min(number, rng.choice([1, 1, 2])))]
        rules = {"AccessRule": block(f"ACC-25 {1950 + number}-01-01")} if number % 3 == 0 else {}
        units.append(unit(f"u{number}", *parents, **rules))
    load(*rng.sample(units, len(units)))
    monkeypatch.setattr(branches, "batches", partial(batches, size=3))

    branch = branches.read_branch(catalogue_of(0), [stored(guid).key for guid in roots] or [base_key(0)])

    owners = branch.graph.state_owners(branch.order)
    found = {owner: inherited for owner, _, inherited in branch.graph.resolved(branch.order, owners)}
    nodes = Lineages().nodes(branch.keys)
    assert [found[owner] for owner in owners] == [nodes[key].inherited for key in branch.keys]
    assert len(branch.outside.keys) > 3 if roots else len(branch.keys) == 40


def test_branch_with_a_cycle_is_not_resolved_in_part(store):
    given_rules()
    load(unit("root"), unit("a", "root"), unit("b", "a"))
    Unit.objects.filter(guid="a").update(parents=[stored("root").key, stored("b").key])

    with pytest.raises(RuntimeError, match="sa propre descendance"):
        branches.read_branch(catalogue_of(0), [stored("root").key])
