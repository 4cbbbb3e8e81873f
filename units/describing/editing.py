"""Changing the description of many units, from a page or by the API. The dates that their typologies wrote follow."""

from collections.abc import Iterator

from django.conf import settings

from rules.models import referential
from units.domain.checks import ManagementChecker
from units.domain.description import PHYSICAL, patched
from units.domain.physical import ARTICLES, METRES
from units.domain.rewording import reworded
from units.domain.rule_actions import ActionError, RuleActions, names_metadata, without_metadata
from units.formats.content import clean_content
from units.formats.field_actions import FieldActions
from units.operations.edits import EditContext, Edited, Editor, Json, UnitToEdit
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.operations.mass_steps import DESCRIPTION_STEPS
from units.planning import corrections
from units.search.targets import Target
from vitamadmin.core.query import QueryError

KIND, ACTIONS, WITH_RULES = "description", "field-actions", "rules-and-profile"
DESCRIBE = correction_workflow(
    corrections.kind(
        "MASS_UPDATE_UNIT_DESC", "MASS_UPDATE", "Modification de descriptions", "de la modification des descriptions"
    ),
    DESCRIPTION_STEPS,
)
NOT_SHARED_OUT = "Le métrage ou le nombre d’articles saisi est celui de chaque unité, et non leur total."


def describing(target: Target, values: Json) -> MassCorrection:
    """`values` are as `reworded` takes them."""
    return MassCorrection(target, edit={"kind": KIND, "values": values})


def description_editor(context: EditContext, edit: Json) -> Editor:
    values = edit["values"]
    gives_volume = any(values.get(PHYSICAL, {}).get(part) for part in (METRES, ARTICLES))
    remarks = [NOT_SHARED_OUT] if gives_volume and context.selected > 1 else []

    def edited(units: list[UnitToEdit]) -> Iterator[Edited]:
        for unit in units:
            yield Edited(patched(unit.content, reworded(unit.content, values)), unit.management, remarks)

    return edited


def acting(target: Target, actions: list[Json], threshold: int | None) -> MassCorrection:
    """`actions` is a `$action` that has been checked."""
    return MassCorrection(target, threshold=threshold, edit={"kind": ACTIONS, "actions": actions})


def actions_editor(context: EditContext, edit: Json) -> Editor:
    actions = FieldActions(edit["actions"])
    if refusal := actions.refusal_of_internal_names:
        raise ActionError(refusal)
    return lambda units: (acted_on(unit, actions) for unit in units)


def acted_on(unit: UnitToEdit, actions: FieldActions) -> Edited:
    try:
        return Edited(actions.described(unit.content), unit.management)
    except QueryError as error:
        return Edited(unit.content, unit.management, refusal=str(error))


def updating_rules(target: Target, rule_actions: Json, threshold: int | None) -> MassCorrection:
    """Vitam's `ruleActions` can also change a unit's profile, which is part of its description here."""
    if names_metadata(rule_actions):
        return MassCorrection(target, threshold=threshold, edit={"kind": WITH_RULES, "actions": rule_actions})
    return MassCorrection(target, rule_actions, threshold=threshold)


def rules_and_profile_editor(context: EditContext, edit: Json) -> Editor:
    document, values = without_metadata(edit["actions"])
    problems: list[str] = []
    values |= clean_content(values, problems)
    if problems:
        raise ActionError(" ".join(problems))
    checker = ManagementChecker(referential(context.catalogue.tenant), settings.CLASSIFICATION_LEVELS)
    actions = RuleActions(document, checker, may_be_empty=bool(values))

    def edited(units: list[UnitToEdit]) -> Iterator[Edited]:
        for unit in units:
            yield Edited(patched(unit.content, values), patched(unit.management, actions.changes(unit.management)))

    return edited
