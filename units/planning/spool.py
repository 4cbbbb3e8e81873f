"""The descriptions of a file's units, checked a chunk at a time and set aside until they are written."""

import marshal
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import orjson

from units.domain.checks import TOO_LARGE, UNIT_BYTES, Finding, check_content
from units.domain.description import LISTED_TITLE, text_of, words_of


class SpooledUnit(NamedTuple):
    """What a load writes of a unit, but for its place in the hierarchy and its rules."""

    title: str
    level: str
    # JSON text.
    content: str
    words: str
    object_group: str
    seda_version: str


# Plain tuples in the order of `SpooledUnit`: marshal takes no other, and the writer of a load unpacks them at once.
Chunk = list[tuple[str, ...]]


class Spool:
    """On disk, so that the units' text takes no memory."""

    def __init__(self, folder: Path | None) -> None:
        self._file = tempfile.SpooledTemporaryFile(1 << 20, dir=str(folder) if folder else None)  # noqa: SIM115
        self._sizes: list[int] = []

    def add(self, chunk: bytes) -> None:
        """As `described` packs it."""
        self._sizes.append(self._file.write(chunk))

    def chunks(self) -> Iterator[Chunk]:
        self._file.seek(0)
        for size in self._sizes:
            yield marshal.loads(self._file.read(size))

    def close(self) -> None:
        self._file.close()


# The JSON of its description and of its rules, its object group, and its version of SEDA.
ReadUnit = tuple[str, str, str, str]


def described(chunk: tuple[int, list[ReadUnit]]) -> tuple[bytes, dict[int, list[Finding]]]:
    """`chunk` has the position of its first unit. It comes back packed, with findings by position."""
    first, units = chunk
    rows: Chunk = []
    findings = {}
    for position, (description, management, group, seda_version) in enumerate(units, first):
        content = orjson.loads(description)
        title, words = text_of(content, "Title"), words_of(content)
        found = check_content(content, title)
        is_long = len(description) + len(management) > UNIT_BYTES // 20
        if is_long and len((description + words + management).encode()) > UNIT_BYTES:
            found.append(TOO_LARGE)
        if found:
            findings[position] = found
        level = content.get("DescriptionLevel", "")
        rows.append((title[:LISTED_TITLE], level, description, words, group, seda_version))
    # Version 2 does not look for shared references, which is most of the cost of the later ones.
    return marshal.dumps(rows, 2), findings
