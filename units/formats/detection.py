"""Knows a file's format by its content, and hands it to its reader."""

import codecs
import io
import re
from pathlib import Path
from typing import BinaryIO

from units.domain.faults import Problem
from units.formats.container import ManifestFile, tarred_manifest, zipped_manifest
from units.formats.ead import is_ead, read_ead
from units.formats.options import LoadOptions, ReaderContext
from units.formats.package import Package, UnreadableFile, interrupt
from units.formats.seda import read_seda
from units.formats.tables import is_resip_table, read_unit_table
from units.formats.tar_members import is_tar
from units.formats.unit_json import read_json
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted

_HEAD_BYTES = 64 * 1024
_OTHER_ARCHIVES = (b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a")
# A table may open with a title such as « [Brouillon] ». JSON under a stray first line is refused as JSON.
_JSON_START = re.compile(r'\{|\[(?![A-ZÀ-Ý])|[^\n]*\n[\s\[]*\{\s*"')


def read_package(
    file: BinaryIO, limits: Limits, *, schemas: Path | None = None, context: ReaderContext | None = None
) -> Package:
    """Starts reading a SEDA zip or manifest, EAD, unit JSON, a ReSIP table or an inventory.

    Bad input never raises, here or in `Package.units`: it goes to `Package.faults`. `file` must be seekable, and stay
    open until the units are read. `schemas` is a folder of XSD files to validate a manifest against. The options'
    `encoding` is that of a table or of JSON with no byte order mark; a manifest declares its own.
    """
    context = context or ReaderContext()
    try:
        return _dispatch(file, limits, schemas, context) or read_unit_table(_table_bytes(file, limits), limits, context)
    except UnreadableFile as error:
        package = Package("fichier illisible", keeps_ids=False, share_read=1.0)
        interrupt(package, error)
        return package


def is_inventory(file: BinaryIO, limits: Limits, encoding: str = "") -> bool:
    """Whether it is no other format. It may yet prove to be no table at all."""
    file.seek(0)
    # Finding its manifest would take reading all of it.
    if is_tar(file.read(_HEAD_BYTES)):
        return False
    try:
        is_table = _dispatch(file, limits, None, ReaderContext(LoadOptions(encoding=encoding))) is None
        return is_table and not is_resip_table(_table_bytes(file, limits), limits, encoding)
    except UnreadableFile:
        return False


def _table_bytes(file: BinaryIO, limits: Limits) -> bytes:
    if file.seek(0, io.SEEK_END) > limits.table_bytes:
        raise UnreadableFile(Problem.CONTAINER, limits.exceeded("table_bytes", "Lu comme un tableau, le fichier"))
    file.seek(0)
    return file.read()


def _dispatch(file: BinaryIO, limits: Limits, schemas: Path | None, context: ReaderContext) -> Package | None:
    """None for a table."""
    encoding = context.options.encoding
    file.seek(0, io.SEEK_END)
    size = file.tell()
    if size > limits.unit_file_bytes:
        raise UnreadableFile(Problem.CONTAINER, limits.exceeded("unit_file_bytes", "Le fichier"))
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    file.seek(0)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if manifest := zipped_manifest(file, limits):
            return read_seda(manifest, limits, schemas, context)
        return None
    if is_tar(head):
        return read_seda(tarred_manifest(file, limits), limits, schemas, context)
    if head.startswith(_OTHER_ARCHIVES):
        raise UnreadableFile(Problem.CONTAINER, "Cette archive n’est ni un zip ni un tar : refaites-la au format zip.")
    unicode_form = _unicode_form(head)
    start = head.decode(unicode_form or "utf-8", errors="replace").lstrip("\ufeff \t\r\n")
    if not start and size == len(head):
        raise UnreadableFile(Problem.CONTAINER, "Le fichier est vide.")
    if is_ead(start):
        return read_ead(ManifestFile(file, size, limits), limits, context)
    if start.startswith("<"):
        return read_seda(ManifestFile(file, size, limits), limits, schemas, context)
    if _JSON_START.match(start):
        return read_json(file, size, unicode_form or _codec(encoding), limits)
    return None


def _unicode_form(head: bytes) -> str:
    """By the byte order mark, or else by the zeros around a first character that is ASCII."""
    for form in ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if head.startswith("\ufeff".encode(form)):
            return form
    if head[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if head[1:2] == b"\0" else ""


def _codec(encoding: str) -> str:
    try:
        # Encoding a text rules out the codecs that are not character sets, such as « zip ».
        "".encode(encoding or "utf-8")
        return codecs.lookup(encoding or "utf-8").name
    except (LookupError, ValueError):
        raise UnreadableFile(Problem.CONTAINER, f"L’encodage {quoted(encoding)} est inconnu.") from None
