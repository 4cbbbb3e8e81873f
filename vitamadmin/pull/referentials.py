"""What Vitam's rules and agencies would make of those of the tenant. Neither import ever deletes anything."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from rules import history
from rules.domain.entries import cells_of
from rules.domain.proposal import Amendment, Proposal
from rules.domain.rule import Category, Rule
from rules.operations import Assessment, assess
from units.copies.memory import COPIER, Seen
from units.copies.merging import VANISHED, Divergence, reason_to_keep
from vitamadmin.core.french import shortened
from vitamadmin.core.tables import Row
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.agencies import AGENCIES, as_file
from vitamadmin.referentials.operations import preview_any_file

T = TypeVar("T")
Json = dict[str, Any]
IN_USE = "Des unités portent cette règle, dont Vitam a changé le type ou le mode de durée : elle reste telle quelle."


@dataclass(slots=True)
class Differences:
    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    kept: list[Divergence] = field(default_factory=list)
    # Those of `added` that an earlier copy had brought, and that were deleted here.
    restored: list[str] = field(default_factory=list)
    # Why the import would be refused.
    errors: list[str] = field(default_factory=list)

    @property
    def taken(self) -> list[str]:
        return [*self.added, *self.updated]


def _compare(
    kind: str, here: Mapping[str, T], seen: Mapping[str, T], there: Mapping[str, T], titles: Mapping[str, str]
) -> Differences:
    found = Differences()
    for name, value in sorted(there.items()):
        if name not in here:
            found.added.append(name)
            found.restored += [name] if name in seen else []
        elif here[name] == value:
            continue
        elif reason := reason_to_keep(here[name], seen.get(name, value), value):
            found.kept.append(Divergence(kind, name, titles[name], reason))
        else:
            found.updated.append(name)
    vanished = sorted((seen.keys() & here.keys()) - there.keys())
    found.kept += [Divergence(kind, name, titles[name], VANISHED) for name in vanished]
    return found


def _with_vanished(there: Mapping[str, T], seen: Mapping[str, T], here: Collection[str]) -> dict[str, T]:
    """What the next copy must remember: a vanished one is told of for as long as it stays."""
    return {name: value for name, value in seen.items() if name in here} | dict(there)


class RulesCopy:
    def __init__(self, tenant: int, given: dict[str, list[str]], seen: Seen) -> None:
        self._tenant, self._given, self._since = tenant, given, history.latest_version(tenant)
        # The referential once imported.
        self.rules: dict[str, Rule] = {name: entry.rule for name, entry in history.current_entries(tenant).items()}
        here = {name: list(cells_of(rule)) for name, rule in self.rules.items()}
        # Compared as an import reads them: Vitam keeps « year » or « UNLIMITED » as they were typed.
        whole = self._assess(given).plan
        there = {name: list(cells_of(whole.entries[name].rule)) for name in given if name in whole.entries}
        titles = {name: rule.title for name, rule in self.rules.items()}
        self.differences = found = _compare("rule", here, seen.rules, there, titles)
        self.seen = _with_vanished(there, seen.rules, here)
        holds = {name for name, rule in self.rules.items() if rule.category is Category.HOLD}
        for change in (*whole.used.retyped, *whole.used.mode_changed):
            if change.id in found.updated:
                found.updated.remove(change.id)
                found.kept.append(Divergence("rule", change.id, titles[change.id], IN_USE))
                self.seen[change.id] = here[change.id]
        # Their new duration also applies to the holds that were placed here.
        self.redated_holds = sorted(holds.intersection(found.updated, whole.used.durations))
        found.errors = [
            f"Règle « {shortened(fault.cells.get('RuleId', ''))} » : {error.fix}"
            for fault in whole.reading.faults
            for error in fault.errors
            if error.fix
        ]
        if not found.errors and found.taken:
            plan = self._assess(found.taken).plan
            found.errors = list(plan.obstacles)
            self.rules = {name: entry.rule for name, entry in plan.entries.items()}

    def proposal(self, rule_ids: Collection[str], title: str = "") -> Proposal:
        rows = [Row(number, tuple(self._given[name])) for number, name in enumerate(rule_ids, 1)]
        return Proposal(amendment=Amendment(self._since, rows), title=title)

    def _assess(self, rule_ids: Collection[str]) -> Assessment:
        return assess(COPIER, self._tenant, self.proposal(rule_ids))


class AgenciesCopy:
    def __init__(self, tenant: int, given: dict[str, Json], seen: Seen) -> None:
        holdings = store.StoredHoldings(tenant)
        here = holdings.records(AGENCIES.name)
        # Compared as an import reads them.
        whole = preview_any_file(AGENCIES, as_file((here | given).values()), holdings).plan
        read = here | whole.added | whole.updated
        there = {name: read[name] for name in given if name in read}
        titles = {name: record["Name"] for name, record in here.items()}
        self.differences = found = _compare("agency", here, seen.agencies, there, titles)
        self.seen = _with_vanished(there, seen.agencies, here)
        # The referential once imported.
        self.records = here | {name: there[name] for name in found.taken}
        self.file = as_file(self.records.values())
        plan, self.digest = preview_any_file(AGENCIES, self.file, holdings)
        faults = (whole.faults or plan.faults) if given else []
        found.errors = [f"Services agents : {fault}" for fault in faults]
