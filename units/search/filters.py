"""What a selection is made of. A filter is one condition on units, with the index that answers it.

The filters on the deadline index are in `states`, and that of an access contract is in `visibility`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from django.db.models import Q

from units.domain.tallies import TallyKind
from units.domain.titles import title_keys
from units.models import Catalogue, Declaration, Unit, base_key
from units.models.querysets import R
from units.models.units import UnitQuerySet
from units.search.criteria import BY_KEY, Ordering, Sort
from units.store.hierarchy import Hierarchy, with_ancestors
from units.store.keysets import KeySet
from units.store.rows import UnitParents
from units.store.tallies import tallied
from vitamadmin.core.batches import batches
from vitamadmin.core.query.tree import Condition

# With so few units, testing each costs less than looking for a better place to start.
FEW = 5000
# The text index is searched afresh for each batch, so batches of bare keys are large.
SCANNED = 100_000
# Testing one unit against an index costs about as much as listing this many from it.
_TEST_COST = 3
# Where no index has the count, a page stops counting here.
COUNTED = 10_000
# So many units are tested sooner than an unknown number of them is listed.
TRIED = 3 * COUNTED
# With more links than this in a tenant, finding the folders that lead to them costs more than it saves.
_FEW_LINKS = 1000


class Count(NamedTuple):
    number: int
    # Otherwise there are more than that.
    is_exact: bool = True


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
    def quick_count(self) -> Count:
        return Count(self.count)

    @property
    def has_quick_estimate(self) -> bool:
        return True

    def some(self, count: int) -> Iterable[int]:
        """Up to that many of `keys`, without listing them all."""
        return islice(self.keys(), count)

    def may_hold(self, folders: list[int]) -> list[int]:
        """Leaves out any that is known to have no passing unit below it, by first parents."""
        return folders

    @property
    def estimate(self) -> int:
        """About the number of rows that `keys` goes through."""
        return self.count

    def is_quicker_to_test(self, size: int) -> bool:
        """Whether `keep` costs less for `size` units than `listed` does."""
        if FEW < size <= TRIED and not self.has_quick_estimate:
            return True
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
        if order.sort is Sort.TITLE and self.is_every_unit:
            return self._page_by_title(order.descending, start, stop)
        return list(self._units.order_by("key").values_list("key", flat=True)[start:stop]) if order == BY_KEY else None

    def _in_index(self, condition: Q) -> UnitQuerySet:
        """The range of keys is negated, since SQLite would rather walk a plain one, and then sort it whole."""
        first, last = self._span
        return Unit.objects.filter(condition).exclude(key__lt=first).exclude(key__gt=last)

    def _page_by_title(self, descending: bool, start: int, stop: int) -> list[int]:
        titled = self._in_index(Q(title_key__range=title_keys(self.catalogue.tenant)))
        titled = titled.order_by(*(("-title_key", "-key") if descending else ("title_key", "key")))
        return list(titled.values_list("key", flat=True)[start:stop])

    def _page_by_cote(self, descending: bool, start: int, stop: int) -> list[int]:
        shelved = self._in_index(Q(cote__gt=""))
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
        if self._known and not self.is_large:
            return self.nearest
        return Hierarchy(self.catalogue).branches([self.root])

    @cached_property
    def nearest(self) -> list[int]:
        """In order of key: the whole branch, or its upper levels if it `is_large`."""
        return sorted(Hierarchy(self.catalogue).nearest([self.root], COUNTED + 1))

    @property
    def is_large(self) -> bool:
        return self.catalogue.unit_count > COUNTED and len(self.nearest) > COUNTED

    @property
    def quick_count(self) -> Count:
        return Count(self.count) if self.has_quick_estimate else Count(COUNTED, is_exact=False)

    @property
    def has_quick_estimate(self) -> bool:
        return self.is_listed or not self.is_large

    def some(self, count: int) -> Iterator[int]:
        yield from self.nearest[:count]
        if count > len(self.nearest):
            yield from (key for key in Hierarchy(self.catalogue).nearest([self.root], count) if key not in self._known)

    def keep(self, keys: list[int]) -> Iterable[int]:
        if self.is_listed:
            return super().keep(keys)
        known = self._known
        others = [key for key in keys if key not in known]
        return [*(key for key in keys if key in known), *Hierarchy(self.catalogue).within(others, self.root)]

    def may_hold(self, folders: list[int]) -> list[int]:
        if self._ways_in is None:
            return folders
        inside = set(self.keep(folders))
        return [key for key in folders if key in inside or key in self._ways_in]

    @cached_property
    def _ways_in(self) -> set[int] | None:
        """The folders above the root, and above the units that another parent brings in. None if they may be many."""
        linked = self.catalogue.links.column("unit", _FEW_LINKS + 1)
        if len(linked) > _FEW_LINKS:
            return None
        above = with_ancestors([self.root, *self.keep(linked)], UnitParents)
        return {base_key(self.catalogue.tenant), *(unit.key for unit in above)}

    @property
    def _known(self) -> Set[int]:
        """The units that have been met so far."""
        return self._nearest_set if "nearest" in vars(self) else frozenset()

    @cached_property
    def _nearest_set(self) -> frozenset[int]:
        return frozenset(self.nearest)


@dataclass(eq=False)
class ChildOf(Filter):
    """The units directly under one."""

    parent: int
    # Whether those count of which it is not the first parent.
    linked: bool = True

    def keys(self) -> Iterable[int]:
        filed = self.catalogue.units.filter(parent=self.parent).column("key")
        return filed + self.catalogue.links.filter(parent=self.parent).column("unit") if self.linked else filed

    @cached_property
    def count(self) -> int:
        filed = self.catalogue.units.filter(parent=self.parent).count()
        return filed + self.catalogue.links.filter(parent=self.parent).count() if self.linked else filed

    def keep(self, keys: list[int]) -> Iterable[int]:
        units = Unit.objects.read(keys, UnitParents)
        return [unit.key for unit in units if self.parent in self._parents_of(unit)]

    def _parents_of(self, unit: UnitParents) -> list[int]:
        parents = unit.parents or [base_key(self.catalogue.tenant)]
        return parents if self.linked else parents[:1]
