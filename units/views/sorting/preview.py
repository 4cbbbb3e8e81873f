"""What a decision would keep, destroy and leave undecided, with what was read on each unit."""

from collections.abc import Iterator
from typing import NamedTuple

from units.domain.inheritance import DESTROY, KEEP
from units.operations.mass_correcting import MassAssessment
from units.sorting.deciding import Sorter
from units.sorting.outcomes import FOLLOWS, Stage
from units.sorting.samples import UNDECIDED
from units.ui.wording import Rules
from units.views.corrections.preview import MassPreview
from vitamadmin.core.french import date_range
from vitamadmin.core.tables.layout import Cells

SHOWN = 50
# The heading of each list, then the name of one of its units, and of several.
_FATES = {
    KEEP: ("À conserver", "unité à conserver", "unités à conserver"),
    DESTROY: ("À éliminer", "unité à éliminer", "unités à éliminer"),
    UNDECIDED: ("Restent à trier", "unité reste à trier", "unités restent à trier"),
}
_UNCHANGED = ("Décision inchangée", "décision inchangée", "décisions inchangées")


class FateLine(NamedTuple):
    guid: str
    title: str
    cote: str
    dates: str
    why: str


class Fate(NamedTuple):
    heading: str
    label: str
    total: int
    lines: list[FateLine]


class SortingPreview(MassPreview):
    header = ("Identifiant", "Cote", "Intitulé", "Dates extrêmes", "Décision", "Constat")

    def __init__(self, assessment: MassAssessment, rules: Rules) -> None:
        super().__init__(assessment, rules)
        editor = self.plan.editor
        self.sorter = editor if isinstance(editor, Sorter) and not self.plan.errors else None
        self.method = self.sorter.method if self.sorter else ""
        self._by_fate: dict[tuple[str, str, str], list[int]] = {wording: [] for wording in _FATES.values()}
        if self.sorter:
            self._share_out(self.sorter)

    def _share_out(self, sorter: Sorter) -> None:
        """The units that were judged for themselves come before those that follow them."""
        refused = {key for keys in self.plan.refused.values() for key in keys}
        for key, outcome in sorted(sorter.outcomes.items(), key=lambda item: (item[1].follows, item[0])):
            stays_decided = sorter.members[key].stage is Stage.DECIDED and not sorter.decision.takes_back
            wording = _UNCHANGED if outcome.action == UNDECIDED and stays_decided else _FATES[outcome.action]
            if key not in refused:
                self._by_fate.setdefault(wording, []).append(key)

    @property
    def keeps_no_sample(self) -> bool:
        """Most often, the sample has read the wrong thing."""
        is_sample = self.sorter is not None and self.sorter.decision.sample is not None
        return is_sample and bool(self._by_fate[_FATES[DESTROY]]) and not self._by_fate[_FATES[KEEP]]

    def fates(self) -> list[Fate]:
        return [
            Fate(heading, one if len(keys) < 2 else several, len(keys), [self._line(key) for key in keys[:SHOWN]])
            for (heading, one, several), keys in self._by_fate.items()
        ]

    def _line(self, key: int) -> FateLine:
        assert self.sorter
        described, outcome = self.sorter.members[key].described, self.sorter.outcomes[key]
        why = outcome.why or (FOLLOWS if outcome.follows else "")
        dates = date_range(described.start, described.end)
        return FateLine(self.sorter.nodes[key].id, described.title, described.cote, dates, why)

    def exported(self) -> Iterator[Cells]:
        for (heading, _, _), keys in self._by_fate.items():
            for line in map(self._line, keys):
                yield line.guid, line.cote, line.title, line.dates, heading, line.why
        yield from ((guid, None, title, None, "Refusée", cause) for guid, title, cause in self.plan.refusals())
