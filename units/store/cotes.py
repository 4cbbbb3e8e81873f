"""The keys of cotes (`core.words.reference_key`), and the units that share one.

A unit's first is in its own row, and any other is an `OtherCote`. They are written with the unit, so never stale.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import orjson
from django.db.models import Q

from units.domain.description import COTE, cote_keys, cote_of
from units.models import OtherCote, Unit
from units.store.catalogue import next_key, whole_range
from units.store.rows import UnitContent
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import insert_rows, read_rows, update_rows

# By unit.
Cotes = Mapping[int, Sequence[str]]


class _UnitCote(NamedTuple):
    key: int
    cote: str


class _OtherCote(NamedTuple):
    key: int
    unit: int
    cote: str


def cotes_in(content: str) -> list[str]:
    """From a description's JSON text."""
    return cote_keys(orjson.loads(content)) if COTE in content else []


def cotes_of(keys: Iterable[int]) -> dict[int, str]:
    """The cote that a list shows for each unit, as it was typed."""
    return {key: cote_of(orjson.loads(content)) for key, content in Unit.objects.read(keys, UnitContent)}


def stored_cotes(keys: Iterable[int]) -> dict[int, list[str]]:
    """A unit that has none is left out."""
    found = {unit.key: [unit.cote] for unit in Unit.objects.read(keys, _UnitCote) if unit.cote}
    for batch in batches(list(found)):
        for other in sorted(OtherCote.objects.of_units(batch).rows(_OtherCote)):
            found[other.unit].append(other.cote)
    return found


def insert_other_cotes(tenant: int, cotes: Cotes) -> None:
    if others := [(key, cote) for key, keys in cotes.items() for cote in keys[1:]]:
        serials = count(next_key(OtherCote, tenant))
        insert_rows(OtherCote, ["key", "unit", "cote"], [(next(serials), *other) for other in others])


def rewrite_cotes(tenant: int, cotes: Cotes) -> None:
    """Inside a transaction. For one batch of stored units."""
    if cotes:
        update_rows(Unit, ["cote"], [(keys[0] if keys else "", key) for key, keys in cotes.items()])
        OtherCote.objects.of_units(cotes).delete()
        insert_other_cotes(tenant, cotes)


def holders(span: tuple[int, int], cotes: Iterable[str]) -> dict[str, list[int]]:
    """The units, in this range of keys, that have each of these cotes."""
    found: dict[str, list[int]] = defaultdict(list)
    first, last = span
    for batch in batches(cotes):
        # The range is tested here: given both, a database may walk the keys rather than seek the cotes.
        firsts = [(unit.cote, unit.key) for unit in Unit.objects.among("cote", batch).rows(_UnitCote)]
        others = [(other.cote, other.unit) for other in OtherCote.objects.among("cote", batch).rows(_OtherCote)]
        for cote, key in firsts + others:
            if first <= key <= last:
                found[cote].append(key)
    return found


def shelved_between(span: tuple[int, int], start: str, stop: str) -> list[tuple[str, int]]:
    """The cotes from `start` to just before `stop`, each with its unit in this range of keys."""
    between, (first, last) = Q(cote__gte=start, cote__lt=stop), span
    found = read_rows(Unit.objects.filter(between), ["cote", "key"])
    others = read_rows(OtherCote.objects.filter(between), ["cote", "unit"])
    return [(cote, key) for cote, key in (*found, *others) if first <= key <= last]


class SharedCotes:
    """For as long as no cote is removed. It looks a shared cote up once, however many units have it."""

    def __init__(self, span: tuple[int, int]) -> None:
        self._span = span
        self._shared: set[str] = set()

    @classmethod
    def of_tenant(cls, tenant: int) -> "SharedCotes":
        """Among all its units, published or not."""
        return cls(whole_range(tenant))

    def sharing(self, cotes: Cotes) -> set[int]:
        """Those of these stored units that share a cote; and the others that have it, the first time that it is met."""
        found: set[int] = set()
        unknown = {cote for keys in cotes.values() for cote in keys} - self._shared
        for cote, units in holders(self._span, unknown).items():
            if len(units) > 1:
                self._shared.add(cote)
                found.update(units)
        return found.union(key for key, keys in cotes.items() if not self._shared.isdisjoint(keys))
