"""The one walker gives what a naive walk of the loaded file gives, on random graphs with several parents."""

from functools import partial
from random import Random

import pytest

from tests.units.builders import given_rules, load
from tests.units.tangles import tangle
from units.models import base_key
from units.store import hierarchy
from units.store.catalogue import catalogue_of, keys_by_guid
from units.store.hierarchy import Hierarchy
from units.store.rows import UnitParents, UnitState
from vitamadmin.core.batches import batches


class NaiveGraph:
    def __init__(self, units, keys):
        self.parents = {keys[item["#id"]]: [keys[guid] for guid in item["#unitups"]] for item in units}

    def children(self, parent):
        return [key for key in sorted(self.parents) if parent in self.parents[key]]

    def below(self, roots):
        """The shortest distance of each descendant."""
        distances = {}
        for root in roots:
            for child in self.children(root):
                for key, distance in {child: 0, **self.below([child])}.items():
                    distances[key] = min(distance + 1, distances.get(key, distance + 1))
        return distances

    def above(self, keys, stops=()):
        parents = {parent for key in keys for parent in self.parents[key]}.difference(stops)
        return parents | self.above(parents, stops) if parents else set()

    def height(self, root):
        return max((self.height(child) + 1 for child in self.children(root)), default=0)

    def tree(self, inside, parent=None, depth=0):
        for key in sorted(inside):
            if next((above for above in self.parents[key] if above in inside), None) == parent:
                yield key, depth
                yield from self.tree(inside, key, depth + 1)


@pytest.mark.parametrize(("seed", "batch"), [(1, 5000), (2, 3), (3, 2)])
def test_every_walk_agrees_with_a_naive_one(store, monkeypatch, seed, batch):
    random = Random(seed)
    first = tangle(random, 18)
    second = tangle(random, 18, "v", [item["#id"] for item in first])
    # A neighbour has the same ids.
    for tenant in (0, 1):
        given_rules(tenant=tenant)
        for units in (first, second):
            assert load(*units, tenant=tenant).outcome.succeeded
    monkeypatch.setattr(hierarchy, "batches", partial(batches, size=batch))
    catalogue, units = catalogue_of(1), [*first, *second]
    naive = NaiveGraph(units, keys_by_guid(catalogue, [item["#id"] for item in units]))
    walker, keys = Hierarchy(catalogue), sorted(naive.parents)
    states = dict(catalogue.units.rows(UnitState))
    assert sum(len(parents) > 1 for parents in naive.parents.values()) > 3
    assert list(walker.branches([base_key(1)])) == keys

    for _ in range(12):
        roots = random.sample(keys, random.choice([1, 1, 2, 6]))
        distances = naive.below(roots)
        inside = {*roots, *distances}

        rows = [row for found in walker.descendants(roots, UnitParents) for row in found]
        assert sorted(rows) == [(key, naive.parents[key]) for key in sorted(distances)]
        assert [distances[row.key] for row in rows] == sorted(distances.values())
        assert sorted(walker.descendant_keys(roots)) == sorted(distances)
        assert list(walker.branches(roots)) == sorted(inside)
        assert list(walker.in_tree_order(roots)) == list(naive.tree(inside))

        edges = [(parent, child, states[child]) for parent in sorted(roots) for child in naive.children(parent)]
        assert walker.edges(roots) == edges
        assert walker.edges(roots, 2) == edges[:2]
        assert set(walker.child_keys(roots)) == {child for _, child, _ in edges}

        height = max(map(naive.height, roots))
        assert walker.height(roots, 100) == height
        assert walker.height(roots, 1) == min(height, 2)

        stops = random.sample(keys, random.choice([0, 4]))
        climbed = walker.climb(roots, lambda found, stops=stops: [row for row in found if row.key not in stops])
        assert sorted(row.key for row in climbed) == sorted(naive.above(roots, stops))

        asked = random.sample(keys, 20)
        branch = {roots[0], *naive.below(roots[:1])}
        assert walker.within(asked, roots[0]) == [key for key in asked if key in branch]
