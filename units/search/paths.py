"""The order of paths, as a walk down from the roots that reads little more than is asked for.

It is that of `sorting`: the roots by title, then for each of them what it holds, and so on, by first parents alone.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from units.models import Unit, base_key
from units.search.criteria import Ordering, Sort
from units.search.filters import ChildOf, Filter, Listed
from units.search.sorting import sorted_keys
from units.search.visibility import Visibility
from units.search.walks import WALKED, indexed_walk, passing
from vitamadmin.core.batches import batches

# A folder that holds more is not read whole to find its first units.
WIDE = 5000
# The folders that one query opens: more as the walk goes on.
_FEWEST_OPENED, _MOST_OPENED = 20, 500


class _Filed(NamedTuple):
    title_key: str
    key: int
    parent: int


class PathWalk:
    """Every visible unit, but for the content of the folders in which one of `filters` knows that nothing passes."""

    def __init__(self, visibility: Visibility, descending: bool, filters: Sequence[Filter] = ()) -> None:
        self._visibility, self._catalogue = visibility, visibility.catalogue
        self._by_title, self._filters = Ordering(Sort.TITLE, descending), filters
        # The content of the folders that have been opened, in order. A filter stands for that of a wide one.
        self._contents: dict[int, list[int] | Filter] = {}
        self._opened = 0

    def __iter__(self) -> Iterator[int]:
        top, descending = base_key(self._catalogue.tenant), self._by_title.descending
        if self._visibility.hides:
            self._contents[top] = Listed(self._catalogue, lambda: self._visibility.path_starts)
        # The next is last. In a descending order, a folder's own content waits until all below it has come.
        to_open, waiting = [top], dict[int, Iterable[int]]()
        while to_open:
            folder = to_open.pop()
            if folder in waiting:
                yield from waiting.pop(folder)
                continue
            if folder not in self._contents:
                self._open(chain([folder], (key for key in reversed(to_open) if key not in waiting)))
            content = self._contents.pop(folder)
            units = content if isinstance(content, list) else self._in_order(content)
            if descending:
                waiting[folder] = units
                to_open.append(folder)
            else:
                yield from units
            to_open += reversed(content if isinstance(content, list) else self._folders_among(content))

    def _open(self, upcoming: Iterator[int]) -> None:
        """The first of these folders, and the next few that the walk is known to reach."""
        count = min(_FEWEST_OPENED + self._opened // 4, _MOST_OPENED)
        folders = list(islice(self._unopened(upcoming), count))
        self._opened += len(folders)
        self._contents.update({folder: [] for folder in folders})
        for item in self._filters:
            folders = item.may_hold(folders)
        self._read(folders)

    def _unopened(self, folders: Iterable[int]) -> Iterator[int]:
        unfinished = [iter(folders)]
        while unfinished:
            folder = next(unfinished[-1], None)
            if folder is None:
                unfinished.pop()
            elif folder not in self._contents:
                yield folder
            elif isinstance(content := self._contents[folder], list):
                unfinished.append(iter(content))

    def _read(self, folders: list[int]) -> None:
        units = self._catalogue.units.filed_under(folders).rows(_Filed, WIDE + 1) if folders else []
        if len(units) <= WIDE:
            contents: dict[int, list[int]] = {}
            for unit in sorted(units, reverse=self._by_title.descending):
                if not self._visibility.hides or unit.key in self._visibility.keys:
                    contents.setdefault(unit.parent, []).append(unit.key)
            self._contents.update(contents)
        elif len(folders) == 1:
            self._contents[folders[0]] = ChildOf(self._catalogue, folders[0], linked=False)
        else:
            # The others are opened when the walk is nearer to them.
            half = len(folders) // 2
            for folder in folders[half:]:
                del self._contents[folder]
            self._read(folders[:half])

    def _in_order(self, units: Filter) -> Iterator[int]:
        """The first few are met in the index of titles. All are sorted only if more are needed."""
        met = 0
        if units.count > WIDE:
            for key in passing(islice(indexed_walk(self._catalogue, self._by_title), WALKED), [units]):
                met += 1
                yield from self._visible([key])
        yield from self._visible(islice(sorted_keys(units, self._by_title, None), met, None))

    def _folders_among(self, units: Filter) -> list[int]:
        """Those that hold any unit, in order."""
        folders = set(self._visible(self._holding(units)))
        return list(sorted_keys(Listed(self._catalogue, lambda: folders), self._by_title, None))

    def _holding(self, units: Filter) -> Iterable[int]:
        stored = self._catalogue.units
        if isinstance(units, ChildOf):
            # Most wide folders hold only pieces: few units then have a parent between its first and its last.
            content = stored.filter(parent=units.parent)
            span = [*content.order_by("key").column("key", 1), *content.order_by("-key").column("key", 1)]
            parents = Unit.objects.filter(parent__range=span).column("parent", WIDE + 1) if len(span) == 2 else []
            if len(parents) <= WIDE:
                return units.keep(list(set(parents)))
        return chain.from_iterable(stored.filed_under(batch).column("parent") for batch in batches(units.keys()))

    def _visible(self, keys: Iterable[int]) -> Iterable[int]:
        return filter(self._visibility.keys.__contains__, keys) if self._visibility.hides else keys
