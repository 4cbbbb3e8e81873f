"""« Modifier la description ou la localisation » of many units. The dates that their typologies wrote follow."""

from collections.abc import Iterator

from units.domain.description import PHYSICAL, patched
from units.domain.physical import ARTICLES, METRES
from units.domain.rewording import reworded
from units.operations.edits import EditContext, Edited, Editor, Json, UnitToEdit
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.targets import Target

KIND = "description"
DESCRIBE = correction_workflow(
    corrections.kind(
        "MASS_UPDATE_UNIT_DESC", "MASS_UPDATE", "Modification de descriptions", "de la modification des descriptions"
    )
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
