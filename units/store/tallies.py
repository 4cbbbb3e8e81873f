"""Running counts of units: by deadline year, and by rule. A change is applied in the transaction that causes it."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

import orjson
from django.db.models import Sum

from units.domain.ends import LAST_DAY, is_date
from units.domain.flags import FLAG_RANKS
from units.models import Tally
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import insert_rows, read_rows, update_rows


class TallyKind(StrEnum):
    # The subject is an agency, and the year is that of the end, or the mark of its absence.
    APPRAISAL = "appraisal"
    ACCESS = "access"
    # The subject is a rule.
    DECLARING = "declaring"
    COVERED = "covered"
    # The subject is an agency, and the final action is the rank of a `FlagKind`. A flag adds one in the year of its
    # start and takes one away in that of its end, so the sum of past years is the number that stand.
    FLAGGED = "flagged"
    # The units that `may_have_latest_date`.
    DATED = "dated"


class TallyCell(NamedTuple):
    kind: str
    subject: str
    final_action: str = ""
    year: str = ""


def year_of(end: str) -> str:
    return end[:4] if end <= LAST_DAY else end


class TallyChange:
    def __init__(self) -> None:
        self._ends: Counter[tuple[str, str, str, str]] = Counter()
        self._covered: Counter[tuple[frozenset[str], ...]] = Counter()
        self._flags: Counter[tuple[str, str, str, str]] = Counter()
        self.declaring: Counter[str] = Counter()
        self.dated = 0

    def add_ends(self, agency: str, final_action: str, appraisal_end: str, access_end: str, count: int) -> None:
        self._ends[agency, final_action, year_of(appraisal_end), year_of(access_end)] += count

    def add_covered(self, rule_ids: tuple[frozenset[str], ...], count: int) -> None:
        self._covered[rule_ids] += count

    def add_flag(self, kind: str, agency: str, since: str, until: str, count: int) -> None:
        self._flags[kind, agency, year_of(since), year_of(until)] += count

    def cells(self) -> dict[TallyCell, int]:
        cells: Counter[TallyCell] = Counter()
        for (agency, final_action, appraisal_year, access_year), count in self._ends.items():
            cells[TallyCell(TallyKind.APPRAISAL.value, agency, final_action, appraisal_year)] += count
            cells[TallyCell(TallyKind.ACCESS.value, agency, year=access_year)] += count
        for (flag, agency, first_year, last_year), count in self._flags.items():
            cell = TallyCell(TallyKind.FLAGGED.value, agency, str(FLAG_RANKS[flag]))
            cells[cell._replace(year=first_year)] += count
            if is_date(last_year):
                cells[cell._replace(year=last_year)] -= count
        cells[TallyCell(TallyKind.DATED.value, "")] = self.dated
        covered: Counter[str] = Counter()
        for groups, count in self._covered.items():
            for rule_id in frozenset().union(*groups):
                covered[rule_id] += count
        for kind, counts in ((TallyKind.COVERED, covered), (TallyKind.DECLARING, self.declaring)):
            cells.update({TallyCell(kind.value, rule_id): count for rule_id, count in counts.items()})
        return {cell: count for cell, count in cells.items() if count}

    def apply(self, tenant: int) -> None:
        for batch in batches(self.cells().items()):
            cells = {_cell_id(tenant, cell): cell for cell, _ in batch}
            changes = dict(batch)
            stored: dict[str, int] = dict(read_rows(Tally.objects.among("id", cells), ["id", "count"]))
            added, changed, emptied = [], [], []
            for name, cell in cells.items():
                total = stored.get(name, 0) + changes[cell]
                if name not in stored:
                    added.append((name, tenant, *cell, total))
                elif total:
                    changed.append((total, name))
                else:
                    emptied.append(name)
            update_rows(Tally, ["count"], changed)
            if emptied:
                Tally.objects.among("id", emptied).delete()
            insert_rows(Tally, ["id", "tenant", *TallyCell._fields, "count"], added)


def _cell_id(tenant: int, cell: TallyCell) -> str:
    return hashlib.blake2b(orjson.dumps([tenant, list(cell)]), digest_size=16).hexdigest()


def read_tallies(tenant: int, kinds: Iterable[TallyKind]) -> dict[TallyCell, int]:
    tallies = Tally.objects.of_kinds(kind.value for kind in kinds).filter(tenant=tenant)
    return {TallyCell(*cell): count for *cell, count in read_rows(tallies, [*TallyCell._fields, "count"])}


def tallied(tenant: int, kind: TallyKind, **conditions: object) -> int:
    tallies = Tally.objects.filter(tenant=tenant, kind=kind.value, **conditions)
    return int(tallies.aggregate(total=Sum("count"))["total"] or 0)


def rule_counts(tenant: int, kinds: Iterable[TallyKind]) -> dict[str, Counter[str]]:
    """For each rule that is in use, its number of units by kind."""
    counts: dict[str, Counter[str]] = {}
    for cell, count in read_tallies(tenant, kinds).items():
        counts.setdefault(cell.subject, Counter())[cell.kind] = count
    return counts
