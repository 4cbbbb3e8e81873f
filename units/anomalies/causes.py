"""Why a unit has an anomaly, and the unit on which one correction mends it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import orjson

from rules.domain.rule import Category
from units.anomalies.finding import Anomalies, Anomaly
from units.domain.contradictions import Contradiction
from units.domain.description import COTE, FINAL_ACTIONS, texts
from units.domain.ends import CONFLICT, NO_START, terms_of
from units.domain.explanation import sides
from units.domain.flags import JUDGED_KINDS
from units.domain.inheritance import ACCESS, APPRAISAL, FINAL_ACTION
from units.domain.lineage import STAND_IN, StoredNode
from units.domain.overrides import Override
from units.domain.verdicts import DisposalFacts, GlobalStatus, Verdict, actions_of, common_action, disposal_verdict
from units.holds.declared import own_holds
from units.models import Unit
from units.store.contradictions import ContradictedUnit, StoredContradictions
from units.store.cotes import holders
from units.store.rows import UnitContent
from vitamadmin.core.french import counted, day, shortened
from vitamadmin.core.words import reference_key

_SIDES = 4
_MASKED = "une unité masquée par votre contrat d’accès"


class Remark(NamedTuple):
    text: str
    # A unit that the text ends by naming.
    unit: StoredNode | None = None


class Diagnosis(NamedTuple):
    node: StoredNode
    remarks: list[Remark]
    # The unit on which to make the correction.
    remedy: StoredNode
    # In place of remarks, for the kinds that they make; and the override that sets them aside, if one does.
    contradictions: Sequence[Contradiction] = ()
    override: Override | None = None


class DiagnosisReader:
    """For one page, or one export. A unit that the index has yet to drop from the list has no remark."""

    def __init__(self, anomalies: Anomalies, kind: Anomaly) -> None:
        self._anomalies, self._kind = anomalies, kind
        self._calendar = anomalies.calendar
        self._lineages = anomalies.visibility.lineages()
        self._tops: dict[str, StoredNode] = {}
        # The first few holders of each shared cote, and their number.
        self._holders: dict[str, tuple[list[int], int]] = {}
        self._by_kind: dict[Anomaly, Callable[[StoredNode], Diagnosis]] = {
            Anomaly.NO_DUA: self._without_dua,
            Anomaly.NO_START: lambda node: self._undated(node, APPRAISAL),
            Anomaly.NO_ACCESS_START: lambda node: self._undated(node, ACCESS),
            Anomaly.CONFLICT: self._disputed,
            Anomaly.BLOCKING_CHILD: self._blocking,
            Anomaly.OVERDUE_HOLD: self._overdue,
        }

    def __call__(self, keys: Sequence[int]) -> list[Diagnosis]:
        self._tops.clear()
        nodes = list(self._lineages.nodes(keys).values())
        if self._kind is Anomaly.SHARED_COTE:
            return self._sharing(nodes)
        if self._kind.value in JUDGED_KINDS:
            found = {unit.key: unit for unit in self._judge.among(keys)}
            return [self._contradicted(node, found.get(node.key)) for node in nodes]
        return list(map(self._by_kind[self._kind], nodes))

    @cached_property
    def _judge(self) -> StoredContradictions:
        return StoredContradictions(self._anomalies.catalogue.tenant)

    def _contradicted(self, node: StoredNode, unit: ContradictedUnit | None) -> Diagnosis:
        """The remedy is the unit itself: what it inherits may well be right for its neighbours."""
        if unit is None:
            return Diagnosis(node, [], node)
        still_open, today = unit.open, self._anomalies.day
        if self._kind is Anomaly.OVERRIDDEN:
            set_aside = [found for found in unit.contradictions if found not in still_open]
            return Diagnosis(node, [], node, set_aside, unit.override if set_aside else None)
        standing = [found for found in still_open if found.kind.value == self._kind and found.stands_on(today)]
        return Diagnosis(node, [], node, standing)

    def _sharing(self, nodes: Sequence[StoredNode]) -> list[Diagnosis]:
        typed = {
            key: {reference_key(cote): cote for cote in texts(orjson.loads(content).get(COTE))}
            for key, content in Unit.objects.read([node.key for node in nodes], UnitContent)
        }
        cotes = {cote for own in typed.values() for cote in own if cote}
        # One that many units have comes back in every batch of an export.
        self._holders = {cote: self._holders[cote] for cote in cotes & self._holders.keys()}
        for cote, keys in holders(self._anomalies.catalogue.keys, cotes - self._holders.keys()).items():
            shown = self._anomalies.visibility.among(keys)
            self._holders[cote] = sorted(shown)[: _SIDES + 1], len(shown)
        named = self._lineages.nodes({key for keys, _ in self._holders.values() for key in keys})
        diagnoses = []
        for node in nodes:
            remarks = []
            for cote, as_typed in typed.get(node.key, {}).items():
                keys, total = self._holders.get(cote, ([], 0))
                others = [named[key] for key in keys if key != node.key and key in named][:_SIDES]
                subject = f"La cote «\xa0{shortened(as_typed)}\xa0» est aussi celle de"
                remarks += [Remark(subject, other) for other in others]
                if (more := total - len(others) - 1) > 0:
                    remarks.append(Remark(f"Elle est encore sur {counted(more, 'autre unité', 'autres unités')}"))
            diagnoses.append(Diagnosis(node, remarks, node))
        return diagnoses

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
        carrier = _ancestor(node, rules[0].origin)
        if carrier.is_masked:
            return Diagnosis(node, [*remarks[:_SIDES], Remark(f"Cette règle vient d’{_MASKED}")], node)
        return Diagnosis(node, remarks[:_SIDES], carrier)

    def _disputed(self, node: StoredNode) -> Diagnosis:
        def above(unit: StoredNode) -> StoredNode | None:
            decides = FINAL_ACTION in unit.management.get(Category.APPRAISAL, {})
            return None if decides else next(filter(_is_disputed, unit.named_parents), None)

        if not _is_disputed(node):
            return Diagnosis(node, [], node)
        top = self._top(node, above)
        parents = {parent.id: parent for parent in top.parents}
        remarks = []
        for side in sides(top, self._calendar)[:_SIDES]:
            action, agency = FINAL_ACTIONS[side.action], shortened(side.agency) or "un arbre de positionnement"
            if side.origin.startswith(STAND_IN):
                remarks.append(Remark(f"{action}, selon {_MASKED}"))
            else:
                remarks.append(Remark(f"{action} pour {agency}, selon", parents.get(side.parent, top)))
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
