"""Gives the bytes of a manifest, bare or inside a zip. Nothing is ever extracted to disk."""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, BinaryIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from units.domain.faults import Problem
from units.formats.package import Package, UnreadableFile
from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Read

# Vitam allows a prefix, as in « versement-12_manifest.xml ». Zipping a package's folder puts it one level down.
_MANIFEST_NAME = re.compile(r"(?:\./|/)?(?P<folder>(?!content/)[^/]+/)?(?:[\w-]*[_-])?manifest\.xml", re.IGNORECASE)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_ZIP_ERRORS = (BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, OverflowError, NotImplementedError)
_ENCRYPTED = 0x41


@contextmanager
def _zip_errors() -> Iterator[None]:
    try:
        yield
    except _ZIP_ERRORS:
        raise UnreadableFile(Problem.CONTAINER, "L’archive zip est endommagée ou incomplète.") from None


@dataclass(frozen=True, slots=True)
class ManifestFile:
    file: BinaryIO
    size: int
    limits: Limits
    member: tuple[ZipFile, ZipInfo] | None = None

    @contextmanager
    def opened(self, progress: Package | None = None) -> Iterator[Read]:
        """A function that reads from the start, and counts what really comes out."""
        done = 0

        def read(size: int) -> bytes:
            nonlocal done
            if self.member:
                with _zip_errors():
                    chunk = source.read(size)
            else:
                chunk = source.read(size)
            done += len(chunk)
            self._check_size(done)
            if progress:
                progress.share_read = done / max(self.size, done, 1)
            return chunk

        self._check_size(self.size)
        with ExitStack() as stack:
            source: IO[bytes] = self.file
            if self.member:
                archive, entry = self.member
                with _zip_errors():
                    source = stack.enter_context(archive.open(entry))
            else:
                source.seek(0)
            yield read

    def _check_size(self, size: int) -> None:
        if size > self.limits.manifest_bytes:
            subject = "Le manifeste, une fois décompressé," if self.member else "Le manifeste"
            raise UnreadableFile(Problem.CONTAINER, self.limits.exceeded("manifest_bytes", subject))


def zipped_manifest(file: BinaryIO, limits: Limits) -> ManifestFile | None:
    """None when the zip is a workbook."""
    with _zip_errors():
        if _directory_bytes(file) > limits.zip_directory_bytes:
            subject = "La liste des fichiers de l’archive zip"
            advice = "Envoyez son fichier manifest.xml seul : les autres ne sont pas lus."
            raise UnreadableFile(Problem.CONTAINER, f"{limits.exceeded('zip_directory_bytes', subject)} {advice}")
        archive = ZipFile(file)
    if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return None
    entry = _manifest_entry(archive)
    if entry.flag_bits & _ENCRYPTED:
        raise UnreadableFile(Problem.CONTAINER, "L’archive zip est protégée par un mot de passe : refaites-la sans.")
    # zipfile unpacks the other methods without bounding the memory that they take.
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        message = "L’archive zip emploie une compression qui n’est pas lue : refaites-la avec la méthode « Deflate »."
        raise UnreadableFile(Problem.CONTAINER, message)
    return ManifestFile(file, entry.file_size, limits, (archive, entry))


def _directory_bytes(file: BinaryIO) -> int:
    """zipfile holds the directory whole, in ten times its size, and has no public way to tell that size first."""
    record = zipfile._EndRecData(file)  # type: ignore[attr-defined]
    return int(record[zipfile._ECD_SIZE]) if record else 0  # type: ignore[attr-defined]


def _manifest_entry(archive: ZipFile) -> ZipInfo:
    at_root: list[ZipInfo] = []
    in_folder: list[ZipInfo] = []
    for entry in archive.infolist():
        if found := _MANIFEST_NAME.fullmatch(entry.filename.replace("\\", "/")):
            if found["folder"]:
                in_folder.append(entry)
            else:
                at_root.append(entry)
    entries = at_root or in_folder
    if not entries:
        raise UnreadableFile(Problem.NO_FILE, "L’archive zip ne contient pas de fichier manifest.xml à sa racine.")
    if len(entries) > 1:
        names = enumeration([quoted(entry.filename) for entry in entries[:5]])
        raise UnreadableFile(Problem.CONTAINER, f"L’archive zip contient plusieurs manifestes : {names}.")
    return entries[0]
