"""The one walker of the stored hierarchy: down, up, and in tree order. It follows every parent of a unit."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

from units.models import Catalogue, Link, Unit
from units.models.querysets import R, shaped
from units.store.keysets import KeySet
from units.store.rows import UnitParents, UnitPlace, UnitState
from vitamadmin.core.batches import batches
from vitamadmin.storage.graph import read_closure


class Edge(NamedTuple):
    """A child under one of its parents."""

    parent: int
    key: int
    state: int


class TreeStep(NamedTuple):
    key: int
    # 0 for a root of the walk.
    depth: int


class _Key(NamedTuple):
    key: int


class _LinkRow(NamedTuple):
    parent: int
    unit: int


def with_ancestors(keys: Collection[int], shape: type[R]) -> list[R]:
    """These units and all their ancestors, in no order, by one query. The keys must come from visible rows."""
    return shaped(shape, read_closure(Unit, keys, "parents", shape._fields))


class Hierarchy:
    """Every shape has the key as its first field. The tenant's base key stands as the parent of all its roots."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue

    def children(self, parents: Collection[int], shape: type[R], limit: int = 0) -> list[R]:
        """Each once. `limit` bounds those filed under the parents, and then those linked to them."""
        filed = self.catalogue.units.filed_under(parents).rows(shape, limit)
        linked = set(self.catalogue.links.under(parents).column("unit", limit))
        if not linked:
            return filed
        rows: list[Any] = filed
        return [*filed, *Unit.objects.read(linked.difference(row.key for row in rows), shape)]

    def child_keys(self, parents: Iterable[int]) -> Iterator[int]:
        """For any number of parents. A unit that has several of them may come more than once."""
        for batch in batches(parents):
            yield from self.catalogue.units.filed_under(batch).column("key")
            yield from self.catalogue.links.under(batch).column("unit")

    def child_run(self, parent: int, start: int, count: int, *, backwards: bool = False) -> list[int]:
        """So many children, in order of key from `start` included. It costs the same in a folder of any size."""
        first, last = self.catalogue.keys
        span, sign = ((first, min(start, last)), "-") if backwards else ((max(start, first), last), "")
        filed = Unit.objects.filter(parent=parent, key__range=span).order_by(f"{sign}key").column("key", count)
        linked = Link.objects.filter(parent=parent, unit__range=span).order_by(f"{sign}unit").column("unit", count)
        return sorted([*filed, *linked], reverse=backwards)[:count]

    def with_children(self, keys: Collection[int]) -> set[int]:
        """Those of a batch of units that have any."""
        filed = self.catalogue.units.filed_under(keys).column("parent")
        return {*filed, *self.catalogue.links.under(keys).column("parent")}

    def edges(self, parents: Collection[int], limit: int = 0) -> list[Edge]:
        """In order of parent, then of child."""
        filed = self.catalogue.units.filed_under(parents).order_by("parent", "key").rows(Edge, limit)
        links = self.catalogue.links.under(parents).order_by("parent", "unit").rows(_LinkRow, limit)
        linked = Unit.objects.by_key({link.unit for link in links}, UnitState)
        others = [Edge(link.parent, link.unit, linked[link.unit].state) for link in links if link.unit in linked]
        return sorted([*filed, *others])[: limit or None]

    def descendants(self, roots: Iterable[int], shape: type[R]) -> Iterator[list[R]]:
        """Each once, in batches, the nearest first. A root comes only if it lies below another."""
        seen = KeySet(self.catalogue)
        level = array("q", roots)
        while level:
            parents, level = level, array("q")
            for batch in batches(parents):
                children: list[Any] = self.children(batch, shape)
                rows = [row for row in children if row.key not in seen]
                keys = sorted(row.key for row in rows)
                seen.update(keys)
                level.extend(keys)
                if rows:
                    yield rows

    def descendant_keys(self, roots: Iterable[int]) -> Iterator[int]:
        """As `descendants`, with no unit's row read."""
        return self._unseen_below(roots, KeySet(self.catalogue))

    def branches(self, roots: Collection[int]) -> KeySet:
        """The roots and all below them. Its cost is the size of the branches."""
        first_unit, _ = self.catalogue.keys
        found = KeySet(self.catalogue, (key for key in roots if key >= first_unit))
        for _ in self._unseen_below(roots, found):
            pass
        return found

    def nearest(self, roots: Collection[int], count: int) -> list[int]:
        """The first units of the branches, level by level. They are always the same, and cost only their number."""
        found, level = dict.fromkeys(sorted(roots)), list(roots)
        while level and len(found) < count:
            parents, level = sorted(level), []
            for batch in batches(parents):
                filed = self.catalogue.units.filed_under(batch).order_by("parent", "key").column("key", count)
                linked = self.catalogue.links.under(batch).column("unit") if len(filed) < count else []
                new = dict.fromkeys(key for key in (*filed, *sorted(linked)) if key not in found)
                found |= new
                level += new
                if len(found) >= count:
                    break
        return list(found)[:count]

    def _unseen_below(self, roots: Iterable[int], seen: KeySet) -> Iterator[int]:
        """Adds each to `seen`, and goes no further under a unit that is already there."""
        level = array("q", roots)
        while level:
            level = array("q", seen.added(self.child_keys(level)))
            yield from level

    def in_tree_order(self, roots: Collection[int]) -> Iterator[TreeStep]:
        """Each unit of the branches once, just before its content, with siblings in the order of their loading.

        A unit with several parents comes under the first of them that is in the branches.
        """
        return self.arranged(self.branches(roots))[1]

    def arranged(self, inside: KeySet) -> tuple[int, Iterator[TreeStep]]:
        """Any units, in the order of `in_tree_order`; and first, how many of them have no parent among them."""
        tops = array("q")
        children: dict[int, array[int]] = defaultdict(lambda: array("q"))
        for batch in batches(inside):
            for unit in sorted(Unit.objects.read(batch, UnitParents)):
                parent = next((parent for parent in unit.parents if parent in inside), None)
                siblings = tops if parent is None else children[parent]
                siblings.append(unit.key)
        return len(tops), self._walk(tops, children)

    @staticmethod
    def _walk(tops: Iterable[int], children: dict[int, "array[int]"]) -> Iterator[TreeStep]:
        unfinished = [iter(tops)]
        while unfinished:
            key = next(unfinished[-1], None)
            if key is None:
                unfinished.pop()
                continue
            yield TreeStep(key, len(unfinished) - 1)
            if key in children:
                unfinished.append(iter(children.pop(key)))

    def has_more_below(self, roots: Collection[int], count: int, depth: int) -> bool:
        """Whether the branches hold more than `count` units or `depth` levels, found without reading further."""
        seen: set[int] = set()
        level = set(roots)
        for _ in range(depth + 1):
            level = {row.key for row in self.children(level, _Key, count + 1)} - seen
            seen |= level
            if not level:
                return False
            if len(seen) > count:
                return True
        return True

    def height(self, roots: Collection[int], limit: int) -> int:
        """The longest way down from these units, 0 for leaves. Counting stops past `limit`."""
        height = -1
        level = set(roots)
        while level and height <= limit:
            level = set(self.child_keys(level))
            height += 1
        return height

    def parent_keys(self, keys: Iterable[int]) -> set[int]:
        return {parent for unit in Unit.objects.read(keys, UnitParents) for parent in unit.parents}

    def climb(self, keys: Iterable[int], through: Callable[[list[UnitPlace]], list[UnitPlace]]) -> Iterator[UnitPlace]:
        """The ancestors, each once and the nearest first, for as far as `through` keeps them."""
        seen = KeySet(self.catalogue)
        parents = self.parent_keys(keys)
        while level := [key for key in parents if key not in seen]:
            seen.update(level)
            parents = set()
            for batch in batches(level):
                for unit in through(Unit.objects.with_keys(batch).rows(UnitPlace)):
                    parents.update(unit.parents)
                    yield unit

    def within(self, keys: Collection[int], root: int) -> list[int]:
        """Those in the root's branch. It looks up, so its cost is the number of these units and their ancestors."""
        children = defaultdict(list)
        for unit in with_ancestors(keys, UnitParents):
            for parent in unit.parents:
                children[parent].append(unit.key)
        below = {root}
        pending = [root]
        while pending:
            reached = children.pop(pending.pop(), [])
            below.update(reached)
            pending += reached
        return [key for key in keys if key in below]


class Children:
    """A unit's children for a paginator: those filed under it first, in the order of their load, then those linked."""

    def __init__(self, catalogue: Catalogue, parent: int) -> None:
        self._filed = catalogue.units.filter(parent=parent).order_by("key").values_list("key", flat=True)
        links = catalogue.links.filter(parent=parent)
        self._linked = links.order_by("unit").values_list("unit", flat=True)
        self._filed_count = self._filed.count()
        self._linked_count = self._linked.count()

    def __len__(self) -> int:
        return self._filed_count + self._linked_count

    def all_keys(self) -> list[int]:
        return [*self._filed, *self._linked]

    def __getitem__(self, page: slice) -> list[Unit]:
        start, stop, _ = page.indices(len(self))
        keys = list(self._filed[start:stop]) if start < self._filed_count else []
        if stop > self._filed_count:
            keys += self._linked[max(start - self._filed_count, 0) : stop - self._filed_count]
        return Unit.objects.in_order(keys)
