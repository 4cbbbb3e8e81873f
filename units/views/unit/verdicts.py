"""The two verdicts that open a unit's page, each with what decides it and what stands in its way; and its holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rules.domain.rule import Category
from units.domain.contradictions import Contradiction
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import (
    CONFLICT,
    NO_RULE,
    NO_START,
    NOT_DATED,
    OPEN_HOLD,
    UNLIMITED,
    Calendar,
    end_label,
    has_ended,
    is_date,
)
from units.domain.explanation import sides
from units.domain.holds import active_holds
from units.domain.inheritance import ACCESS, APPRAISAL, DESTROY, GLOBAL, HOLD, SLOTS
from units.domain.lineage import StoredNode
from units.domain.verdicts import (
    Access,
    DisposalFacts,
    GlobalStatus,
    Reason,
    access_verdict,
    disposal_verdict,
)
from units.holds.declared import Hold
from units.models import Catalogue
from units.store.lineages import Lineages
from units.store.standing import (
    ACCESS_TO_CHECK,
    Caveat,
    Caveats,
    DisposalStatus,
    access_label,
    not_due,
    opening_later,
    own_opening,
)
from units.store.staying import CLEAR, ContentCheck, MarkTest, StayingTest, check_below, check_first_below
from units.ui.wording import Rules, rule_label
from units.views.unit.rules import RuleLine, UnitRules

SIDES_SHOWN = 4
_CLASSIFICATION = SLOTS[Category.CLASSIFICATION]
_UNDATED = {
    NO_START: "sa date de début est inconnue",
    NOT_DATED: "elle vient d’un arbre de positionnement",
    OPEN_HOLD: "sa règle n’a pas de durée",
    UNLIMITED: "sa durée est illimitée",
}
_ACCESS_TONES = {Access.OPEN: "ok", Access.LATER: "neutral", Access.NEVER: "error", Access.UNKNOWN: "warning"}


class BlockingUnit(NamedTuple):
    """A unit below, and its own verdict."""

    node: StoredNode
    label: str


class ConflictSide(NamedTuple):
    agency: str
    action: str
    origin: StoredNode
    parent: StoredNode | None
    dua_end: str


@dataclass(frozen=True, slots=True, kw_only=True)
class WordedVerdict:
    """It reads « answer : clause (deciding rule) »."""

    answer: str
    tone: str
    clause: str = ""
    deciding: RuleLine | None = None
    blocker: BlockingUnit | None = None
    is_certain: bool = True
    # A unit below that a contradiction or a withdrawal concerns.
    marked: StoredNode | None = None


class UnitVerdicts:
    """The words for what `domain.verdicts` decides on `day`. `thorough` lifts the budget of the look below the unit."""

    def __init__(
        self,
        catalogue: Catalogue,
        unit_rules: UnitRules,
        day: str,
        lineages: Lineages,
        contradictions: Sequence[Contradiction],
        *,
        thorough: bool = False,
    ) -> None:
        self._catalogue = catalogue
        self._unit_rules = unit_rules
        self._lineages = lineages
        self._thorough = thorough
        self._contradictions = contradictions
        self._caveats = Caveats(catalogue.tenant, day)
        self.day = day
        self.is_today = day == unit_rules.today
        self.is_forecast = day > unit_rules.today

        facts = DisposalFacts.of(unit_rules.node.agency, unit_rules.node.inherited)
        self._final_action = facts.final_action
        self._verdict = disposal_verdict(facts, unit_rules.calendar, day)
        self._status = self._disposal_status()
        self.caveat = self._status.caveat
        self.disposal = self._disposal()
        self.needs_visa = self._verdict.reason is Reason.DUE and not self.disposal.blocker
        conflict_sides = self._conflict_sides()
        self.sides = conflict_sides[:SIDES_SHOWN]
        self.other_sides = len(conflict_sides) - len(self.sides)

        self.access = self._access()
        is_classified = not has_ended(unit_rules.ends[_CLASSIFICATION], day)
        self.classification = unit_rules.deciding(_CLASSIFICATION) if is_classified else None
        self.authorization = next((line for line in unit_rules.applying(GLOBAL) if line.entry.value), None)

    @property
    def beneath_the_hold(self) -> str:
        """What the DUA of a frozen unit says."""
        if self._verdict.reason is not Reason.HOLD or not self._unit_rules.node.agency:
            return ""
        return f"Gel mis à part, {self._dua_clause()}."

    def _disposal_status(self) -> DisposalStatus:
        if self._verdict.status is not GlobalStatus.DESTROY:
            return DisposalStatus(self._verdict, CLEAR, self._contradictions)
        content = self._look_below(not_due(lambda: self._unit_rules.calendar, self.day), self._caveats.on_disposal)
        is_withdrawn = bool(self._caveats.withdrawn([self._unit_rules.node.key]))
        return DisposalStatus(self._verdict, content, self._contradictions, is_withdrawn)

    def _disposal(self) -> WordedVerdict:
        verdict, unit_rules, standing = self._verdict, self._unit_rules, self._status
        content = standing.content

        answer = standing.label
        deciding = unit_rules.deciding(APPRAISAL)
        clause = self._dua_clause()
        if verdict.reason is Reason.HOLD:
            deciding = unit_rules.deciding(HOLD)
            end = unit_rules.ends[HOLD]
            clause = f"le gel prend fin le {end_label(end)}" if is_date(end) else "le gel n’a pas de date de fin"
        elif verdict.reason is Reason.HOLDING:
            deciding = None
            clause = (
                "ce nœud d’un arbre de positionnement sert à classer, et ne figure sur aucun bordereau. "
                "Seule l’élimination par l’API peut le supprimer, une fois vide"
            )
        elif standing.caveat is Caveat.TO_SORT:
            clause = f"la DUA prend fin le {end_label(verdict.end)}, et le tri que prévoit le tableau n’est pas décidé"
        elif standing.caveat:
            clause = f"{_in_a_sentence(standing.motive)}. D’après ses seules règles, {clause}"
        elif verdict.reason is Reason.DUE and content == CLEAR:
            since = "depuis le" if has_ended(verdict.destroyable_from, unit_rules.today) else "à partir du"
            answer = f"{answer} {since} {end_label(verdict.destroyable_from)}"
            hold_ends_last = verdict.destroyable_from != verdict.end
            clause = f"le gel prend alors fin, {clause}" if hold_ends_last else self._action_clause()

        blocker = None
        if node := self._node(content.blocker):
            facts = DisposalFacts.of(node.agency, node.inherited)
            reason = disposal_verdict(facts, unit_rules.calendar, self.day).reason
            blocker = BlockingUnit(node, _in_a_sentence(reason.label))
        return WordedVerdict(
            answer=answer,
            tone=standing.tone,
            clause=clause,
            deciding=deciding,
            blocker=blocker,
            is_certain=content.is_certain,
            marked=self._node(content.marked) if content.mark == Caveat.HOLDS_CONTRADICTED else None,
        )

    def _dua_clause(self) -> str:
        end = self._verdict.end
        if end == NO_RULE:
            dua = "aucune DUA ne s’applique"
        elif not is_date(end):
            dua = f"la DUA n’a pas de fin, car {_UNDATED[end]},"
        elif not has_ended(end, self.day):
            dua = f"la DUA arrive à échéance le {end_label(end)}"
        elif not has_ended(end, self._unit_rules.today):
            dua = f"la DUA sera échue le {end_label(end)}"
        else:
            dua = f"la DUA est échue depuis le {end_label(end)}"
        return f"{dua} et {self._action_clause()}"

    def _action_clause(self) -> str:
        if self._final_action == CONFLICT:
            return "les sorts finaux sont en conflit"
        if self._verdict.reason is Reason.AGENCIES_DISAGREE:
            return "seuls certains services producteurs permettent déjà l’élimination"
        if self._final_action == DESTROY:
            return "le sort final est l’élimination"
        if self._final_action:
            return "le sort final est la conservation"
        return "aucun sort final n’est déclaré"

    def _conflict_sides(self) -> list[ConflictSide]:
        if self._final_action != CONFLICT and self._verdict.reason is not Reason.AGENCIES_DISAGREE:
            return []
        family = self._unit_rules.family
        return [
            ConflictSide(
                agency=side.agency,
                action=FINAL_ACTIONS[side.action],
                origin=family[side.origin],
                parent=family.get(side.parent),
                dua_end=end_label(side.end),
            )
            for side in sides(self._unit_rules.node, self._unit_rules.calendar)
        ]

    def _access(self) -> WordedVerdict:
        end = self._unit_rules.ends[ACCESS]
        calendar = self._unit_rules.calendar
        verdict = access_verdict(end, self.day)
        content = (
            self._look_below(opening_later(calendar, self.day, end), self._caveats.on_access) if is_date(end) else CLEAR
        )
        blocker = None
        if node := self._node(content.blocker):
            blocker_end = calendar.category_end(node.inherited[ACCESS])
            label = (
                ACCESS_TO_CHECK
                if content.blocker in self._caveats.on_access([content.blocker])
                else access_label(blocker_end, self.day)
            )
            blocker = BlockingUnit(node, label.lower())
        answer, tone, clause = access_label(end, self.day), _ACCESS_TONES[verdict], self._access_clause(verdict, end)
        if opening := own_opening(end, self._contradictions):
            own = f"prendrait fin le {end_label(opening)}" if is_date(opening) else "n’aurait pas de fin connue"
            answer, tone = ACCESS_TO_CHECK, "warning"
            clause = f"compté depuis les dates de l’unité, le délai {own}, et non le {end_label(end)}"
        return WordedVerdict(
            answer=answer,
            tone=tone,
            clause=clause,
            deciding=self._unit_rules.deciding(ACCESS),
            marked=self._node(content.marked) if content.marked != content.blocker else None,
            blocker=blocker,
            is_certain=content.is_certain,
        )

    def _access_clause(self, verdict: Access, end: str) -> str:
        if verdict is Access.OPEN:
            if has_ended(end, self._unit_rules.today):
                return f"le délai est échu depuis le {end_label(end)}"
            return f"le délai sera échu le {end_label(end)}"
        if verdict is Access.UNKNOWN:
            if end == NO_RULE:
                return "aucun délai ne s’applique"
            return f"la règle n’a pas de fin, car {_UNDATED[end]}"
        return ""

    def _look_below(self, stays: StayingTest, marks: MarkTest) -> ContentCheck:
        key = self._unit_rules.node.key
        if self._thorough:
            return check_below(self._catalogue, key, stays, marks)
        return check_first_below(self._catalogue, [key], stays, marks)[key]

    def _node(self, key: int) -> StoredNode | None:
        return self._lineages.nodes([key]).get(key) if key else None


def _in_a_sentence(label: str) -> str:
    return label if label.startswith("DUA") else label[0].lower() + label[1:]


def hold_banner(node: StoredNode, rules: Rules, today: str) -> list[dict[str, Any]]:
    calendar = Calendar.of(rules)
    entries = active_holds(node.inherited, calendar, today)
    origins = {member.id: member for member in node.family()} if entries else {}
    return [
        {
            "hold": Hold.of(entry, calendar, today),
            "rule": rule_label(entry.name, rules),
            "origin": origins[entry.origin],
            "is_own": entry.origin == node.id,
            "ends": is_date(calendar.entry_end(entry)),
        }
        for entry in entries
    ]
