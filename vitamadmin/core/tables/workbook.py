"""Reading a workbook in a child process: a file of a few kilobytes can make calamine abort the one that it runs in."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress

from vitamadmin.core.french import size
from vitamadmin.core.limits import MB, Limits
from vitamadmin.core.tables.signatures import workbook_format
from vitamadmin.core.tables.table import Row, Table, TableError

TIME_LIMIT = 300
_BYTES_PER_CELL = 32
_SHRINK = "Supprimez les lignes et les colonnes inutiles, ou enregistrez la feuille au format CSV."


def memory_limit(limits: Limits) -> int:
    """Room for the interpreter, the text, and the whole rectangle of a sheet, which calamine allocates at once."""
    return 256 * MB + limits.workbook_bytes + _BYTES_PER_CELL * limits.sheet_cells


def read_workbook(data: bytes, limits: Limits, expected: Sequence[str], sheet: str) -> Table:
    format = workbook_format(data, limits)
    answer = json.loads(_run_child((data, format, limits, tuple(expected), sheet), limits))
    if "error" in answer:
        raise TableError(*answer["error"])
    rows = [
        Row(number, tuple(cells), numbers=tuple(numbers), merged=tuple(merged))
        for number, cells, numbers, merged in answer["rows"]
    ]
    dayless = tuple(map(tuple, answer["dayless"]))
    return Table(rows, format, sheet=answer["sheet"], sheets=tuple(answer["sheets"]), dayless=dayless)


def _run_child(arguments: tuple[object, ...], limits: Limits) -> bytes:
    with tempfile.TemporaryFile() as request:
        pickle.dump(arguments, request)
        request.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.sheets"],
            stdin=request,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        ) as child:
            try:
                output = _watch(child, memory_limit(limits))
            finally:
                child.kill()
    if child.returncode:
        raise TableError(
            f"Le classeur est endommagé, ou trop étendu pour être lu avec {size(memory_limit(limits))} de mémoire. "
            f"{limits.exceeded('sheet_cells', 'Il se peut qu’une feuille', 'cellules')} {_SHRINK}"
        )
    return output


def _watch(child: subprocess.Popen[bytes], memory: int) -> bytes:
    """Wait for the answer. Memory is watched from here too, since only Linux lets the child cap its own."""
    deadline = time.monotonic() + TIME_LIMIT
    while time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=0.2)[0]
        if _resident_bytes(child.pid) > memory:
            child.kill()
    raise TableError(f"La lecture du classeur dépasse la limite de {TIME_LIMIT} secondes. {_SHRINK}")


def _resident_bytes(pid: int) -> int:
    import psutil

    try:
        return int(psutil.Process(pid).memory_info().rss)
    except psutil.Error:
        return 0
