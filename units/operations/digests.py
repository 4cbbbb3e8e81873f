"""Vitam's operation that deletes `#computedInheritedRules`. Here it is computed on reading, so it is only logged."""

from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.workflows import Workflow

_CODE = "COMPUTE_INHERITED_RULES_DELETE"
_NOTHING_TO_DO = "Les règles héritées sont toujours présentes et à jour : aucune unité n’a été modifiée."


def _acknowledge(execution: Execution) -> None:
    execution.finish(Status.OK, {"Message": _NOTHING_TO_DO})


DELETE = Workflow(
    code=_CODE,
    family=_CODE,
    label="Effacement des règles héritées calculées",
    messages=messages(_CODE, "de l’effacement des règles héritées calculées"),
    perform=_acknowledge,
)
