"""The units that keep a parent from being destroyed. That depends on the day, so no index has them."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from units.models import Unit
from units.search.criteria import BY_KEY, Ordering
from units.search.filters import Count, Filter
from units.search.walks import passing
from units.store.rows import UnitPlace, UnitState
from units.store.staying import due_among, due_states, staying_children
from units.store.verdicts import StateVerdicts

# They are costly to find, so a page counts fewer of them than of other units, among the first states alone.
COUNTED, TESTED = 500, 20_000


@dataclass(eq=False)
class Blocking(Filter):
    """The units that are not due, though a parent is. Each has a state of its own, under its own key."""

    verdicts: StateVerdicts

    def keys(self) -> Iterable[int]:
        return staying_children(self.catalogue, due_states(self.catalogue, self.verdicts))

    def keep(self, keys: list[int]) -> Iterable[int]:
        if self.is_listed:
            return super().keep(keys)
        return self.holding_back(keys)

    def holding_back(self, keys: list[int], shown: Container[int] | None = None) -> list[int]:
        """With `shown`, only a parent that is among them counts."""
        units = [unit for unit in Unit.objects.read(keys, UnitPlace) if unit.state == unit.key]
        parents = list(Unit.objects.read({parent for unit in units for parent in unit.parents}, UnitState))
        states = {unit.state for unit in units} | {parent.state for parent in parents}
        due = due_among(self.catalogue, self.verdicts, states)
        due_parents = {
            parent.key for parent in parents if parent.state in due and (shown is None or parent.key in shown)
        }
        return [unit.key for unit in units if unit.state not in due and not due_parents.isdisjoint(unit.parents)]

    @property
    def quick_count(self) -> Count:
        if not self.is_listed and len(self._first) > COUNTED:
            return Count(COUNTED, is_exact=False)
        return super().quick_count

    def some(self, count: int) -> Iterator[int]:
        owners = chain.from_iterable(self.catalogue.states.key_batches())
        return islice(passing(islice(owners, TESTED), [self]), count)

    def page(self, order: Ordering, start: int, stop: int) -> list[int] | None:
        return self._first[start:stop] if order == BY_KEY and not self.is_listed and stop <= len(self._first) else None

    @cached_property
    def _first(self) -> list[int]:
        return list(self.some(COUNTED + 1)) if self.catalogue.unit_count > TESTED else []
