"""The two verdicts that open a unit's page, each with what decides it and what stands in its way."""

from dataclasses import dataclass
from typing import NamedTuple

from rules.domain.rule import Category
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import CONFLICT, NO_RULE, NO_START, NOT_DATED, OPEN_HOLD, UNLIMITED, end_label, is_date
from units.domain.explanation import sides
from units.domain.inheritance import ACCESS, APPRAISAL, DESTROY, GLOBAL, HOLD, SLOTS
from units.domain.lineage import StoredNode
from units.domain.verdicts import (
    Access,
    DisposalFacts,
    GlobalStatus,
    Reason,
    Verdict,
    access_verdict,
    common_action,
    disposal_verdict,
)
from units.models import Catalogue
from units.store.lineages import Lineages
from units.store.standing import DisposalStanding, access_label, not_due, opening_later
from units.store.staying import CLEAR, ContentCheck, StayingTest, check_below, glance_below
from units.views.presenters.provisions import Provision, Sheet

SIDES_SHOWN = 4
_CLASSIFICATION = SLOTS[Category.CLASSIFICATION]
_UNDATED = {
    NO_START: "sa date de début est inconnue",
    NOT_DATED: "elle vient d’un arbre de positionnement",
    OPEN_HOLD: "sa règle n’a pas de durée",
    UNLIMITED: "sa durée est illimitée",
}
_ACCESS_TONES = {Access.OPEN: "ok", Access.LATER: "neutral", Access.NEVER: "error", Access.UNKNOWN: "warning"}


class Obstacle(NamedTuple):
    """A unit below, and its own verdict."""

    node: StoredNode
    label: str


class Opinion(NamedTuple):
    """One side of a conflict."""

    agency: str
    action: str
    origin: StoredNode
    parent: StoredNode | None
    retention: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Statement:
    """It reads « answer : clause (deciding rule) »."""

    answer: str
    tone: str
    clause: str = ""
    deciding: Provision | None = None
    obstacle: Obstacle | None = None
    is_certain: bool = True


class Lead:
    """`thorough` lifts the budget of the look below the unit."""

    def __init__(
        self, catalogue: Catalogue, sheet: Sheet, day: str, lineages: Lineages, *, thorough: bool = False
    ) -> None:
        self._lineages = lineages
        self._catalogue, self._sheet, self._thorough, self.day = catalogue, sheet, thorough, day
        self.is_today, self.is_forecast = day == sheet.today, day > sheet.today
        grounds = DisposalFacts.of(sheet.node.agency, sheet.node.inherited)
        self._wish = common_action(grounds.rules, grounds.actions)
        self._verdict = self._verdict_of(sheet.node)
        self.disposal, self.access = self._disposal(), self._access()
        self.needs_visa = self._verdict.reason is Reason.DUE and not self.disposal.obstacle
        disputed = self._wish == CONFLICT or self._verdict.reason is Reason.AGENCIES_DISAGREE
        opinions = self._opinions() if disputed else []
        self.opinions, self.other_opinions = opinions[:SIDES_SHOWN], len(opinions[SIDES_SHOWN:])
        self.classification = self._deciding(_CLASSIFICATION) if sheet.ends[_CLASSIFICATION] > day else None
        self.authorization = next((item for item in self._applying(GLOBAL) if item.entry.value), None)

    @property
    def beneath_the_hold(self) -> str:
        """What the DUA of a frozen unit says."""
        verdict = self._verdict
        if verdict.reason is not Reason.HOLD or not self._sheet.node.agency:
            return ""
        return f"Gel mis à part, {self._retention(verdict.end)}."

    def _disposal(self) -> Statement:
        verdict, content = self._verdict, CLEAR
        if verdict.status is GlobalStatus.DESTROY:
            content = self._look(not_due(lambda: self._sheet.calendar, self.day))
        disposal = DisposalStanding(verdict, content)
        answer, deciding, clause = disposal.label, self._deciding(APPRAISAL), self._retention(verdict.end)
        if verdict.reason is Reason.HOLD:
            deciding, end = self._deciding(HOLD), self._sheet.ends[HOLD]
            clause = f"le gel prend fin le {end_label(end)}" if is_date(end) else "le gel n’a pas de date de fin"
        elif verdict.reason is Reason.HOLDING:
            deciding, clause = None, "ce nœud d’un arbre de positionnement n’a pas d’archives propres"
        elif verdict.reason is Reason.DUE and content == CLEAR:
            since = "à partir du" if verdict.destroyable_from > self._sheet.today else "depuis le"
            answer = f"{answer} {since} {end_label(verdict.destroyable_from)}"
            clause = self._action() if verdict.destroyable_from == verdict.end else f"le gel prend alors fin, {clause}"
        obstacle = None
        if node := self._node(content):
            reason = self._verdict_of(node).reason
            obstacle = Obstacle(node, reason.label if reason.label.startswith("DUA") else _lower_first(reason.label))
        return Statement(
            answer=answer,
            tone=disposal.tone,
            clause=clause,
            deciding=deciding,
            obstacle=obstacle,
            is_certain=content.is_certain,
        )

    def _retention(self, end: str) -> str:
        if end == NO_RULE:
            term = "aucune DUA ne s’applique"
        elif not is_date(end):
            term = f"la DUA n’a pas de fin, car {_UNDATED[end]},"
        elif end > self.day:
            term = f"la DUA arrive à échéance le {end_label(end)}"
        else:
            term = f"la DUA {'sera échue le' if end > self._sheet.today else 'est échue depuis le'} {end_label(end)}"
        return f"{term} et {self._action()}"

    def _action(self) -> str:
        if self._wish == CONFLICT:
            return "les sorts finaux sont en conflit"
        if self._verdict.reason is Reason.AGENCIES_DISAGREE:
            return "seuls certains services producteurs permettent déjà l’élimination"
        if self._wish == DESTROY:
            return "le sort final est l’élimination"
        declared = any(not entry.is_rule and not entry.implicit for entry in self._sheet.node.inherited[APPRAISAL])
        return "le sort final est la conservation" if declared else "aucun sort final n’est déclaré"

    def _access(self) -> Statement:
        end, calendar = self._sheet.ends[ACCESS], self._sheet.calendar
        verdict, content, clause = access_verdict(end, self.day), CLEAR, ""
        if is_date(end):
            content = self._look(opening_later(calendar, self.day, end))
        if verdict is Access.OPEN:
            clause = f"le délai {'sera échu le' if end > self._sheet.today else 'est échu depuis le'} {end_label(end)}"
        elif verdict is Access.UNKNOWN:
            clause = "aucun délai ne s’applique" if end == NO_RULE else f"la règle n’a pas de fin, car {_UNDATED[end]}"
        obstacle = None
        if node := self._node(content):
            obstacle = Obstacle(node, access_label(calendar.category_end(node.inherited[ACCESS]), self.day).lower())
        return Statement(
            answer=access_label(end, self.day),
            tone=_ACCESS_TONES[verdict],
            clause=clause,
            deciding=self._deciding(ACCESS),
            obstacle=obstacle,
            is_certain=content.is_certain,
        )

    def _opinions(self) -> list[Opinion]:
        sheet = self._sheet
        return [
            Opinion(
                side.agency,
                FINAL_ACTIONS[side.action],
                sheet.family[side.origin],
                sheet.family.get(side.parent),
                end_label(side.end),
            )
            for side in sides(sheet.node, sheet.calendar)
        ]

    def _verdict_of(self, node: StoredNode) -> Verdict:
        return disposal_verdict(DisposalFacts.of(node.agency, node.inherited), self._sheet.calendar, self.day)

    def _applying(self, slot: int) -> list[Provision]:
        return [item for item in self._sheet.provisions if item.applies and item.slot == slot]

    def _deciding(self, slot: int) -> Provision | None:
        return next((item for item in self._applying(slot) if item.decides), None)

    def _look(self, obstacles: StayingTest) -> ContentCheck:
        key = self._sheet.node.key
        if self._thorough:
            return check_below(self._catalogue, key, obstacles)
        return glance_below(self._catalogue, [key], obstacles)[key]

    def _node(self, content: ContentCheck) -> StoredNode | None:
        return self._lineages.nodes([content.blocker]).get(content.blocker) if content.blocker else None


def _lower_first(text: str) -> str:
    return text[0].lower() + text[1:]
