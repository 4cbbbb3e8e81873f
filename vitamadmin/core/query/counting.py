"""The answer to `$facets`: exact counts, made in one pass and in bounded memory."""

import heapq
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TypeVar

from vitamadmin.core.limits import MB, Limits
from vitamadmin.core.query.matching import matcher
from vitamadmin.core.query.tree import Facet, Json, QueryError, Scalar, Terms
from vitamadmin.core.query.values import reader, splitter

T = TypeVar("T")
_IN_MEMORY = 16 * MB
# What a value costs beside its text: in memory, and in the answer.
_ENTRY_BYTES, _BUCKET_BYTES = 120, 24


class FacetCounter(ExitStack):
    """Use it in a `with`: the counts that outgrow memory wait in a temporary file."""

    def __init__(self, facets: Sequence[Facet], limits: Limits) -> None:
        super().__init__()
        self._facets, self._limits = facets, limits
        self._counts = [Counter[str]() for _ in facets]
        self._held = 0
        self._file: sqlite3.Connection | None = None

    def counting(self, matching: Iterable[tuple[T, Json]]) -> Iterator[tuple[T, Json]]:
        """Counts each (handle, document) pair as it passes."""
        readers = [(splitter(facet.inside), _values_reader(facet)) for facet in self._facets]
        for handle, document in matching:
            for (split, read), counts in zip(readers, self._counts, strict=True):
                for part in split(document):
                    for value in read(part):
                        if value not in counts:
                            self._held += len(value) + _ENTRY_BYTES
                        counts[value] += 1
            if self._held > _IN_MEMORY:
                self._spill()
            yield handle, document

    def results(self) -> list[Json]:
        """`$facetResults`."""
        if self._file:
            self._spill()
        results, size = [], 0
        for place, facet in enumerate(self._facets):
            buckets = []
            for value, count in self._buckets(place, facet):
                size += len(value) + _BUCKET_BYTES
                if size > self._limits.body_bytes:
                    refusal = self._limits.exceeded("body_bytes", "Le résultat de $facets")
                    raise QueryError(f"{refusal} Réduisez $size.")
                buckets.append({"value": value, "count": count})
            results.append({"name": facet.name, "buckets": buckets})
        return results

    def _buckets(self, place: int, facet: Facet) -> Iterable[tuple[str, int]]:
        counts = self._counts[place]
        if not isinstance(facet, Terms):
            return [(bucket.value, counts[str(rank)]) for rank, bucket in enumerate(facet.buckets)]
        if not self._file:
            return heapq.nsmallest(facet.size, counts.items(), key=lambda entry: (-entry[1], entry[0]))
        query = "SELECT value, total FROM counts WHERE facet = ? ORDER BY total DESC, value LIMIT ?"
        return ((value.decode(), total) for value, total in self._file.execute(query, (place, facet.size)))

    def _spill(self) -> None:
        if not self._file:
            folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="facets-")))
            self._file = self.enter_context(closing(sqlite3.connect(folder / "counts")))
            self._file.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
                "CREATE TABLE counts (facet, value, total, PRIMARY KEY (facet, value)) WITHOUT ROWID"
            )
        for place, (facet, counts) in enumerate(zip(self._facets, self._counts, strict=True)):
            if isinstance(facet, Terms):
                self._file.executemany(
                    "INSERT INTO counts VALUES (?, ?, ?) "
                    "ON CONFLICT (facet, value) DO UPDATE SET total = total + excluded.total",
                    ((place, value.encode(), counts[value]) for value in sorted(counts)),
                )
                counts.clear()
        self._held = 0


def _values_reader(facet: Facet) -> Callable[[Json], Iterable[str]]:
    """What a document counts for, once each: its values, or the ranks of the buckets that it falls in."""
    if isinstance(facet, Terms):
        read = reader(facet.field)
        return lambda document: {_spelled(value) for value in read(document) if isinstance(value, Scalar)}
    tests = [(str(rank), matcher(bucket.condition)) for rank, bucket in enumerate(facet.buckets)]
    return lambda document: [rank for rank, meets in tests if meets(document)]


def _spelled(value: Scalar) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
