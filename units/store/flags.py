"""The index of contradictions: computing its rows, and writing those that differ.

A row says from which day its contradiction stands, and until which, so the passing of time changes none.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from units.domain.ends import UNLIMITED
from units.domain.flags import JUDGED_KINDS, FlagKind
from units.domain.tallies import TallyKind
from units.models import Catalogue, Flag, Unit
from units.models.index import flag_key, flag_keys
from units.store.contradictions import ContradictedUnit, StoredContradictions
from units.store.cotes import SharedCotes, holders, stored_cotes
from units.store.rows import UnitAgency
from units.store.tallies import TallyChange, tallied
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import insert_rows

# Keys that are this close together are read as a range.
_DENSE = 4


class FlagRow(NamedTuple):
    key: int
    kind: str
    unit: int
    agency: str
    since: str = ""
    until: str = UNLIMITED


class FlagChange(NamedTuple):
    removed: list[FlagRow]
    added: list[FlagRow]

    @classmethod
    def between(cls, stored: Iterable[FlagRow], wanted: Iterable[FlagRow]) -> "FlagChange":
        old, new = set(stored), set(wanted)
        return cls(sorted(old - new), sorted(new - old))

    @property
    def units(self) -> set[int]:
        return {row.unit for row in (*self.removed, *self.added)}

    def write(self, tallies: TallyChange) -> None:
        """Inside a transaction."""
        for batch in batches(self.removed):
            Flag.objects.with_keys([row.key for row in batch]).delete()
        insert_rows(Flag, FlagRow._fields, self.added)
        count_flags(tallies, self.removed, sign=-1)
        count_flags(tallies, self.added)

    def apply(self, tenant: int) -> None:
        """Inside a transaction, with the tallies."""
        tallies = TallyChange()
        self.write(tallies)
        tallies.apply(tenant)


def count_flags(tallies: TallyChange, rows: Iterable[FlagRow], sign: int = 1) -> None:
    alike = Counter(map(attrgetter("kind", "agency", "since", "until"), rows))
    for (kind, agency, since, until), count in alike.items():
        tallies.add_flag(kind, agency, since, until, sign * count)


def stored_flags(keys: Collection[int], kinds: Iterable[FlagKind]) -> list[FlagRow]:
    """Of one batch of units."""
    if not keys:
        return []
    span = min(keys), max(keys)
    if span[1] - span[0] >= _DENSE * len(keys):
        return list(Flag.objects.read([flag_key(kind, key) for kind in kinds for key in keys], FlagRow))
    asked = set(keys)
    rows = (row for kind in kinds for row in Flag.objects.filter(key__range=flag_keys(kind, span)).rows(FlagRow))
    return [row for row in rows if row.unit in asked]


def judged_flags(units: Iterable[ContradictedUnit]) -> list[FlagRow]:
    rows = []
    for unit in units:
        periods: dict[str, tuple[str, str]] = {}
        still_open = unit.open
        for found in still_open:
            kind, since, until = str(found.kind), found.since, found.until
            # The periods of one kind always overlap, so they make one.
            if other := periods.get(kind):
                since, until = min(since, other[0]), max(until, other[1])
            periods[kind] = since, until
        for kind, (since, until) in periods.items():
            rows.append(FlagRow(flag_key(kind, unit.key), kind, unit.key, unit.agency, since, until))
        if len(still_open) < len(unit.contradictions):
            rows.append(_lasting(FlagKind.OVERRIDDEN, unit.key, unit.agency))
    return rows


def _lasting(kind: FlagKind, key: int, agency: str) -> FlagRow:
    return FlagRow(flag_key(kind, key), kind.value, key, agency)


def judged_again(judge: StoredContradictions, keys: Collection[int]) -> FlagChange:
    """What one batch of units needs, for every kind but shared cotes."""
    return FlagChange.between(stored_flags(keys, JUDGED_KINDS), judged_flags(judge.among(keys)))


def has_nothing_to_judge(catalogue: Catalogue, judge: StoredContradictions) -> bool:
    """Whether no unit has a contradiction, nor could have one whatever its rules."""
    if judge.has_final_actions or tallied(catalogue.tenant, TallyKind.DATED):
        return False
    flagged = (Flag.objects.filter(key__range=flag_keys(kind, catalogue.keys)) for kind in JUDGED_KINDS)
    return not any(rows.column("key", 1) for rows in flagged)


def shared_cote_flags(keys: Iterable[int]) -> list[FlagRow]:
    return [_lasting(FlagKind.SHARED_COTE, *unit) for unit in Unit.objects.read(keys, UnitAgency)]


def sharing_change(keys: Collection[int], sharing: Collection[int]) -> FlagChange:
    """What one batch of units needs, if those of them that share a cote are the ones in `sharing`."""
    wanted = shared_cote_flags(key for key in keys if key in sharing)
    return FlagChange.between(stored_flags(keys, [FlagKind.SHARED_COTE]), wanted)


def follow_cotes(catalogue: Catalogue, former: Mapping[int, Sequence[str]]) -> None:
    """Inside the transaction that changed the cotes of these units, or removed them. `former` gives what they had."""
    left = holders(catalogue.keys, {cote for cotes in former.values() for cote in cotes})
    keys = {*former, *(units[0] for units in left.values() if len(units) == 1)}
    sharing = SharedCotes(catalogue.keys).sharing(stored_cotes(keys))
    for batch in batches(sorted(keys | sharing)):
        sharing_change(batch, sharing).apply(catalogue.tenant)
