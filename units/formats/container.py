"""Gives the bytes of a manifest, bare or inside a zip or a tar. Nothing is ever extracted to disk."""

import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import BinaryIO, TypeVar
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from units.domain.faults import Problem
from units.formats.package import Package, UnreadableFile
from units.formats.tar_members import decompressed, members
from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Read

# Vitam allows a prefix, as in « versement-12_manifest.xml ». Zipping a package's folder puts it one level down.
_MANIFEST_NAME = re.compile(r"(?:\./|/)?(?P<folder>(?!content/)[^/]+/)?(?:[\w-]*[_-])?manifest\.xml", re.IGNORECASE)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_ARCHIVE_ERRORS = (
    *(BadZipFile, zlib.error, struct.error, EOFError),
    *(OSError, ValueError, OverflowError, NotImplementedError),
)
_ENCRYPTED = 0x41
T = TypeVar("T")


@contextmanager
def _archive_errors(kind: str) -> Iterator[None]:
    try:
        yield
    except _ARCHIVE_ERRORS:
        raise UnreadableFile(Problem.CONTAINER, f"L’archive {kind} est endommagée ou incomplète.") from None


@dataclass(frozen=True, slots=True)
class ManifestFile:
    file: BinaryIO
    size: int
    limits: Limits
    # For one that lies in an archive: « zip » or « tar », and what opens it there.
    archive: str = ""
    open_member: Callable[[], AbstractContextManager[Read]] | None = None

    @contextmanager
    def opened(self, progress: Package | None = None) -> Iterator[Read]:
        """A function that reads from the start, and counts what really comes out."""
        done = 0

        def read(size: int) -> bytes:
            nonlocal done
            if self.archive:
                with _archive_errors(self.archive):
                    chunk = source(size)
            else:
                chunk = source(size)
            done += len(chunk)
            self._check_size(done)
            if progress:
                progress.share_read = done / max(self.size, done, 1)
            return chunk

        self._check_size(self.size)
        with ExitStack() as stack:
            source: Read = self.file.read
            if self.open_member:
                with _archive_errors(self.archive):
                    source = stack.enter_context(self.open_member())
            else:
                self.file.seek(0)
            yield read

    def _check_size(self, size: int) -> None:
        if size > self.limits.manifest_bytes:
            subject = "Le manifeste, une fois décompressé," if self.archive else "Le manifeste"
            raise UnreadableFile(Problem.CONTAINER, self.limits.exceeded("manifest_bytes", subject))


def zipped_manifest(file: BinaryIO, limits: Limits) -> ManifestFile | None:
    """None when the zip is a workbook."""
    with _archive_errors("zip"):
        if _directory_bytes(file) > limits.zip_directory_bytes:
            subject = "La liste des fichiers de l’archive zip"
            advice = "Envoyez son fichier manifest.xml seul : les autres ne sont pas lus."
            raise UnreadableFile(Problem.CONTAINER, f"{limits.exceeded('zip_directory_bytes', subject)} {advice}")
        archive = ZipFile(file)
    if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return None
    entry = _only_manifest(((entry.filename, entry) for entry in archive.infolist()), "zip")
    if entry.flag_bits & _ENCRYPTED:
        raise UnreadableFile(Problem.CONTAINER, "L’archive zip est protégée par un mot de passe : refaites-la sans.")
    # zipfile unpacks the other methods without bounding the memory that they take.
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        message = "L’archive zip emploie une compression qui n’est pas lue : refaites-la avec la méthode « Deflate »."
        raise UnreadableFile(Problem.CONTAINER, message)

    @contextmanager
    def open_member() -> Iterator[Read]:
        with archive.open(entry) as member:
            yield member.read

    return ManifestFile(file, entry.file_size, limits, "zip", open_member)


def _directory_bytes(file: BinaryIO) -> int:
    """zipfile holds the directory whole, in ten times its size, and has no public way to tell that size first."""
    record = zipfile._EndRecData(file)  # type: ignore[attr-defined]
    return int(record[zipfile._ECD_SIZE]) if record else 0  # type: ignore[attr-defined]


def tarred_manifest(file: BinaryIO, limits: Limits) -> ManifestFile:
    with _archive_errors("tar"), decompressed(file) as tar:
        member = _only_manifest(((member.name, member) for member in members(tar, limits)), "tar")

    @contextmanager
    def open_member() -> Iterator[Read]:
        with decompressed(file) as tar:
            tar.seek(member.offset)
            yield lambda size: tar.read(min(size, member.offset + member.size - tar.tell()))

    return ManifestFile(file, member.size, limits, "tar", open_member)


def _only_manifest(files: Iterable[tuple[str, T]], kind: str) -> T:
    at_root: list[tuple[str, T]] = []
    in_folder: list[tuple[str, T]] = []
    for name, entry in files:
        if found := _MANIFEST_NAME.fullmatch(name.replace("\\", "/")):
            (in_folder if found["folder"] else at_root).append((name, entry))
    entries = at_root or in_folder
    if not entries:
        raise UnreadableFile(Problem.NO_FILE, f"L’archive {kind} ne contient pas de fichier manifest.xml à sa racine.")
    if len(entries) > 1:
        names = enumeration([quoted(name) for name, _ in entries[:5]])
        raise UnreadableFile(Problem.CONTAINER, f"L’archive {kind} contient plusieurs manifestes : {names}.")
    return entries[0][1]
