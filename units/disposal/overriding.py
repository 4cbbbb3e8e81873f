"""« Passer outre », and taking it back. Each is a correction of units, logged under a name of its own."""

from collections.abc import Iterator

from units.domain.description import patched
from units.domain.overrides import OVERRIDE, Override, facts_of
from units.domain.rule_actions import ActionError
from units.models import Catalogue
from units.operations.edits import EditContext, Edited, Editor, Json, UnitToEdit
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.targets import Target, keys_of, of_keys
from units.store.contradictions import StoredContradictions
from units.store.hierarchy import Hierarchy

OVERRIDE_UNITS = correction_workflow(
    corrections.kind("DISPOSAL_OVERRIDE", "MASS_UPDATE", "Décision de passer outre", "de la décision de passer outre")
)
TAKE_BACK = correction_workflow(
    corrections.kind(
        "DISPOSAL_OVERRIDE_REVOCATION",
        "MASS_UPDATE",
        "Annulation d’une décision de passer outre",
        "de l’annulation de la décision de passer outre",
    )
)
_REPLACED = "Une décision de passer outre, qui ne couvre plus toutes les contradictions de l’unité, sera remplacée."


def override_correction(target: Target, reason: str, author: str) -> MassCorrection:
    return MassCorrection(target, edit={"kind": OVERRIDE_UNITS.code, "reason": reason, "author": author})


def take_back_correction(target: Target) -> MassCorrection:
    return MassCorrection(target, edit={"kind": TAKE_BACK.code})


def with_content(catalogue: Catalogue, target: Target) -> Target:
    """A contradiction is often inherited, and an override never is."""
    return of_keys(Hierarchy(catalogue).branches(keys_of(catalogue, target)))


def overriding(context: EditContext, edit: Json) -> Editor:
    """A unit that nothing keeps off a bordereau is left as it is, with the reason that it may already have."""
    if not (reason := edit["reason"].strip()):
        raise ActionError("Passer outre demande un motif, que le bordereau imprimera.")
    stored = StoredContradictions(context.catalogue.tenant)

    def edited(units: list[UnitToEdit]) -> Iterator[Edited]:
        stopped = {unit.key: unit for unit in stored.among(unit.key for unit in units) if unit.stopping}
        for unit in units:
            if unit.key not in stopped:
                yield Edited(unit.content, unit.management)
                continue
            facts = {facts_of(found) for found in stopped[unit.key].contradictions if found.kind.stops_disposal}
            override = Override(reason, edit["author"], context.today, tuple(sorted(facts)))
            remarks = [_REPLACED] if stopped[unit.key].override else []
            yield Edited({**unit.content, OVERRIDE: override.stored}, unit.management, remarks)

    return edited


def taking_back(context: EditContext, edit: Json) -> Editor:
    return lambda units: (Edited(patched(unit.content, {OVERRIDE: None}), unit.management) for unit in units)
