"""Which operations can be reverted, and the correction that reverts each."""

from collections.abc import Sequence
from functools import cached_property

from units.disposal.overriding import TAKE_BACK
from units.mistakes.producers import CHANGE_PRODUCER
from units.mistakes.reverting.editing import OVERRIDE_IS_PERSONAL
from units.mistakes.reverting.history import changed_units, past_changes
from units.mistakes.reverting.moves import WayBack, way_back
from units.models import Catalogue
from units.operations.mass_correcting import CORRECTION_CODES, correction_workflow
from units.operations.mass_plan import MassCorrection
from units.operations.mass_steps import Steps
from units.planning import corrections
from units.search.targets import Target, of_query
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS

REVERT = correction_workflow(
    corrections.kind(
        "REVERT_CORRECTION", "MASS_UPDATE", "Annulation d’une correction", "de l’annulation de la correction"
    )
)
REVERT_ESSENTIAL = correction_workflow(
    corrections.kind(
        "REVERT_ESSENTIAL_METADATA",
        "MASS_UPDATE",
        "Restauration des métadonnées essentielles",
        "de la restauration des métadonnées essentielles",
    ),
    Steps(
        checks={},
        prepare=("REVERT_CHECK", "du contrôle des unités et des champs à restaurer"),
        update=("REVERT_UPDATE_UNITS", "de la restauration des champs"),
        finalize="REVERT_UPDATE_FINALIZE",
        checking_step="STP_CHECK_REVERT",
        updating_step="STP_REVERT_UPDATE",
    ),
)
_FINAL = {
    CHANGE_PRODUCER.code: "Un changement de producteur est inscrit au registre des fonds et décide de ce que montrent "
    "les contrats d’accès. Il ne s’annule pas : changez de nouveau le producteur de ces unités.",
    TAKE_BACK.code: OVERRIDE_IS_PERSONAL,
}


def is_correction(operation: Operation) -> bool:
    return operation.workflow in CORRECTION_CODES or operation.workflow == corrections.UNIT_UPDATE.code


def obstacle_to_reverting(operation: Operation) -> str:
    """Empty if there is none."""
    if not operation.ended:
        return "Cette correction n’est pas terminée."
    if not operation.result.get("changed"):
        return "Cette correction n’a modifié aucune unité : il n’y a rien à annuler."
    return _FINAL.get(operation.workflow, "")


def revert_subject(operation: Operation) -> str:
    return f"{WORKFLOWS[operation.workflow].label}, opération {operation.id}"


def reverts_of(operation: Operation) -> list[Operation]:
    """Those that changed something, the oldest first."""
    found = Operation.objects.filter(
        tenant=operation.tenant,
        workflow__in=[REVERT.code, REVERT_ESSENTIAL.code],
        status__in=[Status.OK, Status.WARNING],
        subject__endswith=operation.id,
    )
    return [revert for revert in found.order_by("started") if revert.result["changed"]]


def essential_revert(
    target: Target, operation_id: str, fields: Sequence[str], *, force: bool, threshold: int | None
) -> MassCorrection:
    edit = {"kind": REVERT_ESSENTIAL.code, "operation": operation_id, "force": force, "fields": list(fields)}
    return MassCorrection(target, threshold=threshold, edit=edit)


class Revert:
    """Of a whole correction. With `force`, it also overwrites what was changed since."""

    def __init__(self, catalogue: Catalogue, operation: Operation, *, force: bool = False) -> None:
        self._catalogue, self._operation, self._force = catalogue, operation, force
        self.keys = changed_units(catalogue, operation.id)

    @property
    def gone(self) -> int:
        """How many of its units have since left the tenant."""
        is_single = self._operation.workflow == corrections.UNIT_UPDATE.code
        return int(1 if is_single else self._operation.result["changed"]) - len(self.keys)

    @cached_property
    def way_back(self) -> WayBack:
        """Empty unless it only moved units. A mass correction moves all its units or none, so the first one tells."""
        if any(change.before.keys() == {"parents"} for change in past_changes(self._operation.id, self.keys[:1])):
            return way_back(self._catalogue, self._operation.id, self.keys, force=self._force)
        return WayBack([], [], [])

    def correction(self) -> MassCorrection:
        if self.way_back.moves:
            return MassCorrection(moves=self.way_back.moves)
        target = of_query({"$query": [{"$eq": {"#operations": self._operation.id}}]})
        return MassCorrection(target, edit={"kind": REVERT.code, "operation": self._operation.id, "force": self._force})
