"""Running counts of units: by deadline year, and by rule. A change is applied in the transaction that causes it."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from enum import StrEnum

import orjson
from django.db.models import Sum

from units.domain.ends import is_date
from units.models import Tally
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import insert_rows, read_rows, update_rows
from vitamadmin.storage.lookups import Among


class TallyKind(StrEnum):
    # The subject is an agency, and the year is that of the end, or the mark of its absence.
    APPRAISAL = "appraisal"
    ACCESS = "access"
    # The subject is a rule.
    DECLARING = "declaring"
    COVERED = "covered"


Cell = tuple[str, str, str, str]


def year_of(end: str) -> str:
    return end[:4] if is_date(end) else end


class TallyChange:
    def __init__(self) -> None:
        self._ends: Counter[tuple[str, str, str, str]] = Counter()
        self._covered: Counter[tuple[frozenset[str], ...]] = Counter()
        self.declaring: Counter[str] = Counter()

    def add_ends(self, agency: str, final_action: str, appraisal_end: str, access_end: str, count: int) -> None:
        self._ends[agency, final_action, year_of(appraisal_end), year_of(access_end)] += count

    def add_covered(self, rule_ids: tuple[frozenset[str], ...], count: int) -> None:
        self._covered[rule_ids] += count

    def cells(self) -> dict[Cell, int]:
        cells: Counter[Cell] = Counter()
        for (agency, final_action, appraisal_year, access_year), count in self._ends.items():
            cells[TallyKind.APPRAISAL.value, agency, final_action, appraisal_year] += count
            cells[TallyKind.ACCESS.value, agency, "", access_year] += count
        covered: Counter[str] = Counter()
        for groups, count in self._covered.items():
            for rule_id in frozenset().union(*groups):
                covered[rule_id] += count
        for kind, counts in ((TallyKind.COVERED, covered), (TallyKind.DECLARING, self.declaring)):
            cells.update({(kind.value, rule_id, "", ""): count for rule_id, count in counts.items()})
        return {cell: count for cell, count in cells.items() if count}

    def apply(self, tenant: int) -> None:
        for batch in batches(self.cells().items()):
            changes = {_cell_id(tenant, cell): (cell, count) for cell, count in batch}
            stored: dict[str, int] = dict(read_rows(Tally.objects.filter(Among("id", changes)), ["id", "count"]))
            totals = [(count + changes[name][1], name) for name, count in stored.items()]
            update_rows(Tally, ["count"], [total for total in totals if total[0]])
            if emptied := [name for count, name in totals if not count]:
                Tally.objects.filter(Among("id", emptied)).delete()
            added = [(name, tenant, *cell, count) for name, (cell, count) in changes.items() if name not in stored]
            insert_rows(Tally, ["id", "tenant", "kind", "subject", "final_action", "year", "count"], added)


def _cell_id(tenant: int, cell: Cell) -> str:
    return hashlib.blake2b(orjson.dumps([tenant, cell]), digest_size=16).hexdigest()


def read_tallies(tenant: int, kinds: Iterable[TallyKind]) -> dict[Cell, int]:
    tallies = Tally.objects.filter(Among("kind", [kind.value for kind in kinds]), tenant=tenant)
    return {row[:4]: row[4] for row in read_rows(tallies, ["kind", "subject", "final_action", "year", "count"])}


def tallied(tenant: int, kind: TallyKind, **conditions: object) -> int:
    tallies = Tally.objects.filter(tenant=tenant, kind=kind.value, **conditions)
    return int(tallies.aggregate(total=Sum("count"))["total"] or 0)
