"""Finding units by their cote, destroyed or not; and those with which one shares its cote."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import orjson

from units.domain.cotes import Closeness, SoughtCote
from units.domain.description import Content, cote_keys
from units.models import Catalogue, DestroyedUnit, Unit
from units.search.filters import Filter, OnColumns
from units.search.visibility import Visibility
from units.store.catalogue import names_of
from units.store.cotes import holders, shelved_between
from units.store.keysets import KeySet
from units.store.rows import UnitContent, UnitName

NAMED = 5


class DescribedRecord(NamedTuple):
    key: int
    unit: int
    content: str


def named_units(catalogue: Catalogue, cote: SoughtCote) -> dict[int, Closeness]:
    """The closest first, then in the order of the shelves."""
    shelved = shelved_between(catalogue.keys, *cote.key_span) if cote.key else []
    close = [(closeness, text, key) for text, key in shelved if (closeness := cote.closeness_of_key(text)) is not None]
    # « 21 W 3-6 » seems to lie below « 21 W 3 ».
    doubtful = {key for closeness, _, key in close if closeness is not Closeness.SAME} if cote.series else ()
    rows = Unit.objects.read(doubtful, UnitContent)
    covering = {key for key, content in rows if cote.is_covered_by(orjson.loads(content))}
    named: dict[int, Closeness] = {}
    for closeness, _, key in sorted(
        (min(closeness, Closeness.COVERING) if key in covering else closeness, text, key)
        for closeness, text, key in close
        if key in covering or closeness is not Closeness.COVERING
    ):
        named.setdefault(key, closeness)
    return named


@dataclass(eq=False)
class ByCoteOrWords(Filter):
    """The units that a cote names, and those that have its words, unless only in another cote."""

    cote: SoughtCote
    words: Sequence[str]

    @cached_property
    def named(self) -> list[int]:
        return list(named_units(self.catalogue, self.cote))

    def keys(self) -> Iterable[int]:
        found = KeySet(self.catalogue, self.named)
        others = (key for key in OnColumns(self.catalogue, words=self.words).keys() if key not in found)  # noqa: SIM118
        if self.cote.is_likely:
            rows = Unit.objects.read(others, UnitContent)
            others = (key for key, content in rows if not self.cote.is_lookalike(orjson.loads(content)))
        found.update(others)
        return found


def covering_records(catalogue: Catalogue, cote: SoughtCote) -> list[DescribedRecord]:
    """The destroyed runs of articles of which this was one. They have no index of cotes, so their series is read."""
    in_series = _records(catalogue, ["".join(cote.series)]) if cote.series and cote.is_likely else ()
    return [record for record in in_series if cote.is_covered_by(orjson.loads(record.content))]


def found_records(catalogue: Catalogue, cote: SoughtCote, words: Sequence[str]) -> list[int]:
    """As `ByCoteOrWords`, the keys of records of destruction: the closest first, then the latest."""
    ranks = dict.fromkeys((record.key for record in covering_records(catalogue, cote)), int(Closeness.COVERING))
    for record in _records(catalogue, words):
        content = orjson.loads(record.content)
        if (closeness := cote.closeness(content)) is not None:
            ranks[record.key] = closeness
        elif not cote.is_lookalike(content):
            ranks[record.key] = len(Closeness)
    return sorted(ranks, key=lambda key: (ranks[key], -key))


def _records(catalogue: Catalogue, words: Sequence[str]) -> Iterator[DescribedRecord]:
    return DestroyedUnit.objects.read(catalogue.destroyed_units.with_words(words).column("key"), DescribedRecord)


def sharing_cote(visibility: Visibility, key: int, content: Content) -> list[UnitName]:
    """The first few that have a cote of this description, other than the unit itself."""
    found = holders(visibility.catalogue.keys, cote_keys(content))
    others = sorted({other for units in found.values() for other in units} - {key})
    return sorted(names_of(list(visibility.among(others))[:NAMED]).values()) if others else []
