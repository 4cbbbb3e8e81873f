"""Sorting units where no index gives the order. Memory is bounded: a long sort goes through temporary files."""

import heapq
import marshal
from collections.abc import Container, Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from django.conf import settings

from units.models import State
from units.search.criteria import SORTED_ACTIONS, Ordering, Sort
from units.search.filters import Filter
from units.store.hierarchy import with_ancestors
from units.store.rows import UnitState
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import read_rows

# The number of units sorted in memory at once.
RUN = 50_000
_REMEMBERED_STEPS = 1_000_000
# Under an access contract, the units that may count in a path.
Shown = Container[int] | None
# What a unit is compared by. Its key comes last, perhaps negated (`Ordering`). `marshal` takes only plain tuples.
Rank = tuple[Any, ...]


class _Titled(NamedTuple):
    key: int
    title_key: str


class _Shelved(NamedTuple):
    key: int
    cote: str


class _Filed(NamedTuple):
    key: int
    parent: int
    title_key: str


def sorted_page(units: Filter, order: Ordering, start: int, stop: int, shown: Shown) -> list[int]:
    if stop > RUN:
        return list(islice(sorted_keys(units, order, shown), start, stop))
    first = heapq.nlargest if order.descending else heapq.nsmallest
    best = first(stop, _ranks(units, order, shown))
    return [_key_of(rank) for rank in best[start:]]


def sorted_keys(units: Filter, order: Ordering, shown: Shown) -> Iterator[int]:
    with ExitStack() as files:
        runs: list[Iterable[Rank]] = []
        for run in batches(_ranks(units, order, shown), RUN):
            run.sort(reverse=order.descending)
            if len(run) < RUN:
                runs.append(run)
            else:
                runs.append(_spilled(run, files.enter_context(TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR))))
        for rank in heapq.merge(*runs, reverse=order.descending):
            yield _key_of(rank)


def _spilled(run: list[Rank], file: IO[bytes]) -> Iterator[Rank]:
    sizes = [file.write(marshal.dumps(chunk)) for chunk in batches(run, 500)]
    file.seek(0)
    return (rank for size in sizes for rank in marshal.loads(file.read(size)))


def _key_of(rank: Rank) -> int:
    key: int = rank[-1]
    return abs(key)


def _ranks(units: Filter, order: Ordering, shown: Shown) -> Iterator[Rank]:
    sign = -1 if order.descending else 1
    if order.sort is Sort.KEY:
        yield from ((key,) for key in units.listed)
    elif order.sort is Sort.TITLE:
        for titled in units.row_batches(_Titled):
            yield from [(unit.title_key, unit.key) for unit in titled]
    elif order.sort is Sort.COTE:
        for shelved in units.row_batches(_Shelved):
            yield from [(0, cote, key) if cote else (sign, "", sign * key) for key, cote in shelved]
    elif order.sort is Sort.PATH:
        paths = _Paths(shown)
        for filed in units.row_batches(_Filed):
            above = paths.of({unit.parent for unit in filed})
            yield from [(above[unit.parent], unit.title_key, unit.key) for unit in filed]
    else:
        for members in units.row_batches(UnitState):
            ranks = _state_ranks({unit.state for unit in members}, order.sort)
            # A state that a correction has yet to write has no rank.
            yield from [(ranks.get(unit.state, ()), unit.state, sign * unit.key) for unit in members]


def _state_ranks(keys: set[int], sort: Sort) -> dict[int, Rank]:
    if sort is Sort.STATE:
        return {}
    states = State.objects.with_keys(keys)
    if sort is Sort.FINAL_ACTION:
        rows = read_rows(states, ["key", "final_action", "appraisal_end"])
        return {key: (SORTED_ACTIONS.index(action), end) for key, action, end in rows}
    return {key: (end,) for key, end in read_rows(states, ["key", sort.value])}


class _Paths:
    """The way down to a unit by first parents. Each step is a title and a key, so that namesakes stay apart."""

    def __init__(self, shown: Shown) -> None:
        self._shown = shown
        self._known: dict[int, Rank] = {}
        self._steps = 0

    def of(self, keys: set[int]) -> dict[int, Rank]:
        if self._steps > _REMEMBERED_STEPS:
            self._known = {}
            self._steps = 0
        known = self._known
        missing = keys - known.keys()
        unranked = {unit.key: unit for unit in with_ancestors(missing, _Filed)}
        for key in missing:
            way_up = []
            while key in unranked and key not in known:
                unit = unranked.pop(key)
                way_up.append(unit)
                key = unit.parent
            for unit in reversed(way_up):
                is_hidden = self._shown is not None and unit.key not in self._shown
                known[unit.key] = () if is_hidden else (*known.get(unit.parent, ()), (unit.title_key, unit.key))
                self._steps += len(known[unit.key]) + 10
        return {key: known.get(key, ()) for key in keys}
