"""What the operations of a disposal have in common."""

from collections.abc import Callable

from vitamadmin.core.outcomes import messages
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.workflows import Workflow

TASK = "DISPOSAL_CONTROL"
STORAGE = "DISPOSAL_STORAGE"


class StepRefused(Exception):
    """Ends the operation KO. Its text is for the archivist."""


def step(code: str, label: str, subject: str, perform: Callable[[Execution], None]) -> Workflow:
    def run(execution: Execution) -> None:
        execution.task = TASK
        try:
            perform(execution)
        except StepRefused as refusal:
            execution.task = TASK
            execution.refuse(str(refusal))

    return Workflow(
        code=code,
        family="ELIMINATION",
        label=label,
        messages=messages(code, subject)
        | messages(TASK, "du contrôle de la demande")
        | messages(STORAGE, "de l’enregistrement d’un fichier"),
        perform=run,
        # Files of a step that crashed would describe something that never happened.
        after_crash=lambda execution: execution.operation.files.clear(),
        report_page="disposal:step",
    )
