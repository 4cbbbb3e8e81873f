"""The filter that the index of contradictions answers. It is counted from the tallies."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from django.db.models import Q

from units.domain.ends import has_ended
from units.domain.flags import FLAG_RANKS, FlagKind
from units.domain.tallies import TallyKind
from units.models import Flag
from units.models.index import FlagQuerySet, flag_key, flag_keys
from units.search.criteria import BY_KEY, Ordering
from units.search.filters import FEW, SCANNED, Filter
from units.store.tallies import tallied
from vitamadmin.storage.bulk import scan


class _Period(NamedTuple):
    unit: int
    since: str
    until: str


@dataclass(eq=False, kw_only=True)
class Flagged(Filter):
    """The units that have one kind of contradiction on one day."""

    kind: str
    day: str
    agency: str | None = None
    # The first and last key of a load.
    load: tuple[int, int] | None = None

    def keys(self) -> Iterable[int]:
        if self._is_sparse:
            periods = self._in_span.filter(self._open_side, kind=self.kind).rows(_Period)
            return sorted(period.unit for period in periods if self._stands(period))
        return (unit for _, unit in chain.from_iterable(scan(self._standing, ["key", "unit"], SCANNED)))

    @cached_property
    def count(self) -> int:
        """Past years come from the tallies. Only the days of this one are counted in the index."""
        if self._span != self.catalogue.keys:
            return self._standing.count()
        year = self.day[:4]
        cells: dict[str, object] = {"final_action": str(FLAG_RANKS[self.kind]), "year__lt": year}
        if self.agency is not None:
            cells["subject"] = self.agency
        total = tallied(self.catalogue.tenant, TallyKind.FLAGGED, **cells)
        if self._open_side:
            this_year, rows = (f"{year}-01-01", self.day), self._in_span.filter(kind=self.kind)
            total += rows.filter(since__range=this_year).count() - rows.filter(until__range=this_year).count()
        return total

    def keep(self, keys: list[int]) -> Iterable[int]:
        first, last = self._span
        flags = Flag.objects.with_keys([flag_key(self.kind, key) for key in keys if first <= key <= last])
        return [period.unit for period in flags.filter(self._of_agency).rows(_Period) if self._stands(period)]

    def page(self, order: Ordering, start: int, stop: int) -> list[int] | None:
        if order != BY_KEY or self._is_sparse:
            return None
        return list(self._standing.order_by("key").values_list("unit", flat=True)[start:stop])

    def in_order(self, order: Ordering) -> Iterator[int] | None:
        return iter(self.keys()) if order == BY_KEY else None

    def _stands(self, period: _Period) -> bool:
        return has_ended(period.since, self.day) and not has_ended(period.until, self.day)

    @property
    def _is_sparse(self) -> bool:
        """A few that stand may be lost among many that are past, or to come."""
        return bool(self._open_side) and self.count <= FEW

    @property
    def _open_side(self) -> Q:
        """For the kinds that depend on the day: the half of the condition that leaves out most rows."""
        if self.kind == FlagKind.TO_SORT:
            return Q(since__lte=self.day)
        return Q(until__gt=self.day) if self.kind == FlagKind.EARLY_ACCESS else Q()

    @property
    def _span(self) -> tuple[int, int]:
        first_visible, last_visible = self.catalogue.keys
        first, last = self.load or self.catalogue.keys
        return max(first, first_visible), min(last, last_visible)

    @property
    def _of_agency(self) -> Q:
        return Q() if self.agency is None else Q(agency=self.agency)

    @property
    def _in_span(self) -> FlagQuerySet:
        return Flag.objects.filter(self._of_agency, key__range=flag_keys(self.kind, self._span))

    @property
    def _standing(self) -> FlagQuerySet:
        return self._in_span.standing_on(self.day)
