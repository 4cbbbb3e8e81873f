"""What a selection is made of. A filter is one condition on units, with the index that answers it.

The filters on the deadline index are in `states`, and that of an access contract is in `visibility`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from django.db.models import Q

from units.models import Catalogue, Declaration, Unit, base_key
from units.models.querysets import R
from units.models.units import UnitQuerySet
from units.search.criteria import BY_KEY, Ordering, Sort
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.tallies import TallyKind, tallied
from vitamadmin.core.batches import batches
from vitamadmin.core.query.tree import Condition

# With so few units, testing each costs less than looking for a better place to start.
FEW = 5000
# The text index is searched afresh for each batch, so batches of bare keys are large.
SCANNED = 100_000
# Testing one unit against an index costs about as much as listing this many from it.
_TEST_COST = 3


@dataclass(eq=False)
class Filter(ABC):
    """It needs only `keys`. The other methods are to be overridden wherever its index knows a quicker way."""

    catalogue: Catalogue
    _: KW_ONLY
    # If given, very few units may be judged by this condition on their documents, and the index left unread.
    instead: Condition | None = None

    @abstractmethod
    def keys(self) -> Iterable[int]:
        """In any order, and perhaps more than once."""

    @cached_property
    def listed(self) -> KeySet:
        """It may be shared: never change it."""
        keys = self.keys()
        return keys if isinstance(keys, KeySet) else KeySet(self.catalogue, keys)

    @property
    def is_listed(self) -> bool:
        return "listed" in vars(self)

    @cached_property
    def count(self) -> int:
        return len(self.listed)

    @property
    def estimate(self) -> int:
        """About the number of rows that `keys` goes through."""
        return self.count

    def is_quicker_to_test(self, size: int) -> bool:
        """Whether `keep` costs less for `size` units than `listed` does."""
        if size > FEW and size * _TEST_COST >= self.estimate:
            return False
        return not self.is_listed

    def keep(self, keys: list[int]) -> Iterable[int]:
        """Those of one batch of stored units that pass."""
        return filter(self.listed.__contains__, keys)

    def page(self, order: Ordering, start: int, stop: int) -> list[int] | None:
        """None if the index does not give this order."""
        return None

    def in_order(self, order: Ordering) -> Iterator[int] | None:
        """Every key, or None if the index does not give this order."""
        return None

    def row_batches(self, shape: type[R]) -> Iterator[list[R]]:
        """In order of key."""
        return (sorted(Unit.objects.read(batch, shape)) for batch in batches(self.listed))


@dataclass(eq=False)
class Listed(Filter):
    """Units that are named, or found all at once, such as the children of others. `find` is called only if needed."""

    find: Callable[[], Iterable[int]]

    def keys(self) -> Iterable[int]:
        return self.find()


class _UnitWords(NamedTuple):
    key: int
    words: str


@dataclass(eq=False, kw_only=True)
class OnColumns(Filter):
    """What a unit's own row holds. With no condition, every unit."""

    words: Sequence[str] = ()
    # Otherwise one of the words is enough.
    every_word: bool = True
    level: str | None = None
    agency: str | None = None
    roots: bool = False
    # The first and last key of a load.
    load: tuple[int, int] | None = None

    def keys(self) -> Iterable[int]:
        return chain.from_iterable(self._units.key_batches(SCANNED))

    @cached_property
    def count(self) -> int:
        return self.catalogue.unit_count if self.is_every_unit else self._units.count()

    @property
    def is_every_unit(self) -> bool:
        return self._is_span_alone and self._span == self.catalogue.keys

    def is_quicker_to_test(self, size: int) -> bool:
        return self._is_span_alone or super().is_quicker_to_test(size)

    @property
    def estimate(self) -> int:
        """The level and the agency have no index."""
        first, last = self._span
        return self.count if self.words or self.roots else last - first + 1

    def keep(self, keys: list[int]) -> Iterable[int]:
        first, last = self._span
        keys = [key for key in keys if first <= key <= last]
        if self._is_span_alone:
            return keys
        units = Unit.objects.with_keys(keys).filter(self._conditions)
        if not self.words:
            return units.column("key")
        wanted = set(self.words)
        needed = len(wanted) if self.every_word else 1
        return [unit.key for unit in units.rows(_UnitWords) if len(wanted.intersection(unit.words.split())) >= needed]

    def page(self, order: Ordering, start: int, stop: int) -> list[int] | None:
        if order.sort is Sort.COTE and self.is_every_unit:
            return self._page_by_cote(order.descending, start, stop)
        return list(self._units.order_by("key").values_list("key", flat=True)[start:stop]) if order == BY_KEY else None

    def _page_by_cote(self, descending: bool, start: int, stop: int) -> list[int]:
        first, last = self._span
        # Negated, since SQLite would rather walk a plain range of keys, and then sort it whole.
        shelved = Unit.objects.filter(cote__gt="").exclude(key__lt=first).exclude(key__gt=last)
        shelved = shelved.order_by(*(("-cote", "-key") if descending else ("cote", "key")))
        keys = list(shelved.values_list("key", flat=True)[start:stop])
        if missing := stop - start - len(keys):
            skipped = 0 if keys else start - shelved.count()
            others = self._units.filter(cote="").order_by("key")
            keys += others.values_list("key", flat=True)[skipped : skipped + missing]
        return keys

    def row_batches(self, shape: type[R]) -> Iterator[list[R]]:
        return super().row_batches(shape) if self.words else self._units.row_batches(shape)

    @property
    def _is_span_alone(self) -> bool:
        return not self.words and not self._conditions

    @property
    def _span(self) -> tuple[int, int]:
        """One range, within the visible one: given two lower bounds, SQLite scans from the lesser."""
        first_visible, last_visible = self.catalogue.keys
        first, last = self.load or self.catalogue.keys
        return max(first, first_visible), min(last, last_visible)

    @property
    def _conditions(self) -> Q:
        parent = base_key(self.catalogue.tenant) if self.roots else None
        wanted = {"level": self.level, "agency": self.agency, "parent": parent}
        return Q(**{column: value for column, value in wanted.items() if value is not None})

    @cached_property
    def _units(self) -> UnitQuerySet:
        units = Unit.objects.filter(self._conditions, key__range=self._span)
        return units.with_words(self.words, every=self.every_word) if self.words else units


@dataclass(eq=False)
class Carrying(Filter):
    """The units that themselves declare one of these rules."""

    rule_ids: Sequence[str]

    def keys(self) -> Iterable[int]:
        first, last = self.catalogue.keys
        declarations = Declaration.objects.of_rules(self.rule_ids)
        for start in range(first, last + 1, SCANNED):
            yield from declarations.filter(unit__range=(start, min(start + SCANNED - 1, last))).column("unit")

    @cached_property
    def count(self) -> int:
        if len(self.rule_ids) != 1:
            return len(self.listed)
        return tallied(self.catalogue.tenant, TallyKind.DECLARING, subject=self.rule_ids[0])

    def keep(self, keys: list[int]) -> Iterable[int]:
        if len(self.rule_ids) != 1:
            return super().keep(keys)
        return Declaration.objects.of_units(keys).filter(rule=self.rule_ids[0]).column("unit")

    def page(self, order: Ordering, start: int, stop: int) -> list[int] | None:
        if len(self.rule_ids) != 1 or order != BY_KEY:
            return None
        declarations = self.catalogue.declarations.filter(rule=self.rule_ids[0])
        return list(declarations.order_by("unit").values_list("unit", flat=True)[start:stop])


@dataclass(eq=False)
class InBranch(Filter):
    """A unit and all below it, through any parent."""

    root: int

    def keys(self) -> Iterable[int]:
        # Looking up takes one query, and walking down takes several for each level.
        if self.catalogue.unit_count <= FEW:
            return self.keep(self.catalogue.units.column("key"))
        return Hierarchy(self.catalogue).branches([self.root])

    def keep(self, keys: list[int]) -> Iterable[int]:
        return Hierarchy(self.catalogue).within(keys, self.root)
