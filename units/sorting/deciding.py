"""Deciding a Tri, changing the decision or taking it back. Each is a mass correction, logged as a Tri."""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import orjson

from rules.domain.entries import NO_NOTE
from units.domain.description import Content, cote_of, patched, texts
from units.domain.ends import Calendar, has_ended
from units.domain.graph import parents_first
from units.domain.inheritance import APPRAISAL, DESTROY, FINAL_ACTION, KEEP
from units.domain.lineage import StoredNode
from units.domain.rule_actions import ActionError
from units.domain.sorting import FOLLOWED, INHERITED, SORTING, Sorting, sorted_rules
from units.domain.typologies import APPRAISAL as DUA
from units.domain.typologies import BY_HAND, TYPOLOGY
from units.models import Unit
from units.operations.edits import EditContext, Edited, UnitToEdit, WiderEditor
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.targets import Target, too_many
from units.sorting.outcomes import CONSERVATION, HOLDS_KEPT, Member, Outcome, Scope, Stage, outcomes
from units.sorting.queue import tri_typologies
from units.sorting.samples import UNDECIDED, Described, Initials, OneIn, Sample, Years
from units.store.hierarchy import Hierarchy
from units.store.lineages import Lineages
from units.store.rows import UnitContent
from vitamadmin.core.french import day, shortened

Json = dict[str, Any]
KIND = "sorting"
SORT = correction_workflow(corrections.kind("SORT_UNITS", "MASS_UPDATE", "Tri", "du tri des unités"))
_KEPT_ALL_THE_SAME = {
    HOLDS_KEPT: "Cette unité est conservée, car elle en contient une qui l’est.",
    CONSERVATION: "Cette unité est conservée, car une Conservation s’y appliquait déjà.",
}
NOT_ENDED = "Sa DUA n’est pas échue\xa0: son tri ne peut pas encore être décidé."
ALREADY_DECIDED = "Son tri est déjà décidé. Pour revenir sur la décision, passez par la liste «\xa0Déjà triées\xa0»."
NOT_DECIDED = "Son tri n’est pas décidé\xa0: il n’y a rien à annuler."


@dataclass(frozen=True, slots=True)
class Decision:
    """It is JSON, so that it can wait in the queue of operations. With no action and no sample, it takes back."""

    rule_id: str
    action: str = UNDECIDED
    endings: list[str] = field(default_factory=list)
    letters: list[str] = field(default_factory=list)
    prefix: str = ""
    step: int = 0
    reason: str = ""
    # As in `outcomes.Scope`.
    is_ticked: bool = False
    revises: bool = False

    @property
    def sample(self) -> Sample | None:
        if self.endings:
            return Years(tuple(self.endings))
        if self.letters:
            return Initials(tuple(self.letters), self.prefix)
        return OneIn(self.step) if self.step else None

    @property
    def takes_back(self) -> bool:
        return not self.action and not self.sample

    def method(self, today: str) -> str:
        """As the logbook, the unit's history and a bordereau give it."""
        if self.sample:
            how = f"Tri du {day(today)}, par échantillon\xa0: {self.sample.wording}\xa0; les autres sont éliminés."
        elif self.action:
            fate = "conservation" if self.action == KEEP else "élimination"
            how = f"Tri du {day(today)}, {'à l’unité' if self.is_ticked else 'en bloc'}\xa0: {fate}."
        else:
            how = f"Décision de tri annulée le {day(today)}."
        stop = "" if self.reason.endswith((".", "!", "?", "…")) else "."
        return f"{how} Motif\xa0: {self.reason}{stop}" if self.reason else how

    def correction(self, target: Target) -> MassCorrection:
        return MassCorrection(target, edit={"kind": KIND, "decision": asdict(self)})


class Sorter(WiderEditor):
    """One decision on the stored units. It has judged them all before the first is edited."""

    def __init__(self, context: EditContext, edit: Json) -> None:
        self.decision = decision = Decision(**edit["decision"])
        self._entries, self._today = context.entries, context.today
        self._tri = tri_typologies(context.entries)
        if decision.rule_id not in self._tri:
            raise ActionError(f"Le sort final de la typologie «\xa0{shortened(decision.rule_id)}\xa0» n’est pas Tri.")
        self._calendar = Calendar({rule_id: entry.rule.duration for rule_id, entry in context.entries.items()})
        self.method = decision.method(context.today)
        branches = Hierarchy(context.catalogue).branches(context.keys)
        # Unlike other corrections, a Tri holds its branches whole in memory.
        if refusal := too_many(len(branches), "selected_units") or too_many(len(branches), "sorted_units"):
            raise ActionError(refusal)
        self._selected = set(context.keys)
        self.nodes = _with_ancestors(branches)
        rows = Unit.objects.read(self.nodes, UnitContent)
        read = {key: self._member(self.nodes[key], orjson.loads(content)) for key, content in rows}
        self.members = {key: read[key] for key in self.nodes if key in read}
        scope = Scope(self._selected, decision.is_ticked, decision.revises)
        self.outcomes = outcomes(self.members, scope, decision.sample or decision.action)
        self.keys = sorted(self._selected | self.outcomes.keys())

    def _tri_rules(self, node: StoredNode) -> set[str]:
        return {entry.name for entry in node.inherited[APPRAISAL] if entry.is_rule and entry.name in self._tri}

    def _member(self, node: StoredNode, content: Content) -> Member:
        applying, own = node.inherited[APPRAISAL], node.management.get(DUA, {})
        decided, tri_rules = sorted_rules(content, node.management), self._tri_rules(node)
        undecided, stored = tri_rules.difference(decided), content[SORTING] if decided else {}
        if self.decision.rule_id not in tri_rules:
            stage = Stage.OUTSIDE
        elif self.decision.rule_id in decided:
            stage = Stage.DECIDED
        else:
            stage = Stage.AWAITING if has_ended(self._calendar.category_end(applying), self._today) else Stage.EARLY
        if undecided and stage is not Stage.DECIDED:
            action = UNDECIDED
        else:
            is_kept = any(entry.value == KEEP for entry in applying if not entry.is_rule)
            action = KEEP if is_kept else DESTROY
        duas = (self._entries.get(entry.name) for entry in applying if entry.is_rule)
        is_conserved = any((dua.note if dua else NO_NOTE).final_action == KEEP for dua in duas)
        # A Tri writes Keep beside its DUA, and a decision on a unit that only inherited.
        written_by_tri = stored.get(INHERITED) or any(rule["Rule"] in self._tri for rule in own.get("Rules", ()))
        kept_by_other_tri = stage is not Stage.DECIDED and stored.get(FINAL_ACTION) == KEEP
        start, end = (next(texts(content.get(name)), "") for name in ("StartDate", "EndDate"))
        return Member(
            parents=tuple(parent.key for parent in node.parents),
            stage=stage,
            action=KEEP if is_conserved and stage is Stage.OUTSIDE else action,
            level=node.level,
            described=Described(cote_of(content), node.title, start, end),
            followed=bool(stored.get(FOLLOWED)),
            is_conserved=is_conserved or kept_by_other_tri,
            typed_keep=(own[FINAL_ACTION] == KEEP and not written_by_tri) if FINAL_ACTION in own else None,
            has_other_tri=bool(undecided - {self.decision.rule_id}),
        )

    def __call__(self, units: list[UnitToEdit]) -> Iterator[Edited]:
        for unit in units:
            outcome = self.outcomes.get(unit.key)
            if outcome is None:
                yield Edited(unit.content, unit.management, refusal=self._refusal(unit.key))
            elif self.decision.takes_back:
                yield self._taken_back(unit)
            elif outcome.action == UNDECIDED:
                yield Edited(unit.content, unit.management)
            else:
                yield self._decided(unit, outcome)

    def _refusal(self, key: int) -> str:
        stage = self.members[key].stage
        if stage is Stage.OUTSIDE:
            title = shortened(self._tri[self.decision.rule_id].rule.title, 120)
            return f"La typologie «\xa0{title}\xa0», dont le sort final est Tri, ne s’applique pas à cette unité."
        if stage is Stage.DECIDED:
            return ALREADY_DECIDED
        return NOT_DECIDED if self.decision.takes_back else NOT_ENDED

    def _decided(self, unit: UnitToEdit, outcome: Outcome) -> Edited:
        node, own = self.nodes[unit.key], unit.management.get(DUA, {})
        earlier = sorted_rules(unit.content, unit.management)
        rule_ids, questions = {self.decision.rule_id, *earlier}, []
        if outcome.action == DESTROY:
            # No Destroy is written while another Tri of the unit is left undecided.
            others = sorted(self._tri_rules(node) - rule_ids)
            questions = [self._other_tri_question(rule_id) for rule_id in others]
            rule_ids.update(others)
        method = self.method
        if outcome.why in _KEPT_ALL_THE_SAME:
            method = f"{method} {_KEPT_ALL_THE_SAME[outcome.why]}"
        inherited = FINAL_ACTION not in own or bool(earlier and unit.content[SORTING].get(INHERITED))
        marks = {FOLLOWED: outcome.follows or None, INHERITED: inherited or None}
        stored = patched(Sorting(tuple(sorted(rule_ids)), outcome.action, method).stored, marks)
        management = {**unit.management, DUA: {**own, FINAL_ACTION: outcome.action}}
        return Edited({**unit.content, SORTING: stored}, management, questions=questions)

    def _other_tri_question(self, rule_id: str) -> str:
        entry = self._tri[rule_id]
        criterion = f" (critère\xa0: {shortened(entry.note.conditions, 500)})" if entry.note.conditions else ""
        return f"L’élimination vaudra aussi pour le tri de «\xa0{shortened(entry.rule.title, 120)}\xa0»{criterion}."

    def _taken_back(self, unit: UnitToEdit) -> Edited:
        """The unit is kept again, as any that awaits its Tri. It inherits that Keep only if it is sure to."""
        inherits = unit.content[SORTING].get(INHERITED) and all(
            self._will_be_kept(parent) for parent in self.nodes[unit.key].parents
        )
        own = unit.management[DUA]
        block = None if inherits and own.keys() == {FINAL_ACTION} else {**own, FINAL_ACTION: KEEP}
        content = patched(unit.content, {SORTING: None})
        if record := content.get(TYPOLOGY):
            by_hand = [name for name in record.get(BY_HAND, ()) if name != FINAL_ACTION]
            content[TYPOLOGY] = patched(record, {FINAL_ACTION: KEEP, BY_HAND: by_hand or None})
        return Edited(content, patched(unit.management, {DUA: block}))

    def _will_be_kept(self, node: StoredNode) -> bool:
        has_destroy = any(entry.value == DESTROY for entry in node.inherited[APPRAISAL] if not entry.is_rule)
        return node.key in self.outcomes or not has_destroy


def _with_ancestors(keys: Collection[int]) -> dict[int, StoredNode]:
    """Parents first, and otherwise in the same order on every database."""
    found = Lineages().nodes(keys)
    unvisited = list(found.values())
    while unvisited:
        for parent in unvisited.pop().parents:
            if parent.key not in found:
                found[parent.key] = parent
                unvisited.append(parent)
    nodes = [found[key] for key in sorted(found)]
    places = {node.key: place for place, node in enumerate(nodes)}
    order, _ = parents_first([[places[parent.key] for parent in node.parents] for node in nodes])
    return {nodes[place].key: nodes[place] for place in order}
