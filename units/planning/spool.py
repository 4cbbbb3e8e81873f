import marshal
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Row = tuple[Any, ...]


class Spool:
    """Rows set aside on disk between the check of a file and its writing, so that their text takes no memory."""

    def __init__(self, folder: Path | None) -> None:
        self._file = tempfile.SpooledTemporaryFile(1 << 20, dir=str(folder) if folder else None)  # noqa: SIM115
        self._sizes: list[int] = []

    def add(self, rows: list[Row]) -> None:
        if rows:
            # Version 2 does not look for shared references, which is most of the cost of the later ones.
            self._sizes.append(self._file.write(marshal.dumps(rows, 2)))

    def chunks(self) -> Iterator[list[Row]]:
        self._file.seek(0)
        for size in self._sizes:
            yield marshal.loads(self._file.read(size))

    def close(self) -> None:
        self._file.close()
