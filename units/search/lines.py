"""What a list shows of each unit. Its ends are computed afresh, so they are right even while the index is stale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import orjson

from rules.domain.rule import Rule
from rules.models import FileRule
from units.domain.description import Content, cote_of, texts
from units.domain.ends import NO_RULE, Calendar, final_action
from units.domain.inheritance import ACCESS, APPRAISAL, Entries
from units.domain.lineage import StoredNode
from units.store.descent import rows_of
from units.store.lineages import Lineages
from vitamadmin.core.french import day
from vitamadmin.storage.lookups import Among


class Deadline(NamedTuple):
    end: str
    # The rule that ends last.
    rule: Rule | None


@dataclass(frozen=True, slots=True)
class Line:
    node: StoredNode
    cote: str
    start_date: str
    end_date: str
    appraisal: Deadline
    access: Deadline
    final_action: str


class LineReader:
    """For one page, or one export: each call makes three queries at most."""

    def __init__(self, tenant: int) -> None:
        self._tenant, self._lineages = tenant, Lineages()
        self._rules: dict[str, Rule] = {}
        self._calendar = Calendar({})

    def __call__(self, keys: Sequence[int]) -> list[Line]:
        nodes, contents = self._lineages.nodes(keys), dict[int, str](rows_of(keys, ["key", "content"]))
        entries = (entry for node in nodes.values() for slot in (APPRAISAL, ACCESS) for entry in node.inherited[slot])
        if missing := {entry.name for entry in entries if entry.is_rule} - self._rules.keys():
            stored = FileRule.objects.filter(Among("rule_id", missing), tenant=self._tenant)
            self._rules.update({item.rule_id: item.rule for item in stored})
            self._calendar = Calendar.of(self._rules)
        return [self._line(node, orjson.loads(contents[key])) for key, node in nodes.items() if key in contents]

    def _line(self, node: StoredNode, content: Content) -> Line:
        start, end = (day(next(texts(content.get(name)), "")) for name in ("StartDate", "EndDate"))
        appraisal, access = node.inherited[APPRAISAL], node.inherited[ACCESS]
        deadlines = self._deadline(appraisal), self._deadline(access)
        return Line(node, cote_of(content), start, end, *deadlines, final_action(appraisal))

    def _deadline(self, entries: Entries) -> Deadline:
        ends = ((self._calendar.entry_end(entry), entry.name) for entry in entries if entry.is_rule)
        end, rule_id = max(ends, default=(NO_RULE, ""))
        return Deadline(end, self._rules.get(rule_id))
