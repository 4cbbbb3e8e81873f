"""Long lists kept with an operation, as JSON Lines, and read back a page at a time."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, BinaryIO, cast

import orjson
from django.conf import settings

from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation


@contextmanager
def stored_file(execution: Execution, role: str, name: str) -> Iterator[BinaryIO]:
    """What the block writes is kept with the operation, and its digest is logged."""
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as temporary:
        yield (file := cast("BinaryIO", temporary))
        execution.log(f"{execution.task}.OK", execution.store(role, file, name))


def store_rows(execution: Execution, role: str, name: str, rows: Iterable[Sequence[Any]]) -> None:
    with stored_file(execution, role, f"{name}.jsonl") as file:
        file.writelines(orjson.dumps(tuple(row), option=orjson.OPT_APPEND_NEWLINE) for row in rows)


def stored_rows(operation: Operation, role: str, start: int = 0) -> Iterator[list[Any]]:
    with open_file(operation, role) as file:
        yield from map(orjson.loads, islice(file, start, None))
