"""The editor that gives units their former description and rules."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from units.domain.overrides import OVERRIDE
from units.domain.reverting import Replaced, has_changed_since, replaced_fields, replaced_rules, restored
from units.domain.rule_actions import ActionError
from units.domain.sorting import SORTING, sorted_rules
from units.domain.typologies import TYPOLOGY, followed
from units.mistakes.reverting.history import PastChange, changed_units, past_changes
from units.mistakes.reverting.sorting import check_sorting
from units.models import Unit
from units.operations.edits import EditContext, Edited, Json, UnitToEdit, WiderEditor
from units.store.keysets import KeySet
from vitamadmin.core.french import shortened

CHANGED_SINCE = "Ce que la correction avait écrit sur cette unité a été modifié depuis. Cette modification est gardée."
OVERWRITES = "Ce que la correction avait écrit a été modifié depuis. Cette modification plus récente sera perdue."
OVERRIDE_IS_PERSONAL = (
    "Une décision de passer outre porte le nom de son auteur, et ne se rétablit pas : prenez-la de nouveau, "
    "par « Passer outre »."
)
FOLLOWS = "La typologie rétablie s’applique selon le tableau de gestion et les dates d’aujourd’hui, qui ont changé."
STAYS_FILED = "La correction avait aussi reclassé l’unité, qui reste où elle est : déplacez-la par « Reclasser »."
PARTLY = "L’opération avait fait d’autres modifications, qui sont gardées."


class _UnitVersion(NamedTuple):
    key: int
    version: int


class _HistoryEditor(WiderEditor):
    """It is given only the units of the target that the operation changed."""

    def __init__(self, context: EditContext, edit: Json) -> None:
        self._context, self._operation_id, self._force = context, edit["operation"], edit["force"]
        self.keys = keys = changed_units(context.catalogue, self._operation_id)
        keys.keep(KeySet(context.catalogue, context.keys))

    def __call__(self, units: list[UnitToEdit]) -> Iterator[Edited]:
        changes = {change.unit: change for change in past_changes(self._operation_id, (unit.key for unit in units))}
        return (self._reverted(unit, changes[unit.key]) for unit in units)

    @abstractmethod
    def _reverted(self, unit: UnitToEdit, change: PastChange) -> Edited: ...


class RevertEditor(_HistoryEditor):
    """A unit goes back whole or not at all, since its dates, its typology and its rules depend on one another."""

    def __init__(self, context: EditContext, edit: Json) -> None:
        super().__init__(context, edit)
        check_sorting(context.catalogue, past_changes(self._operation_id, self.keys))

    def _reverted(self, unit: UnitToEdit, change: PastChange) -> Edited:
        fields = list(replaced_fields(change.before, change.after))
        rules = list(replaced_rules(change.before, change.after))
        content, management = restored(unit.content, fields), restored(unit.management, rules)
        if content.get(OVERRIDE) not in (None, unit.content.get(OVERRIDE)):
            return Edited(unit.content, unit.management, refusal=OVERRIDE_IS_PERSONAL)
        overwrites = has_changed_since(unit.content, fields) or has_changed_since(unit.management, rules)
        if SORTING not in change.before.get("content", ()) and sorted_rules(unit.content, unit.management):
            # A later Tri may have confirmed the very final action that the correction wrote.
            overwrites = overwrites or not sorted_rules(content, management)
        if overwrites and not self._force:
            return Edited(unit.content, unit.management, refusal=CHANGED_SINCE)
        remarks = [STAYS_FILED] if "parents" in change.before and (fields or rules) else []
        if content.get(TYPOLOGY) not in (None, unit.content.get(TYPOLOGY)):
            # What the typology wrote then may not be what it writes now.
            written = followed(self._context.entries, content, management)
            if written.management != management:
                content, management = written.content, written.management
                remarks.append(FOLLOWS)
        return Edited(content, management, remarks, [OVERWRITES] if overwrites else [])


class EssentialEditor(_HistoryEditor):
    """Vitam's revert: titles, descriptions and levels only. Any later operation on a unit stops it, unless forced."""

    def __init__(self, context: EditContext, edit: Json) -> None:
        super().__init__(context, edit)
        self._fields = frozenset(edit["fields"])
        if not self.keys:
            raise ActionError(f"Aucune unité de la sélection n’a été modifiée par « {shortened(self._operation_id)} ».")
        versions = dict(Unit.objects.read(self.keys, _UnitVersion))
        has_essentials = False
        for change in past_changes(self._operation_id, self.keys):
            if versions[change.unit] != change.version and not self._force:
                raise ActionError("Une autre opération a modifié depuis certaines de ces unités : il faut « force ».")
            has_essentials = has_essentials or bool(self._essentials(change))
        if not has_essentials:
            raise ActionError(
                "Aucun champ n’est à restaurer : seuls le sont, parmi ceux que $fields demande, Title, Description, "
                "leurs traductions et DescriptionLevel, si l’opération les a modifiés."
            )

    def _essentials(self, change: PastChange) -> list[Replaced]:
        return [item for item in replaced_fields(change.before, change.after) if item.is_essential(self._fields)]

    def _reverted(self, unit: UnitToEdit, change: PastChange) -> Edited:
        fields = self._essentials(change)
        is_whole = change.before.keys() == {"content"} and fields == list(replaced_fields(change.before, change.after))
        return Edited(restored(unit.content, fields), unit.management, [] if is_whole else [PARTLY])
