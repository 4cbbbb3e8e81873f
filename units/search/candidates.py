"""The units that an index points to, and what remains to be judged on each."""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any

from units.models import Catalogue, Unit
from units.models.querysets import R
from units.store.rows import UnitState
from vitamadmin.core.batches import batches
from vitamadmin.core.query import Page
from vitamadmin.core.query.tree import EVERYTHING, AllOf, Condition, conjuncts
from vitamadmin.storage.bulk import read_rows, scan
from vitamadmin.storage.lookups import Among

# Past this many units, those of some states are met sooner by walking the keys than by listing and sorting them.
MANY = 50_000


@dataclass(frozen=True, slots=True)
class Candidates:
    """Visible units that are in `span` and, for each of the two that is given, in `keys` and in `states`."""

    span: tuple[int, int]
    keys: Set[int] | None = None
    # With the number of units in each.
    states: dict[int, int] | None = None
    doubt: Condition = EVERYTHING

    def __and__(self, other: "Candidates") -> "Candidates":
        span = max(self.span[0], other.span[0]), min(self.span[1], other.span[1])
        keys, states = self.keys if other.keys is None else other.keys, self.states
        if self.keys is not None and other.keys is not None:
            keys = self.keys & other.keys
        if other.states is not None:
            states = {key: count for key, count in other.states.items() if states is None or key in states}
        return Candidates(span, keys, states, AllOf((*conjuncts(self.doubt), *conjuncts(other.doubt))))

    @property
    def units(self) -> Any:
        return Unit.objects.filter(key__range=self.span)

    def sorted_keys(self) -> list[int]:
        first, last = self.span
        if self.keys is not None:
            keys = [key for key in self.keys if first <= key <= last]
            if self.states is not None:
                keys = [unit.key for unit in Unit.objects.read(keys, UnitState) if unit.state in self.states]
            return sorted(keys)
        if self.states is None:
            return [key for rows in scan(self.units, ["key"], MANY) for (key,) in rows]
        groups = (self.units.filter(Among("state", batch)) for batch in batches(self.states))
        return sorted(key for group in groups for (key,) in read_rows(group, ["key"]))

    def rows(self, shape: type[R]) -> Iterator[list[R]]:
        """In batches, by key, which is the first column."""
        if self.keys is None and self.states is None:
            return Unit.objects.filter(key__range=self.span).row_batches(shape)
        return (sorted(Unit.objects.read(batch, shape)) for batch in batches(self.sorted_keys()))

    def page(self, catalogue: Catalogue, offset: int, limit: int) -> Page[int]:
        """By key, with no unit read. Only for candidates that leave no doubt."""
        whole, end = self.span == catalogue.keys, offset + limit
        if self.keys is None and self.states is None:
            total = catalogue.unit_count if whole else self.units.count()
            ordered = self.units.order_by("key").values_list("key", flat=True)
            return Page(total, list(ordered[offset:end]) if limit and offset < total else [])
        if self.keys is None and self.states and whole and (total := sum(self.states.values())) > MANY:
            rows = (row for batch in scan(self.units, ("key", "state")) for row in batch)
            met = (key for key, state in rows if state in self.states)
            return Page(total, list(islice(met, offset, min(end, total))) if offset < total else [])
        keys = self.sorted_keys()
        return Page(len(keys), keys[offset:end])
