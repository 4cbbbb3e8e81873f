"""Telling a PDF or a scanned image by its content. Nothing in it is decoded."""

from collections.abc import Callable
from typing import NamedTuple

_SEND_AGAIN = "Numérisez-le ou téléchargez-le de nouveau."
_PDF_START = b"%PDF-"
# Signing tools and mailers may add a little after a PDF's end.
_PDF_TRAILER = 16_384


class NotAScan(Exception):
    """Its text follows the file's name in a sentence."""


class ScanFormat(NamedTuple):
    label: str
    signatures: tuple[bytes, ...]
    # The usual one first.
    extensions: tuple[str, ...]
    # False for most files that a transfer cut short. It does not prove that the file opens.
    has_its_end: Callable[[bytes], bool]


def _pdf_ends(content: bytes) -> bool:
    return b"%%EOF" in content.rstrip(b"\0")[-_PDF_TRAILER:]


def _jpeg_ends(content: bytes) -> bool:
    """The marker of the end, anywhere after the image begins: a phone may add data behind it."""
    place = 2
    # Each segment gives its length. Skipping them skips the thumbnail, which has an end of its own.
    while content[place : place + 1] == b"\xff" and content[place + 1 : place + 2] not in (b"\xda", b"\xff"):
        place += 2 + int.from_bytes(content[place + 2 : place + 4])
    return content.find(b"\xff\xd9", place) > 0


def _png_ends(content: bytes) -> bool:
    return b"\0\0\0\0IEND" in content


def _tiff_ends(content: bytes) -> bool:
    """A TIFF has no such marker. The header gives the place of the first directory, which often comes last."""
    directory = int.from_bytes(content[4:8], "little" if content.startswith(b"II") else "big")
    return 8 <= directory < len(content)


FORMATS = (
    ScanFormat("PDF", (_PDF_START,), (".pdf",), _pdf_ends),
    ScanFormat("JPEG", (b"\xff\xd8\xff",), (".jpg", ".jpeg"), _jpeg_ends),
    ScanFormat("PNG", (b"\x89PNG\r\n\x1a\n",), (".png",), _png_ends),
    ScanFormat("TIFF", (b"II*\0", b"MM\0*"), (".tif", ".tiff"), _tiff_ends),
)


def format_of(content: bytes) -> ScanFormat:
    if not content:
        raise NotAScan(f"est vide. {_SEND_AGAIN}")
    # Some applications write a blank line or a byte order mark before a PDF, and readers accept it.
    unpadded = content[:1024].removeprefix(b"\xef\xbb\xbf").lstrip()
    head = unpadded if unpadded.startswith(_PDF_START) else content
    found = next((known for known in FORMATS if head.startswith(known.signatures)), None)
    if found is None:
        raise NotAScan(
            "n’est ni un PDF, ni une image JPEG, PNG ou TIFF, d’après son contenu. "
            "Enregistrez-le en PDF, ou en JPEG si c’est une photo."
        )
    if not found.has_its_end(content):
        raise NotAScan(f"est un {found.label} incomplet\xa0: sa fin manque. {_SEND_AGAIN}")
    return found


def saved_name(name: str, found: ScanFormat) -> str:
    """With an extension that tells the truth, since the reader's computer opens a file by it."""
    return name if name.lower().endswith(found.extensions) else name + found.extensions[0]
