"""Keeping the loaded file with its operation: a package's manifest, never its objects."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import PurePosixPath
from typing import IO, BinaryIO, cast
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings

from units.formats.package import Package
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation

SOURCE = "source"
# Above this it is zipped, which any desktop can open.
PLAIN_BYTES = 1 << 20
# Large, since the thread waits for the interpreter after each.
_CHUNK_BYTES = 8 << 20
_ZIP = b"PK\x03\x04"


@contextmanager
def keeping_source(execution: Execution, package: Package, filename: str) -> Iterator[None]:
    """Copies the file while the caller writes its units, and must not read it: zlib runs on another core."""
    assert execution.upload is not None
    name = PurePosixPath(filename.replace("\\", "/")).name
    if package.is_archived or name in ("", ".."):
        name = "manifest.xml" if package.open_manifest else "unites"
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as copy, ThreadPoolExecutor(1) as pool:
        copying = pool.submit(_copy, execution.upload, package, copy, name[-150:])
        yield
        offered = copying.result()
        execution.store(SOURCE, cast("BinaryIO", copy), offered, stored_name=SOURCE)


def source_chunks(load: Operation) -> Iterator[bytes]:
    """The manifest that a load kept, as it came. Raises FileNotFoundError, once read, if it kept none."""
    with open_file(load, SOURCE) as file, ExitStack() as stack:
        is_zipped = file.read(len(_ZIP)) == _ZIP
        file.seek(0)
        manifest: IO[bytes] = file
        if is_zipped:
            archive = stack.enter_context(ZipFile(file))
            manifest = stack.enter_context(archive.open(archive.infolist()[0]))
        while chunk := manifest.read(PLAIN_BYTES):
            yield chunk


def _copy(upload: BinaryIO, package: Package, target: IO[bytes], name: str) -> str:
    """Gives the name of the copy."""
    upload.seek(0)
    with package.open_manifest() if package.open_manifest else nullcontext(upload.read) as read:
        chunk = read(PLAIN_BYTES + 1)
        # A workbook is already a zip.
        is_plain = len(chunk) <= PLAIN_BYTES or chunk.startswith(_ZIP)
        with nullcontext(target) if is_plain else _zipping(target, name) as output:
            while chunk:
                output.write(chunk)
                chunk = read(_CHUNK_BYTES)
    return name if is_plain else f"{name}.zip"


@contextmanager
def _zipping(target: IO[bytes], name: str) -> Iterator[IO[bytes]]:
    with ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        printable = "".join(filter(str.isprintable, name)) or "unites"
        with archive.open(printable, "w", force_zip64=True) as member:
            yield member
