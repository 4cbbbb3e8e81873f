"""What a list shows of each unit. Its ends are computed afresh, so they are right even while the index is stale."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import orjson

from rules.domain.entries import Note
from rules.domain.rule import Rule
from rules.history import notes
from rules.models import FileRule, rule_durations
from units.domain.description import Content, cote_of, texts
from units.domain.ends import NO_RULE, Calendar, terms_of
from units.domain.inheritance import ACCESS, APPRAISAL, HOLD, Entries
from units.domain.lineage import StoredNode
from units.domain.own_facts import OwnFacts
from units.domain.physical import Physical
from units.domain.situations import Situations
from units.domain.verdicts import (
    DisposalFacts,
    GlobalStatus,
    Verdict,
    disposal_verdict,
    listed_final_action,
)
from units.models import Catalogue, Unit
from units.store.lineages import Lineages
from units.store.rows import UnitContent
from units.store.standing import Caveats, DisposalStatus, access_label, not_due
from units.store.staying import CLEAR, ContentCheck, check_first_below
from vitamadmin.storage.lookups import Among


class DecidingEnd(NamedTuple):
    end: str
    # The rule that ends last.
    rule: Rule | None


@dataclass(frozen=True, slots=True)
class ListedUnit:
    node: StoredNode
    cote: str
    # ISO, at the precision given.
    start_date: str
    end_date: str
    appraisal: DecidingEnd
    access: DecidingEnd
    # As `verdicts.listed_final_action` gives it, and as the list's filter reads it.
    final_action: str
    access_verdict: str
    disposal: DisposalStatus
    physical: Physical


class _Summary(NamedTuple):
    appraisal: DecidingEnd
    access: DecidingEnd
    final_action: str
    verdict: Verdict


class ListReader:
    """For one page, or one export. The number of queries of a call is bounded, whatever its keys."""

    def __init__(self, catalogue: Catalogue, day: str, lineages: Lineages | None = None) -> None:
        self._catalogue = catalogue
        self.day = day
        self._lineages = lineages or Lineages()
        self._rules: dict[str, Rule] = {}
        self._calendar = Calendar({})
        self._caveats = Caveats(catalogue.tenant, day)
        # Units further down may have any rule.
        self._staying = not_due(cache(lambda: Calendar(rule_durations(catalogue.tenant))), day)

    def __call__(self, keys: Sequence[int]) -> list[ListedUnit]:
        nodes = self._lineages.nodes(keys)
        rows = Unit.objects.by_key(keys, UnitContent)
        # Units that change nothing have the very object that their parent has.
        alike = {(id(node.inherited), node.agency): node for node in nodes.values()}
        self._read_rules(alike.values())
        summaries = {name: self._summary(node) for name, node in alike.items()}
        judged = {key: summaries[id(node.inherited), node.agency] for key, node in nodes.items() if key in rows}
        due = [key for key, summary in judged.items() if summary.verdict.status is GlobalStatus.DESTROY]
        below = check_first_below(self._catalogue, due, self._staying, self._caveats.on_disposal)
        withdrawn = self._caveats.withdrawn(due)
        situations = Situations(self._calendar, self.day, self._notes if nodes else {})
        return [
            self._line(
                nodes[key],
                orjson.loads(rows[key].content),
                summary,
                situations,
                below.get(key, CLEAR),
                key in withdrawn,
            )
            for key, summary in judged.items()
        ]

    @cached_property
    def _notes(self) -> dict[str, Note]:
        return notes(self._catalogue.tenant)

    def _read_rules(self, nodes: Iterable[StoredNode]) -> None:
        entries = (entry for node in nodes for slot in (APPRAISAL, ACCESS, HOLD) for entry in node.inherited[slot])
        if missing := {entry.name for entry in entries if entry.is_rule} - self._rules.keys():
            stored = FileRule.objects.filter(Among("rule_id", missing), tenant=self._catalogue.tenant)
            self._rules.update({item.rule_id: item.rule for item in stored})
            self._calendar = Calendar.of(self._rules)

    def _summary(self, node: StoredNode) -> _Summary:
        facts = DisposalFacts.of(node.agency, node.inherited)
        appraisal = self._deciding_end(node.inherited[APPRAISAL])
        access = self._deciding_end(node.inherited[ACCESS])
        holds_end = self._calendar.category_end(node.inherited[HOLD])
        action = listed_final_action(facts.final_action, appraisal.end, holds_end)
        verdict = disposal_verdict(facts, self._calendar, self.day)
        return _Summary(appraisal, access, action, verdict)

    def _line(
        self,
        node: StoredNode,
        content: Content,
        summary: _Summary,
        situations: Situations,
        below: ContentCheck,
        is_withdrawn: bool,
    ) -> ListedUnit:
        own = OwnFacts.of(content).under(node.management)
        contradictions = situations.contradictions(node.inherited, summary.final_action, own)
        return ListedUnit(
            node=node,
            cote=cote_of(content),
            start_date=next(texts(content.get("StartDate")), ""),
            end_date=next(texts(content.get("EndDate")), ""),
            appraisal=summary.appraisal,
            access=summary.access,
            final_action=summary.final_action,
            access_verdict=access_label(summary.access.end, self.day, contradictions),
            disposal=DisposalStatus(summary.verdict, below, contradictions, is_withdrawn),
            physical=Physical.of(content),
        )

    def _deciding_end(self, entries: Entries) -> DecidingEnd:
        term = self._calendar.deciding(terms_of(entries))
        if term is None:
            return DecidingEnd(NO_RULE, None)
        return DecidingEnd(self._calendar.end(term), self._rules.get(term.rule_id))
