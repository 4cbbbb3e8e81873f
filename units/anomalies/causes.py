"""Why a unit has an anomaly, and the unit on which one correction mends it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rules.domain.rule import Category
from units.anomalies.finding import Anomalies, Anomaly
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import CONFLICT, NO_START, terms_of
from units.domain.explanation import sides
from units.domain.inheritance import ACCESS, APPRAISAL, FINAL_ACTION
from units.domain.lineage import StoredNode
from units.domain.verdicts import DisposalFacts, GlobalStatus, Verdict, actions_of, common_action, disposal_verdict
from units.holds.declared import own_holds
from units.store.lineages import Lineages
from vitamadmin.core.french import day, shortened

_SIDES = 4


class Remark(NamedTuple):
    text: str
    # A unit that the text ends by naming.
    unit: StoredNode | None = None


class Diagnosis(NamedTuple):
    node: StoredNode
    remarks: list[Remark]
    # The unit on which to make the correction.
    remedy: StoredNode


class DiagnosisReader:
    """For one page, or one export. A unit that the index has yet to drop from the list has no remark."""

    def __init__(self, anomalies: Anomalies, kind: Anomaly) -> None:
        self._anomalies = anomalies
        self._calendar = anomalies.calendar
        self._lineages = Lineages()
        self._tops: dict[str, StoredNode] = {}
        by_kind: dict[Anomaly, Callable[[StoredNode], Diagnosis]] = {
            Anomaly.NO_DUA: self._without_dua,
            Anomaly.NO_START: lambda node: self._undated(node, APPRAISAL),
            Anomaly.NO_ACCESS_START: lambda node: self._undated(node, ACCESS),
            Anomaly.CONFLICT: self._disputed,
            Anomaly.BLOCKING_CHILD: self._blocking,
            Anomaly.OVERDUE_HOLD: self._overdue,
        }
        self._diagnose = by_kind[kind]

    def __call__(self, keys: Sequence[int]) -> list[Diagnosis]:
        self._tops.clear()
        return [self._diagnose(node) for node in self._lineages.nodes(keys).values()]

    def _without_dua(self, node: StoredNode) -> Diagnosis:
        def above(unit: StoredNode) -> StoredNode | None:
            parents = (parent for parent in unit.parents if parent.agency == unit.agency and not _has_dua(parent))
            return None if _stops_rules(unit) else next(parents, None)

        if _has_dua(node):
            return Diagnosis(node, [], node)
        top = self._top(node, above)
        remark = "Aucune DUA, ni portée ni héritée"
        if _stops_rules(top) or any(map(_has_dua, top.parents)):
            return Diagnosis(node, [Remark(f"{remark}\xa0: l’héritage est bloqué sur", top)], top)
        return Diagnosis(node, [Remark(remark)], top)

    def _undated(self, node: StoredNode, slot: int) -> Diagnosis:
        rules = [item for item in node.inherited[slot] if item.is_rule and self._calendar.entry_end(item) == NO_START]
        if not rules:
            return Diagnosis(node, [], node)
        rule_ids = dict.fromkeys(rule.name for rule in rules)
        remarks = [Remark(f"{self._named(rule_id)}, sans date de début") for rule_id in rule_ids]
        return Diagnosis(node, remarks[:_SIDES], _ancestor(node, rules[0].origin))

    def _disputed(self, node: StoredNode) -> Diagnosis:
        def above(unit: StoredNode) -> StoredNode | None:
            decides = FINAL_ACTION in unit.management.get(Category.APPRAISAL, {})
            return None if decides else next(filter(_is_disputed, unit.parents), None)

        if not _is_disputed(node):
            return Diagnosis(node, [], node)
        top = self._top(node, above)
        parents = {parent.id: parent for parent in top.parents}
        remarks = [
            Remark(
                f"{FINAL_ACTIONS[side.action]} pour {shortened(side.agency) or 'un arbre de positionnement'}, selon",
                parents.get(side.parent, top),
            )
            for side in sides(top, self._calendar)[:_SIDES]
        ]
        return Diagnosis(node, remarks, top)

    def _blocking(self, node: StoredNode) -> Diagnosis:
        verdict = self._verdict(node)
        if verdict.status is not GlobalStatus.DESTROY:
            for parent in node.parents:
                if parent.agency and self._verdict(parent).status is GlobalStatus.DESTROY:
                    return Diagnosis(node, [Remark(f"{verdict.reason.label}\xa0: elle retient", parent)], node)
        return Diagnosis(node, [], node)

    def _overdue(self, node: StoredNode) -> Diagnosis:
        remarks = [
            Remark(f"{self._named(hold.rule_id)}, à réévaluer depuis le {day(hold.review)}")
            for hold in own_holds(node.management, node.agency, self._calendar, self._anomalies.day)
            if hold.is_overdue
        ]
        return Diagnosis(node, remarks, node)

    def _top(self, node: StoredNode, above: Callable[[StoredNode], StoredNode | None]) -> StoredNode:
        """The end of the climb. Neighbours share most of it."""
        climbed = []
        while node.id not in self._tops and (parent := above(node)):
            climbed.append(node.id)
            node = parent
        top = self._tops.get(node.id, node)
        self._tops.update(dict.fromkeys([*climbed, node.id], top))
        return top

    def _verdict(self, node: StoredNode) -> Verdict:
        return disposal_verdict(DisposalFacts.of(node.agency, node.inherited), self._calendar, self._anomalies.day)

    def _named(self, rule_id: str) -> str:
        rule = self._anomalies.rules.get(rule_id)
        return f"{shortened(rule.title, 120)} ({rule.duration_label.lower()})" if rule else shortened(rule_id)


def _has_dua(node: StoredNode) -> bool:
    return any(entry.is_rule for entry in node.inherited[APPRAISAL])


def _stops_rules(node: StoredNode) -> bool:
    return bool(node.management.get(Category.APPRAISAL, {}).get("Inheritance", {}).get("PreventInheritance"))


def _is_disputed(node: StoredNode) -> bool:
    entries = node.inherited[APPRAISAL]
    return common_action(terms_of(entries), actions_of(entries)) == CONFLICT


def _ancestor(node: StoredNode, guid: str) -> StoredNode:
    while node.id != guid and len(node.parents) == 1:
        node = node.parents[0]
    return node if node.id == guid else next(member for member in node.family() if member.id == guid)
