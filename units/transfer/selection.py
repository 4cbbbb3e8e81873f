"""Which units may leave for the permanent archives. The preview, the bordereau and the acceptance all ask here."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain
from typing import NamedTuple

import orjson

from rules.domain.entries import NO_NOTE
from rules.history import notes
from rules.models import referential
from units.disposal.agreement.requests import with_setting
from units.disposal.contradicted import ContradictedUnits, contradicted_cause
from units.disposal.issuing import UnavailableUnits
from units.domain.contradictions import ContradictionKind
from units.domain.ends import Calendar, has_ended
from units.domain.inheritance import FINAL_ACTION, KEEP
from units.domain.staying import held_back
from units.domain.terms import read_terms
from units.domain.typologies import TYPOLOGY, typed_by_hand, typology_id
from units.domain.verdicts import Reason
from units.models import Catalogue, State, Unit
from units.search.criteria import Criteria, Span
from units.store.contradictions import JudgedUnit, StoredContradictions
from units.store.hierarchy import Hierarchy
from units.store.holds import frozen_ancestors
from units.store.lineages import read_management
from units.store.rows import StateAppraisal, UnitParents, UnitPlace
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.logbook.previews import PlanDigest, digest_of

AWAITS_SORTING = "Tri non décidé"
NO_FINAL_ACTION = "Typologie sans sort final"
BELOW_A_HOLD = "Classée sous une unité gelée"
HAS_CONTENT = "Contient une unité qui n’est pas versée"


class Cause(NamedTuple):
    text: str
    units: int
    # The keys of the first few.
    first: list[int]


def due_criteria(day: str, agency: str | None = None, branch: int | None = None) -> Criteria:
    """What the index can tell. `Selection` judges the rest."""
    return Criteria(agency=agency, branch=branch, final_action=KEEP, appraisal=Span(last=day))


class Selection:
    """Of some stored units, `keys` may go, with all their content. `left` says why each of the others may not."""

    def __init__(self, catalogue: Catalogue, keys: Collection[int], day: str, *, listed_on: str = "") -> None:
        """`listed_on` is the id of the transfer, or of the request for agreement, that these units are already on."""
        self._catalogue, self._day, self._listed_on = catalogue, day, listed_on
        self._rules = referential(catalogue.tenant)
        self._units = {unit.key: unit for unit in Unit.objects.read(keys, UnitPlace)}
        self.left: dict[int, str] = {}
        for key, cause in chain(self._not_due(), self._in_doubt(), self._unsaid(), self._set_aside()):
            self.left.setdefault(key, cause)
        due = self._units.keys() - self.left.keys()
        hierarchy = Hierarchy(catalogue)
        children = (child for batch in batches(sorted(due)) for child in hierarchy.children(batch, UnitParents))
        staying = (child for child in children if child.key not in due)
        self.left |= dict.fromkeys(held_back(staying, due, lambda key: self._units[key].parents), HAS_CONTENT)
        self.keys = sorted(due - self.left.keys())
        self.digest = with_setting(catalogue.tenant, PlanDigest(lambda: digest_of(self.keys)))

    def causes(self, named: int) -> list[Cause]:
        """The commonest first, but content last: it only follows from the others."""
        counts = Counter(self.left.values())
        causes = {text: Cause(text, count, []) for text, count in counts.items()}
        for key, text in sorted(self.left.items()):
            if len(causes[text].first) < named:
                causes[text].first.append(key)
        return sorted(causes.values(), key=lambda cause: (cause.text == HAS_CONTENT, -cause.units, cause.text))

    def _not_due(self) -> Iterator[tuple[int, str]]:
        states = StateVerdicts(Calendar.of(self._rules), self._day)
        for units in batches(self._units.values()):
            verdicts = states.verdicts({unit.state for unit in units})
            for unit in units:
                # Only a page, which holds no lock, can meet a state that has just been replaced.
                if (verdict := verdicts.get(unit.state)) is None:
                    yield unit.key, "Échéance en cours de recalcul"
                elif verdict.reason is not Reason.KEPT:
                    yield unit.key, verdict.reason.label
                elif not has_ended(verdict.end, self._day):
                    yield unit.key, Reason.RUNNING.label

    def _in_doubt(self) -> Iterator[tuple[int, str]]:
        """A delay counted too early stops it too: the bordereau would tell the archives to open a private file."""
        for unit in StoredContradictions(self._catalogue.tenant).among(self._units):
            for found in unit.open:
                if found.kind is ContradictionKind.TO_SORT:
                    yield unit.key, AWAITS_SORTING
                elif found.kind.stops_disposal or found.stands_on(self._day):
                    yield unit.key, contradicted_cause(found)

    def _unsaid(self) -> Iterator[tuple[int, str]]:
        """Where the tableau says nothing, a typology writes Keep so that nothing is destroyed. Nobody chose it."""
        tableau = notes(self._catalogue.tenant)
        states = State.objects.read({unit.state for unit in self._units.values()}, StateAppraisal)
        silent = {
            state.key: {term.rule_id for term in terms if not tableau.get(term.rule_id, NO_NOTE).final_action}
            for state in states
            if (terms := read_terms(state.appraisal))
        }
        declarations = self._catalogue.declarations
        carriers = {
            key
            for rule_ids in batches(set(chain.from_iterable(silent.values())))
            for key in declarations.of_rules(rule_ids).column("unit")
        }
        typed: dict[str, list[int]] = {}
        for unit in Unit.objects.with_text_in_description(TYPOLOGY).read(carriers, JudgedUnit):
            content = orjson.loads(unit.content)
            if FINAL_ACTION not in typed_by_hand(content, read_management(unit.management)):
                typed.setdefault(typology_id(content), []).append(unit.key)
        for rule_id, keys in typed.items():
            if not tableau.get(rule_id, NO_NOTE).final_action:
                for key in Hierarchy(self._catalogue).branches(keys):
                    if key in self._units and rule_id in silent.get(self._units[key].state, ()):
                        yield key, NO_FINAL_ACTION

    def _set_aside(self) -> Iterator[tuple[int, str]]:
        catalogue = self._catalogue
        unavailable = UnavailableUnits(catalogue, ContradictedUnits({}, {}), but=self._listed_on)
        below_a_hold = Hierarchy(catalogue).branches(frozen_ancestors(catalogue, self._units, self._rules, self._day))
        for key in self._units:
            if key in below_a_hold:
                yield key, BELOW_A_HOLD
            elif key in unavailable:
                yield key, unavailable.why(key)
