"""A plan and its effects, in the words of the page and of its export."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from units.operations.mass_correcting import MassAssessment
from units.operations.mass_plan import named_units
from units.store.catalogue import names_of, titles_by_guid
from units.ui.differences import differences
from units.ui.effects import EXPORT_HEADER, SAMPLE, ChangedUnit, ShownEffects
from units.ui.wording import Rules, hold_label
from vitamadmin.core.tables.layout import Cells

FEW = 5


class MassPreview:
    header: Sequence[str] = EXPORT_HEADER

    def __init__(self, assessment: MassAssessment, rules: Rules) -> None:
        self.plan, self._rules = assessment.plan, rules
        self._keys = assessment.changed_keys
        self.changed = len(self._keys)
        self.unshown_remarks = max(len(self.plan.remarks) - SAMPLE, 0)
        self.effects = assessment.effects
        self.shown = ShownEffects(self.effects, rules)

    def edits(self) -> list[ChangedUnit]:
        """What the first few changed units would declare."""
        revisions = sorted(self.plan.revise(self._keys[:FEW]), key=lambda revision: revision.key)
        names = names_of(revision.key for revision in revisions)
        return [
            ChangedUnit(names[key].guid, names[key].title, differences(before, after, self._rules))
            for key, before, after in revisions
        ]

    def refusals(self) -> list[dict[str, Any]]:
        return grouped(self.plan.refused)

    def remarks(self) -> list[dict[str, Any]]:
        return grouped(self.plan.remarks)

    def questions(self) -> list[dict[str, Any]]:
        return grouped(self.plan.questions)

    def lifted(self) -> list[dict[str, Any]]:
        holds = self.plan.lifted.most_common(SAMPLE)
        titles = titles_by_guid(self.plan.catalogue, {hold.origin for hold, _ in holds})
        return [
            {
                "label": hold_label(hold, self._rules),
                "guid": hold.origin,
                "title": titles.get(hold.origin),
                "count": count,
            }
            for hold, count in holds
        ]

    def exported(self) -> Iterator[Cells]:
        yield from self.shown.exported()
        yield from ((guid, title, "Refusée", cause, None, None) for guid, title, cause in self.plan.refusals())
        for outcome, groups in (("À confirmer", self.plan.questions), ("À noter", self.plan.remarks)):
            yield from ((guid, title, outcome, text, None, None) for guid, title, text in named_units(groups))


def grouped(groups: Mapping[str, Sequence[int]]) -> list[dict[str, Any]]:
    return [
        {"cause": cause, "count": len(keys), "units": sorted(names_of(keys[:FEW]).values()), "more": len(keys[FEW:])}
        for cause, keys in islice(groups.items(), SAMPLE)
    ]
