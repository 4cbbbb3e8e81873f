"""Running counts of units: by deadline year, and by rule."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from units.domain.ends import LAST_DAY, is_date
from units.domain.flags import FLAG_RANKS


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


class TallyCounts:
    def __init__(self) -> None:
        self._appraisal_ends: defaultdict[tuple[str, str, str], int] = defaultdict(int)
        self._access_ends: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._covered: defaultdict[tuple[frozenset[str], ...], int] = defaultdict(int)
        self._flags: Counter[tuple[str, str, str, str]] = Counter()
        self._cells: Counter[TallyCell] = Counter()
        self.declaring: Counter[str] = Counter()
        self.dated = 0

    def add_ends(self, agency: str, final_action: str, appraisal_end: str, access_end: str, count: int) -> None:
        self._appraisal_ends[agency, final_action, year_of(appraisal_end)] += count
        self._access_ends[agency, year_of(access_end)] += count

    def add_covered(self, rule_ids: tuple[frozenset[str], ...], count: int) -> None:
        self._covered[rule_ids] += count

    def add_flag(self, kind: str, agency: str, since: str, until: str, count: int) -> None:
        self._flags[kind, agency, year_of(since), year_of(until)] += count

    def add_cells(self, cells: Mapping[TallyCell, int]) -> None:
        self._cells.update(cells)

    def cells(self) -> dict[TallyCell, int]:
        cells = self._cells.copy()
        for (agency, final_action, year), count in self._appraisal_ends.items():
            cells[TallyCell(TallyKind.APPRAISAL.value, agency, final_action, year)] += count
        for (agency, year), count in self._access_ends.items():
            cells[TallyCell(TallyKind.ACCESS.value, agency, year=year)] += count
        for (flag, agency, first_year, last_year), count in self._flags.items():
            cell = TallyCell(TallyKind.FLAGGED.value, agency, str(FLAG_RANKS[flag]))
            cells[cell._replace(year=first_year)] += count
            if is_date(last_year):
                cells[cell._replace(year=last_year)] -= count
        cells[TallyCell(TallyKind.DATED.value, "")] += self.dated
        covered: Counter[str] = Counter()
        for groups, count in self._covered.items():
            for rule_id in frozenset().union(*groups):
                covered[rule_id] += count
        for kind, counts in ((TallyKind.COVERED, covered), (TallyKind.DECLARING, self.declaring)):
            cells.update({TallyCell(kind.value, rule_id): count for rule_id, count in counts.items()})
        return {cell: count for cell, count in cells.items() if count}
