"""Inputs that are far too large, and cheap to make."""

import gzip
import io
import struct
import tarfile
import zipfile
import zlib

from tests.core.tables.files import saved, xlsx_book
from vitamadmin.core.limits import MB


def sparse(path, head, size):
    with path.open("wb") as file:
        file.write(head)
        file.truncate(size)
    return path


def zip_bomb(name, head, megabytes):
    """One member: `head`, then that many megabytes of spaces. Its checksum is wrong, as nobody should get that far."""
    packer = zlib.compressobj(wbits=-15)
    start, block = (packer.compress(part) + packer.flush(zlib.Z_FULL_FLUSH) for part in (head, b" " * MB))
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr(name, start + block * megabytes + packer.flush())
        # The directory, which is what readers go by, is only written on closing.
        entry = archive.getinfo(name)
        entry.compress_type, entry.file_size = zipfile.ZIP_DEFLATED, len(head) + megabytes * MB
    return output.getvalue()


def tar_bomb(size):
    """One member that announces this size."""
    member = tarfile.TarInfo("Content/film")
    member.size = size
    return gzip.compress(member.tobuf())


def crowded_zip(sound_zip, copies):
    """Its directory lists every member that many times."""
    start, end = sound_zip.index(b"PK\x01\x02"), sound_zip.index(b"PK\x05\x06")
    size = struct.pack("<I", (end - start) * copies)
    return b"".join([sound_zip[:start], sound_zip[start:end] * copies, sound_zip[end : end + 12], size, sound_zip[-6:]])


def far_cell(corner):
    book = xlsx_book(A=[["RuleId"]])
    book["A"][corner] = "x"
    return saved(book)
