"""Lists a tar, plain or compressed. `tarfile` is not given the archive: it trusts the sizes that headers declare."""

import bz2
import gzip
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from tarfile import BLOCKSIZE, GNUTYPE_LONGNAME, XHDTYPE, HeaderError, TarInfo
from typing import IO, BinaryIO, NamedTuple, cast

from units.domain.faults import Problem
from units.formats.package import UnreadableFile
from vitamadmin.core.limits import Limits

_GZIP, _BZIP2 = b"\x1f\x8b", b"1AY&SY"
_LONGEST_NAME = 64 * 1024
# What a zip's directory takes for a file, beside its name: so one limit allows as many files in both.
_ENTRY_BYTES = 100


class Member(NamedTuple):
    name: str
    # In the tar once decompressed.
    offset: int
    size: int


def is_tar(head: bytes) -> bool:
    """Or a compressed file, which can only be read as one."""
    return head.startswith(_GZIP) or _is_bzip2(head) or (head[257:262] == b"ustar" and b"\0" in head)


def _is_bzip2(head: bytes) -> bool:
    return head.startswith(b"BZh") and head[4:10] == _BZIP2


def decompressed(file: BinaryIO) -> AbstractContextManager[IO[bytes]]:
    """From its start. Leaving it does not close `file`."""
    file.seek(0)
    head = file.read(10)
    file.seek(0)
    if head.startswith(_GZIP):
        return cast("IO[bytes]", gzip.GzipFile(fileobj=file, mode="rb"))
    return bz2.BZ2File(file) if _is_bzip2(head) else nullcontext(file)


def members(tar: IO[bytes], limits: Limits) -> Iterator[Member]:
    """Its regular files: a link is never followed. A damaged archive raises `EOFError`, or its decompressor's error."""
    position, listed, long_name = 0, 0, ""
    while (block := tar.read(BLOCKSIZE)) != bytes(BLOCKSIZE):
        header = _header(block, is_first=not position)
        start = position + BLOCKSIZE
        position = start + header.size + -header.size % BLOCKSIZE
        _check_size(position, limits)
        if header.type in (GNUTYPE_LONGNAME, XHDTYPE):
            long_name = _long_name(header, tar.read(min(header.size, _LONGEST_NAME))) or long_name
        else:
            if header.isreg():
                yield Member(long_name or header.name, start, header.size)
            long_name = ""
        listed += _ENTRY_BYTES + len(long_name or header.name)
        if listed > limits.zip_directory_bytes:
            raise _too_large(limits.exceeded("zip_directory_bytes", "La liste des fichiers de l’archive tar"))
        tar.seek(position)
    # A decompressor compares its checksum only at the very end.
    while rest := tar.read(1 << 20):
        position += len(rest)
        _check_size(position, limits)


def _header(block: bytes, *, is_first: bool) -> TarInfo:
    try:
        header = TarInfo.frombuf(block, "utf-8", "replace")
    except HeaderError:
        if is_first and block[257:262] != b"ustar":
            message = "Ce fichier compressé n’est pas une archive tar : décompressez-le, ou refaites-le au format zip."
            raise UnreadableFile(Problem.CONTAINER, message) from None
        raise EOFError from None
    if header.size < 0:
        raise EOFError
    return header


def _long_name(header: TarInfo, data: bytes) -> str:
    """That of the next member, as GNU tar or POSIX writes it."""
    text = data.decode(errors="replace")
    if header.type == GNUTYPE_LONGNAME:
        return text.partition("\0")[0]
    records = (line.partition(" ")[2] for line in text.split("\n"))
    return next((record.removeprefix("path=") for record in records if record.startswith("path=")), "")


def _check_size(size: int, limits: Limits) -> None:
    if size > limits.tar_bytes:
        raise _too_large(limits.exceeded("tar_bytes", "L’archive tar, une fois décompressée,"))


def _too_large(cause: str) -> UnreadableFile:
    advice = "Envoyez son fichier manifest.xml seul : les autres ne sont pas lus."
    return UnreadableFile(Problem.CONTAINER, f"{cause} {advice}")
