"""Vitam's two operations on `#computedInheritedRules`. Here it is computed on reading, so they are only logged."""

from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.workflows import Workflow

_NOTHING_TO_DO = "Les règles héritées sont toujours présentes et à jour : aucune unité n’a été modifiée."


def _acknowledge(execution: Execution) -> None:
    execution.finish(Status.OK, {"Message": _NOTHING_TO_DO})


def _workflow(code: str, label: str, subject: str) -> Workflow:
    return Workflow(code, code, label, messages(code, subject), _acknowledge)


COMPUTE = _workflow("COMPUTE_INHERITED_RULES", "Calcul des règles héritées", "du calcul des règles héritées")
DELETE = _workflow(
    "COMPUTE_INHERITED_RULES_DELETE",
    "Effacement des règles héritées calculées",
    "de l’effacement des règles héritées calculées",
)
