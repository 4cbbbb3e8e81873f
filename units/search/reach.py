"""The one guard of what a caller may change: nothing that reaches a unit which its access contract hides.

A change reaches the units that it names and all below them. If it bears on disposal, it also reaches the folders above
that wait for that content. A refusal never says which units are hidden, nor how many.
"""

from collections.abc import Collection, Iterable
from itertools import chain

from rules.domain.rule import Category
from rules.models import referential
from units.domain.description import RECORDS
from units.domain.ends import LAST_DAY, Calendar
from units.models import Catalogue, Unit
from units.search.visibility import Visibility
from units.store.catalogue import keys_by_guid
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.revisions import Reviser
from units.store.rows import UnitPlace
from units.store.staying import search_below, staying_among
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.core.clearance import Clearance

DISPOSAL_CATEGORIES = frozenset([Category.APPRAISAL.value, Category.HOLD.value])


class Reach:
    """Each method gives the sentence of a refusal, or an empty one. An unrestricted caller pays nothing for it."""

    def __init__(self, catalogue: Catalogue, clearance: Clearance) -> None:
        self._catalogue, self._clearance = catalogue, clearance
        self._visibility = Visibility(catalogue, clearance)
        self._hierarchy = Hierarchy(catalogue)

    def of_correction(self, keys: Collection[int], revise: Reviser) -> str:
        if not self._clearance.restricts:
            return ""
        changes_management = bears_on_disposal = False
        # The ids of the parents that some unit gains or loses.
        parent_ids: set[str] = set()
        for revision in chain.from_iterable(map(revise, batches(keys))):
            if "agency" in revision.after:
                # It would decide what contracts show, the caller's own included.
                return self._forbidden()
            changes_management |= revision.changes_inheritance
            bears_on_disposal |= not DISPOSAL_CATEGORIES.isdisjoint(revision.after.get("management", ()))
            if not RECORDS.isdisjoint(revision.after.get("content", ())):
                changes_management = bears_on_disposal = True
            if revision.parent_ids is not None:
                bears_on_disposal = True
                parent_ids |= {guid for guid, _ in revision.before["parents"]} ^ set(revision.parent_ids)
        if changes_management and not self._clearance.writes_management:
            return self._forbidden()
        parents = keys_by_guid(self._catalogue, parent_ids).values()
        return self.of_branches(keys, bears_on_disposal=bears_on_disposal, parents=parents)

    def of_branches(
        self, roots: Collection[int], *, bears_on_disposal: bool = False, parents: Collection[int] = ()
    ) -> str:
        """For any change to these units. `parents` are those that they would gain or lose."""
        if not self._clearance.writes_description:
            return self._forbidden()
        if not self._clearance.hides:
            return ""
        branches = self._hierarchy.branches(roots)
        if self._hides_any(branches) or self._hides_any(parents):
            return self._out_of_reach()
        if bears_on_disposal and self._decides_for_hidden_folder(branches, parents):
            return self._out_of_reach()
        return ""

    def of_disposal(self, keys: Collection[int], *, destroys: bool) -> str:
        """Only the selection counts: a unit goes only with all its content, and a due one holds back no folder."""
        if not (self._clearance.writes_management if destroys else self._clearance.writes_description):
            return self._forbidden()
        return self._out_of_reach() if self._hides_any(keys) else ""

    def _hides_any(self, keys: Collection[int]) -> bool:
        return len(self._visibility.among(keys)) < len(keys)

    def _decides_for_hidden_folder(self, branches: KeySet, parents: Collection[int]) -> bool:
        """Whether a hidden folder is due or will be one day, and nothing but these branches could then hold it back."""
        verdicts = StateVerdicts(Calendar.of(referential(self._catalogue.tenant)), LAST_DAY)

        def due_outside(units: Iterable[UnitPlace]) -> list[UnitPlace]:
            outside = [unit for unit in units if unit.key not in branches]
            due = verdicts.due({unit.state for unit in outside})
            return [unit for unit in outside if unit.state in due]

        due_parents = [unit.key for unit in due_outside(Unit.objects.read(parents, UnitPlace))]
        waiting = [unit.key for unit in self._hierarchy.climb([*branches, *due_parents], through=due_outside)]
        hidden = set(waiting).difference(self._visibility.among(waiting))
        held_anyway = search_below(
            self._catalogue, hidden, lambda edges: staying_among(verdicts.not_due, edges), skipped=branches
        )
        return len(held_anyway) < len(hidden)

    def _forbidden(self) -> str:
        return f"Votre contrat d’accès ({self._clearance.contract}) ne permet pas cette modification."

    def _out_of_reach(self) -> str:
        return (
            f"Cette modification atteindrait des unités que votre contrat d’accès ({self._clearance.contract}) ne "
            "vous permet pas de voir. Demandez-la à un archiviste qui a accès à toutes les unités."
        )
