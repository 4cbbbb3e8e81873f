"""The layout of a log file, in which a user's text can neither forge an entry nor drive a terminal."""

import logging

from vitamadmin.core.quoting import inert


class Formatter(logging.Formatter):
    """Only an entry starts at the margin: its further lines, a traceback's for instance, are indented."""

    def __init__(self) -> None:
        super().__init__("{asctime} {levelname} {name} {message}", style="{")

    def format(self, record: logging.LogRecord) -> str:
        return inert(super().format(record)).replace("\n", "\n    ")
