"""What the operations of a disposal have in common: how they refuse, and how they keep long lists."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

import orjson
from django.conf import settings

from units.operations.indexing import undo_unfinished
from vitamadmin.core.outcomes import messages
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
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
        after_crash=_after_crash,
        report_page="disposal:step",
    )


def _after_crash(execution: Execution) -> None:
    # Its files would describe something that never happened.
    execution.operation.files.clear()
    undo_unfinished(execution)


@contextmanager
def stored_file(execution: Execution, role: str, name: str) -> Iterator[BinaryIO]:
    """What the block writes is kept with the operation, and its digest is logged."""
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as temporary:
        file = cast("BinaryIO", temporary)
        yield file
        execution.log(f"{execution.task}.OK", execution.store(role, file, name))


def store_rows(execution: Execution, role: str, name: str, rows: Iterable[Sequence[Any]]) -> None:
    with stored_file(execution, role, f"{name}.jsonl") as file:
        file.writelines(orjson.dumps(tuple(row), option=orjson.OPT_APPEND_NEWLINE) for row in rows)


def stored_rows(operation: Operation, role: str) -> Iterator[list[Any]]:
    with open_file(operation, role) as file:
        yield from map(orjson.loads, file)
