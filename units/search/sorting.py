"""Sorting units where no index gives the order. Memory is bounded: a long sort goes through temporary files."""

import heapq
import marshal
import re
from collections.abc import Container, Iterable, Iterator
from contextlib import ExitStack
from functools import lru_cache
from itertools import islice
from tempfile import TemporaryFile
from typing import IO

from django.conf import settings

from units.models import State, Unit
from units.search.criteria import SORTED_ACTIONS, Ordering, Sort
from units.store.descent import rows_of
from vitamadmin.core.batches import batches
from vitamadmin.core.french import fold
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.storage.graph import read_closure
from vitamadmin.storage.lookups import Among

# The number of units sorted in memory at once.
RUN = 50_000
_COMPARED_CHARACTERS = 250
_REMEMBERED_STEPS = 1_000_000
_PADDED = 10
_DIGITS = re.compile("[0-9]+")
# Under an access contract, the units that may count in a path.
Shown = Container[int] | None


def title_rank(title: str) -> str:
    """With no case and no accent, and « Boîte 9 » before « Boîte 10 »."""
    words = title[:_COMPARED_CHARACTERS].split()
    return " ".join([word.zfill(_PADDED) if word.isdigit() else _word_rank(word) for word in words])


@lru_cache(20_000)
def _word_rank(word: str) -> str:
    return _DIGITS.sub(lambda digits: digits[0].zfill(_PADDED), fold(word))


def sorted_page(keys: Iterable[int], order: Ordering, start: int, stop: int, shown: Shown = None) -> list[int]:
    if stop > RUN:
        return list(islice(sorted_keys(keys, order, shown), start, stop))
    best = (heapq.nlargest if order.descending else heapq.nsmallest)(stop, _ranks(keys, order, shown))
    return [abs(rank[-1]) for rank in best[start:]]


def sorted_keys(keys: Iterable[int], order: Ordering, shown: Shown = None) -> Iterator[int]:
    with ExitStack() as files:
        runs: list[Iterable[Row]] = []
        for run in batches(_ranks(keys, order, shown), RUN):
            run.sort(reverse=order.descending)
            if len(run) < RUN:
                runs.append(run)
            else:
                runs.append(_spilled(run, files.enter_context(TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR))))
        for rank in heapq.merge(*runs, reverse=order.descending):
            yield abs(rank[-1])


def _spilled(run: list[Row], file: IO[bytes]) -> Iterator[Row]:
    sizes = [file.write(marshal.dumps(chunk)) for chunk in batches(run, 500)]
    file.seek(0)
    return (rank for size in sizes for rank in marshal.loads(file.read(size)))


def _ranks(keys: Iterable[int], order: Ordering, shown: Shown) -> Iterator[Row]:
    """What each unit is compared by. Its key comes last, negated in a descending order."""
    sign, paths = -1 if order.descending else 1, _Paths(shown)
    for batch in batches(keys):
        if order.sort is Sort.KEY:
            yield from ((key,) for key in batch)
        elif order.sort is Sort.TITLE:
            yield from ((title_rank(title), sign * key) for key, title in rows_of(batch, ["key", "title"]))
        elif order.sort is Sort.PATH:
            rows = list(rows_of(batch, ["key", "parent", "title"]))
            above = paths.of({parent for _, parent, _ in rows})
            yield from ((above[parent], title_rank(title), sign * key) for key, parent, title in rows)
        else:
            rows = list(rows_of(batch, ["key", "state"]))
            ranks = _state_ranks({state for _, state in rows}, order.sort)
            # A state that a correction has yet to write has no rank.
            yield from ((ranks.get(state, ()), state, sign * key) for key, state in rows)


def _state_ranks(keys: set[int], sort: Sort) -> dict[int, Row]:
    if sort is Sort.STATE:
        return {}
    states = State.objects.filter(Among("key", keys))
    if sort is Sort.FINAL_ACTION:
        rows = read_rows(states, ["key", "final_action", "appraisal_end"])
        return {key: (SORTED_ACTIONS.index(action), end) for key, action, end in rows}
    return {key: (end,) for key, end in read_rows(states, ["key", sort.value])}


class _Paths:
    """The way down to a unit by first parents. Each step is a title and a key, so that namesakes stay apart."""

    def __init__(self, shown: Shown) -> None:
        self._shown = shown
        self._known: dict[int, Row] = {}
        self._steps = 0

    def of(self, keys: set[int]) -> dict[int, Row]:
        if self._steps > _REMEMBERED_STEPS:
            self._known, self._steps = {}, 0
        known, missing = self._known, keys - self._known.keys()
        rows = {row[0]: row for row in read_closure(Unit, missing, "parents", ["key", "parent", "title"])}
        for key in missing:
            way = []
            while key in rows and key not in known:
                way.append(row := rows.pop(key))
                key = row[1]
            for step, parent, title in reversed(way):
                is_hidden = self._shown is not None and step not in self._shown
                known[step] = () if is_hidden else (*known.get(parent, ()), (title_rank(title), step))
                self._steps += len(known[step]) + 10
        return {key: known.get(key, ()) for key in keys}
