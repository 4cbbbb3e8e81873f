"""Log files, which processes share, and in which a user's text can neither forge an entry nor drive a terminal."""

import logging
import sys
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

from filelock import FileLock

from vitamadmin.core.quoting import inert


class Formatter(logging.Formatter):
    """Only an entry starts at the margin: its further lines, a traceback's for instance, are indented."""

    def __init__(self) -> None:
        super().__init__("{asctime} {levelname} {name} {message}", style="{")

    def format(self, record: logging.LogRecord) -> str:
        return inert(super().format(record)).replace("\n", "\n    ")


class SharedRotatingFile(RotatingFileHandler):
    """The server, its worker and commands take turns, and none keeps open a file that another may rotate."""

    def __init__(self, lock_file: Path, **options: Any) -> None:
        super().__init__(delay=True, **options)
        self._lock_file = lock_file

    def emit(self, record: logging.LogRecord) -> None:
        try:
            # A new lock each time, since one cannot be used after a fork.
            with FileLock(self._lock_file, timeout=10):
                super().emit(record)
                stream, self.stream = self.stream, None  # type: ignore[assignment]
                if stream:
                    # `emit` has flushed, or has said that it could not.
                    with suppress(OSError):
                        stream.close()
        except OSError:
            self.handleError(record)

    def handleError(self, record: logging.LogRecord) -> None:
        """One line: the usual tracebacks would bury the message that tells the operator of a full disk."""
        sys.stderr.write(f"Le fichier {self.baseFilename} n’a pas pu être écrit ({sys.exception()}).\n")
