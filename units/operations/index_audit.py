"""The deadline index, and all else that is derived from units, against a recomputation from what they declare."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from rules.models import referential
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import Calendar
from units.domain.graph import parents_first
from units.domain.terms import declared_rules
from units.models import Catalogue, Declaration, Link, State, base_key
from units.store.branches import BRANCH_FIELDS, Branch, branch_of
from units.store.catalogue import catalogue_of, whole_range
from units.store.descent import rows_of
from units.store.keysets import KeySet
from units.store.states import STATE_FIELDS, count_state, state_rows
from units.store.tallies import TallyChange, TallyKind, read_tallies
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, number, shortened
from vitamadmin.logbook.verification.checks import LISTED, Check, Findings
from vitamadmin.storage.bulk import Row, read_rows, scan
from vitamadmin.storage.graph import key_list_decoder
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.snapshots import snapshot

_TALLIES = {
    TallyKind.APPRAISAL: "fins de DUA du producteur",
    TallyKind.ACCESS: "fins de délai de communicabilité du producteur",
    TallyKind.DECLARING: "unités qui portent la règle",
    TallyKind.COVERED: "unités soumises à la règle",
}


def _hashed(row: Row) -> int:
    """As text: the hash of a tuple is nearly a sum of its parts, and would miss two rows that swapped one."""
    return hash(f"{row[0]} {row[1]} {row[2]}")


class _Broken(Exception):
    """The hierarchy itself is damaged, so nothing can be recomputed from it."""


class _Audit:
    def __init__(self, catalogue: Catalogue, findings: Findings) -> None:
        self.catalogue, self.findings, self.tenant = catalogue, findings, catalogue.tenant
        # The rows that the units call for. Declarations are many, so only the sum of their hashes is kept.
        self.links, self.declarations = Counter[Row](), 0
        self.tallies = TallyChange()

    def run(self) -> None:
        branch = branch_of(self._units())
        self.findings.checked = len(branch.keys)
        if (missing := self.catalogue.unit_count - len(branch.keys)) != 0:
            fault = ("unité a disparu", "unités ont disparu") if missing > 0 else ("unité de trop", "unités de trop")
            self.findings.add(f"{counted(abs(missing), *fault)}, sans opération au journal.")
        order, looped = parents_first(branch.graph.parents)
        for position in looped:
            self._blame(branch.keys[position], "est rattachée à sa propre descendance")
        if self.catalogue.is_stale:
            self.findings.postponed = "Les échéances sont en cours de recalcul : refaites la vérification ensuite."
        elif not looped:
            self._compare_states(branch, order)
            self._compare_links()
            self._compare_declarations()
            self._compare_tallies()

    def _blame(self, key: int, fault: str) -> None:
        named = len(self.findings.faults) < LISTED
        guid, title = next(rows_of([key], ["guid", "title"]), ("", "?")) if named else ("", "")
        self.findings.add(f"L’unité « {shortened(title)} » {fault}.", unit=guid)

    def _units(self) -> Iterator[Row]:
        decode, root, keys, children = (
            key_list_decoder(),
            base_key(self.tenant),
            KeySet(self.catalogue),
            dict[int, int](),
        )
        for *row, first_parent in chain.from_iterable(scan(self.catalogue.units, (*BRANCH_FIELDS, "parent"))):
            key, parents = row[0], decode(row[1])
            keys.update((key,))
            for parent in parents:
                children[parent] = key
            if len(parents) > 1:
                self.links.update((key, parent) for parent in parents[1:])
            if first_parent != (parents[0] if parents else root):
                self._blame(key, "est classée sous une unité qui n’est pas son parent")
            yield tuple(row)
        if lost := [parent for parent in children if parent not in keys]:
            for parent in sorted(lost):
                self._blame(children[parent], "est rattachée à une unité qui a disparu")
            raise _Broken

    def _compare_states(self, branch: Branch, order: Sequence[int]) -> None:
        keys, rules, count = branch.keys, referential(self.tenant), 0
        owners = branch.graph.state_owners(order, branch.own_states())
        for key, owner, state in zip(keys, owners, branch.states, strict=True):
            if keys[owner] != state:
                self._blame(key, "n’a pas dans l’index les échéances qui lui reviennent")
        for chunk in batches(state_rows(self.tenant, branch.graph, order, owners, keys, Calendar.of(rules))):
            found = read_rows(State.objects.filter(Among("key", [row[0] for row, _, _ in chunk])), STATE_FIELDS)
            stored, count = {row[0]: row for row in found}, count + len(found)
            for row, rule_ids, management in chunk:
                if stored.get(row[0]) != row:
                    self._blame(row[0], "a dans l’index d’autres échéances que celles que donnent ses règles")
                count_state(self.tallies, row, rule_ids)
                for rule_id, start in declared_rules(management):
                    self.declarations += _hashed((row[0], rule_id, start))
                    self.tallies.declaring[rule_id] += 1
                    # Holding units have no producer, and Vitam does not check their rules.
                    if rule_id not in rules and row[2]:
                        self._blame(row[0], f"porte la règle « {shortened(rule_id)} », absente du référentiel")
        if extra := self.catalogue.states.count() - count:
            self.findings.add(f"L’index des échéances a {counted(abs(extra), 'entrée')} sans unité.")

    def _stored(self, model: type[Link | Declaration], fields: Sequence[str]) -> Iterator[Row]:
        rows = chain.from_iterable(scan(model.objects.filter(key__range=whole_range(self.tenant)), ("key", *fields)))
        # Those of a load that is not published do not count yet.
        return (row[1:] for row in rows if row[1] <= self.catalogue.last_key)

    def _compare_links(self) -> None:
        self.links.subtract(self._stored(Link, ("unit", "parent")))
        for key in sorted({key for (key, _), count in self.links.items() if count}):
            self._blame(key, "n’a pas dans l’index les parents qu’elle déclare")

    def _compare_declarations(self) -> None:
        if self.declarations != sum(map(_hashed, self._stored(Declaration, ("unit", "rule", "start")))):
            self.findings.add("L’index des règles portées ne correspond plus à ce que les unités déclarent.")

    def _compare_tallies(self) -> None:
        expected, stored = self.tallies.cells(), read_tallies(self.tenant, TallyKind)
        for cell in sorted(expected.keys() | stored.keys()):
            if (right := expected.get(cell, 0)) != (found := stored.get(cell, 0)):
                kind, subject, action, year = cell
                what = f"{_TALLIES[TallyKind(kind)]} « {shortened(subject)} »{f' en {year}' if year.isdigit() else ''}"
                what += f" (sort final : {FINAL_ACTIONS.get(action, action)})" if action else ""
                self.findings.add(f"Le compte des {what} est de {number(found)} au lieu de {number(right)}.")


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        try:
            _Audit(catalogue_of(tenant), findings).run()
        except _Broken:
            findings.add("Les échéances ne peuvent pas être recalculées tant que l’arborescence est incomplète.")


INDEX = Check("index", "Échéances, d’après un nouveau calcul", ("unité", "unités"), _check, 50)
