"""The deadline index, and all else that is derived from units, against a recomputation from what they declare."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from rules.models import referential
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import Calendar
from units.domain.events import may_have_latest_date
from units.domain.flags import FlagKind
from units.domain.graph import parents_first
from units.domain.states import StateRow, computed_states, count_state
from units.domain.tallies import TallyKind
from units.domain.terms import declared_rules
from units.domain.titles import title_key
from units.models import (
    Catalogue,
    Declaration,
    DestroyedUnit,
    Flag,
    Link,
    OtherCote,
    Paper,
    RemovedUnit,
    State,
    Unit,
    base_key,
)
from units.models.index import flag_keys
from units.store.branches import Branch, BranchUnit
from units.store.catalogue import catalogue_of, names_of, whole_range
from units.store.contradictions import JudgedUnit, StoredContradictions
from units.store.cotes import SharedCotes, cotes_in, stored_cotes
from units.store.flags import FlagChange, count_flags, judged_flags, shared_cote_flags, stored_flags
from units.store.paper import PaperRow, paper_rows
from units.store.rows import UnitName
from units.store.tallies import TallyChange, read_tallies
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, number, shortened
from vitamadmin.logbook.verification.checks import LISTED, Check, Findings
from vitamadmin.storage.snapshots import snapshot
from vitamadmin.storage.text import has_indexed_words

_TALLIES = {
    TallyKind.APPRAISAL: "fins de DUA du producteur",
    TallyKind.ACCESS: "fins de délai de communicabilité du producteur",
    TallyKind.DECLARING: "unités qui portent la règle",
    TallyKind.COVERED: "unités soumises à la règle",
    TallyKind.FLAGGED: "contradictions du producteur",
    TallyKind.DATED: "unités qui ont une date de fin ou un événement",
}


class _StoredLink(NamedTuple):
    key: int
    unit: int
    parent: int


class _SortedTitle(NamedTuple):
    key: int
    title: str
    title_key: str


class _DeclarationRow(NamedTuple):
    key: int
    unit: int
    rule: str
    start: str


def _hashed(unit: int, rule_id: str, start: str) -> int:
    """As text: the hash of a tuple is nearly a sum of its parts, and would miss two rows that swapped one."""
    return hash(f"{unit} {rule_id} {start}")


def _hashed_parent(key: int) -> int:
    """Short enough for the sum of very many to fit 64 bits."""
    return hash(str(key)) >> 20


class _Broken(Exception):
    """The hierarchy itself is damaged, so nothing can be recomputed from it."""


class _Audit:
    def __init__(self, catalogue: Catalogue, findings: Findings) -> None:
        self.catalogue, self.findings, self.tenant = catalogue, findings, catalogue.tenant
        # The rows that the units call for are many, so only the sum of their hashes is kept.
        self.declarations = 0
        self.tallies = TallyChange()

    def run(self) -> None:
        branch = Branch(self._units())
        self._require_parents(branch)
        self.findings.checked = len(branch.keys)
        if (missing := self.catalogue.unit_count - len(branch.keys)) != 0:
            fault = ("unité a disparu", "unités ont disparu") if missing > 0 else ("unité de trop", "unités de trop")
            self.findings.add(f"{counted(abs(missing), *fault)}, sans opération au journal.")
        self._compare_words()
        self._compare_titles()
        looped = parents_first(branch.graph.parents)[1] if len(branch.order) < len(branch.keys) else []
        for position in looped:
            self._blame(branch.keys[position], "est rattachée à sa propre descendance")
        if self.catalogue.is_stale:
            self.findings.postponed = "Les échéances sont en cours de recalcul : refaites la vérification ensuite."
        elif not looped:
            self._compare_states(branch)
            self._compare_links(branch)
            self._compare_declarations()
            self._compare_flags()
            self._compare_tallies()

    def _blame(self, key: int, fault: str) -> None:
        is_listed = len(self.findings.faults) < LISTED
        unit = names_of([key]).get(key, UnitName(key, "", "?")) if is_listed else UnitName(key, "", "")
        self.findings.add(f"L’unité « {shortened(unit.title)} » {fault}.", unit=unit.guid)

    def _units(self) -> Iterator[BranchUnit]:
        root = base_key(self.tenant)
        for units in self.catalogue.units.row_batches(BranchUnit):
            for unit in units:
                if unit.parent != (unit.parents[0] if unit.parents else root):
                    self._blame(unit.key, "est classée sous une unité qui n’est pas son parent")
            yield from units

    def _require_parents(self, branch: Branch) -> None:
        """The branch is the whole tenant, so a parent outside it is lost."""
        if not branch.outside.positions:
            return
        families = zip(branch.keys, branch.graph.parents, strict=True)
        a_child_of = {parent: key for key, parents in families for parent in parents if parent < 0}
        for _, parent in sorted(branch.outside.positions.items()):
            self._blame(a_child_of[parent], "est rattachée à une unité qui a disparu")
        raise _Broken

    def _compare_states(self, branch: Branch) -> None:
        keys, order, rules = branch.keys, branch.order, referential(self.tenant)
        owners = branch.graph.state_owners(order)
        for key, owner, pointed_to in zip(keys, owners, branch.states, strict=True):
            if keys[owner] != pointed_to:
                self._blame(key, "n’a pas dans l’index les échéances qui lui reviennent")
        found = 0
        for chunk in batches(computed_states(self.tenant, branch.graph, order, owners, keys, Calendar.of(rules))):
            stored = State.objects.by_key([computed.row.key for computed in chunk], StateRow)
            found += len(stored)
            for state, rule_ids, management in chunk:
                if stored.get(state.key) != state:
                    self._blame(state.key, "a dans l’index d’autres échéances que celles que donnent ses règles")
                count_state(self.tallies, state, rule_ids)
                for rule_id, start in declared_rules(management):
                    self.declarations += _hashed(state.key, rule_id, start)
                    self.tallies.declaring[rule_id] += 1
                    # Holding units have no producer, and Vitam does not check their rules.
                    if rule_id not in rules and state.agency:
                        self._blame(state.key, f"porte la règle « {shortened(rule_id)} », absente du référentiel")
        if extra := self.catalogue.states.count() - found:
            self.findings.add(f"L’index des échéances a {counted(abs(extra), 'entrée')} sans unité.")

    def _is_published(self, unit: int) -> bool:
        return unit <= self.catalogue.last_key

    def _compare_words(self) -> None:
        catalogue = self.catalogue
        if catalogue.unit_count and not has_indexed_words(Unit, catalogue.keys):
            self.findings.add("L’index de recherche ne correspond plus aux unités : certaines sont introuvables.")
        if catalogue.last_destroyed and not has_indexed_words(DestroyedUnit, catalogue.record_keys):
            self.findings.add(
                "L’index de recherche ne correspond plus aux unités éliminées : certaines sont introuvables."
            )
        if catalogue.last_removed and not has_indexed_words(RemovedUnit, catalogue.trace_keys):
            self.findings.add("L’index de recherche ne correspond plus aux traces des unités supprimées.")

    def _compare_titles(self) -> None:
        for units in self.catalogue.units.row_batches(_SortedTitle):
            for unit in units:
                if unit.title_key != title_key(self.tenant, unit.title):
                    self._blame(unit.key, "n’a pas dans l’index le rang de son intitulé")

    def _compare_links(self, branch: Branch) -> None:
        """For each unit, the hashes of its other parents, less those of its links, must come to nothing."""
        keys, wrong = branch.keys, set()
        balances = array("q", [0]) * len(keys)
        for position, parents in enumerate(branch.graph.parents):
            if len(parents) > 1:
                balances[position] = sum(_hashed_parent(keys[parent]) for parent in parents[1:])
        for links in Link.objects.filter(key__range=whole_range(self.tenant)).row_batches(_StoredLink):
            for link in links:
                if (found := branch.position(link.unit)) is not None:
                    balances[found] -= _hashed_parent(link.parent)
                elif self._is_published(link.unit):
                    wrong.add(link.unit)
        for key in sorted(wrong.union(compress(keys, balances))):
            self._blame(key, "n’a pas dans l’index les parents qu’elle déclare")

    def _compare_declarations(self) -> None:
        stored = 0
        for rows in Declaration.objects.filter(key__range=whole_range(self.tenant)).row_batches(_DeclarationRow):
            stored += sum(_hashed(row.unit, row.rule, row.start) for row in rows if self._is_published(row.unit))
        if stored != self.declarations:
            self.findings.add("L’index des règles portées ne correspond plus à ce que les unités déclarent.")

    def _compare_flags(self) -> None:
        """The states and the cotes from which they are computed are themselves compared."""
        catalogue = self.catalogue
        judge, shared = StoredContradictions(self.tenant), SharedCotes(catalogue.keys)
        flags_found = other_cotes = paper_found = 0
        for units in catalogue.units.row_batches(JudgedUnit):
            keys = [unit.key for unit in units]
            self.tallies.dated += sum(may_have_latest_date(unit.content) for unit in units)
            paper_found += self._compare_paper(units)
            cotes = stored_cotes(keys)
            other_cotes += sum(len(own) - 1 for own in cotes.values())
            for unit in units:
                if cotes_in(unit.content) != cotes.get(unit.key, []):
                    self._blame(unit.key, "n’a pas dans l’index les cotes qu’elle déclare")
            wanted = judged_flags(judge.of_rows(units))
            wanted += shared_cote_flags(shared.sharing(cotes).intersection(keys))
            count_flags(self.tallies, wanted)
            stored = stored_flags(keys, FlagKind)
            flags_found += len(stored)
            for key in sorted(FlagChange.between(stored, wanted).units):
                self._blame(key, "n’a pas dans l’index les contradictions qui sont les siennes")
        flags = sum(Flag.objects.filter(key__range=flag_keys(kind, catalogue.keys)).count() for kind in FlagKind)
        if extra := flags - flags_found:
            self.findings.add(f"L’index des contradictions a {counted(extra, 'entrée')} sans unité.")
        if extra := OtherCote.objects.filter(unit__range=catalogue.keys).count() - other_cotes:
            self.findings.add(f"L’index des cotes a {counted(extra, 'entrée')} sans unité.")
        if extra := catalogue.paper.count() - paper_found:
            self.findings.add(f"L’index des métrages a {counted(extra, 'entrée')} sans unité.")

    def _compare_paper(self, units: Sequence[JudgedUnit]) -> int:
        """Gives the number of rows that these units have."""
        stored = Paper.objects.with_keys([unit.key for unit in units]).rows(PaperRow)
        wanted = paper_rows((unit.key, unit.content) for unit in units)
        for key in sorted({row.key for row in set(stored).symmetric_difference(wanted)}):
            self._blame(key, "n’a pas dans l’index le métrage ou les articles qu’elle déclare")
        return len(stored)

    def _compare_tallies(self) -> None:
        expected, stored = self.tallies.cells(), read_tallies(self.tenant, TallyKind)
        for cell in sorted(expected.keys() | stored.keys()):
            if (right := expected.get(cell, 0)) != (found := stored.get(cell, 0)):
                kind, subject, action, year = cell
                what = _TALLIES[TallyKind(kind)]
                what += f" « {shortened(subject)} »" if kind != TallyKind.DATED else ""
                what += f" en {year}" if year.isdigit() else ""
                if action and kind == TallyKind.APPRAISAL:
                    what += f" (sort final : {FINAL_ACTIONS.get(action, action)})"
                self.findings.add(f"Le compte des {what} est de {number(found)} au lieu de {number(right)}.")


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        try:
            _Audit(catalogue_of(tenant), findings).run()
        except _Broken:
            findings.add("Les échéances ne peuvent pas être recalculées tant que l’arborescence est incomplète.")


INDEX = Check("index", "Échéances, d’après un nouveau calcul", ("unité", "unités"), _check, 50)
