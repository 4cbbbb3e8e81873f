"""A plan and its effects, in the words of the page and of its export."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from rules.domain.rule import Category
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import Calendar, end_label
from units.domain.inheritance import CATEGORIES
from units.effects.corrections import Effect, Effects, Turn
from units.models import Unit
from units.operations.mass_plan import MassPlan
from units.store.catalogue import keys_by_guid
from units.store.descent import rows_of
from units.ui.differences import Difference, differences
from units.ui.wording import Rules, hold_label
from vitamadmin.core.batches import batches
from vitamadmin.core.tables.layout import Cells

SAMPLE, FEW = 25, 5
EXPORT_HEADER = ("Identifiant", "Intitulé", "Effet dès aujourd’hui", "Objet", "Avant", "Après")
_TURNS = {Turn.DESTROYABLE: "Deviendrait éliminable", Turn.OPENED: "Deviendrait communicable", Turn.OTHER: ""}


@dataclass(frozen=True, slots=True)
class Line:
    guid: str
    title: str
    differences: list[Difference]
    flag: str = ""


class Preview:
    def __init__(self, plan: MassPlan, rules: Rules, today: str) -> None:
        self.plan, self._rules, self._keys = plan, rules, [] if plan.errors else list(plan.changed)
        self.changed = len(self._keys)
        self.effects = Effects(plan.catalogue, self._keys, plan.revise, Calendar.of(rules), today)

    def edits(self) -> list[Line]:
        """What the first few changed units would declare."""
        revisions = self.plan.revise(self._keys[:FEW])
        units = Unit.objects.in_order([revision.key for revision in revisions])
        return [
            Line(unit.guid, unit.title, differences(before, after, self._rules))
            for unit, (_, before, after) in zip(units, revisions, strict=True)
        ]

    def lines(self) -> list[Line]:
        return list(_lines(islice(self.effects, SAMPLE)))

    def refusals(self) -> list[dict[str, Any]]:
        return [
            {
                "cause": cause,
                "count": len(keys),
                "units": Unit.objects.in_order(keys[:FEW].tolist()),
                "more": len(keys[FEW:]),
            }
            for cause, keys in islice(self.plan.refused.items(), SAMPLE)
        ]

    def lifted(self) -> list[dict[str, Any]]:
        holds = self.plan.lifted.most_common(SAMPLE)
        keys = keys_by_guid(self.plan.catalogue, {hold.origin for hold, _ in holds})
        titles: dict[str, str] = dict(rows_of(keys.values(), ["guid", "title"]))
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
        for line in _lines(self.effects):
            yield from ((line.guid, line.title, line.flag, item.label, item.old, item.new) for item in line.differences)
        yield from ((guid, title, "Refusée", cause, None, None) for guid, title, cause in self.plan.refusals())


def _lines(effects: Iterable[Effect]) -> Iterator[Line]:
    for batch in batches(effects):
        names = {row[0]: row[1:] for row in rows_of([effect.key for effect in batch], ["key", "guid", "title"])}
        for effect in batch:
            guid, title = names[effect.key]
            yield Line(guid, title, _differences(effect), _TURNS[effect.turn])


def _differences(effect: Effect) -> list[Difference]:
    old, new = effect.before, effect.after
    found = [
        Difference("Verdict", old.reason.answer.label, new.reason.answer.label),
        *(
            Difference(Category(category).short_label, end_label(before), end_label(after))
            for category, before, after in zip(CATEGORIES, old.ends, new.ends, strict=True)
        ),
        Difference("Sort final", FINAL_ACTIONS[old.final_action], FINAL_ACTIONS[new.final_action]),
    ]
    holds = Difference("Gels en cours", ", ".join(sorted(old.holds)), ", ".join(sorted(new.holds)))
    return [item for item in found if item.old != item.new] or [holds]
