"""Telling what a file is from its content."""

import io
import re
import zipfile

from vitamadmin.core.limits import Limits
from vitamadmin.core.tables.table import TableError

ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
SAVE_AS = "Enregistrez le tableau au format CSV, XLSX ou ODS depuis un tableur."
DAMAGED = "Le classeur est endommagé ou incomplet. Ouvrez-le dans un tableur, puis enregistrez-le de nouveau."
PROTECTED = "Le classeur est protégé par un mot de passe. Enregistrez-en une copie sans mot de passe."

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OTHER_FILES = {
    rb"%PDF-": "un document PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": "une image",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|PK\x05\x06": "une archive compressée",
    rb"\{\\rtf": "un document de traitement de texte",
    rb"(?i)<(!doctype html|html|table)\b": "une page web (HTML)",
    rb"<\?xml": "un document XML",
    rb'\{\s*"[^"]*"\s*:|\[\s*\{': "un document JSON",
}
_OTHER_ARCHIVES = {
    "word/document.xml": "un document de traitement de texte",
    "content.xml": "un document OpenDocument d’un autre type",
    "Index/Document.iwa": "un document Numbers ou Pages",
    "xl/workbook.bin": "un classeur binaire XLSB",
}


def not_a_table(kind: str) -> TableError:
    return TableError(f"Ce fichier est {kind}, et non un fichier CSV ou un classeur XLSX, XLS ou ODS. {SAVE_AS}")


def is_workbook(head: bytes) -> bool:
    """Whether the first eight bytes are those of a ZIP or OLE container. Any ZIP passes, a transfer package too."""
    return head.startswith((_ZIP, _OLE))


def refuse_other_files(data: bytes) -> None:
    head = data[:1024].removeprefix(b"\xef\xbb\xbf").lstrip()
    for signature, kind in _OTHER_FILES.items():
        if re.match(signature, head):
            raise not_a_table(kind)


def workbook_format(data: bytes, limits: Limits) -> str:
    return _ole_format(data) if data.startswith(_OLE) else _zip_format(data, limits)


def _ole_format(data: bytes) -> str:
    def has_stream(name: str) -> bool:
        return f"{name}\0".encode("utf-16-le") in data

    if has_stream("EncryptedPackage"):
        raise TableError(PROTECTED)
    if has_stream("WordDocument") and not has_stream("Workbook"):
        raise not_a_table("un document de traitement de texte")
    return "xls"


def _zip_format(data: bytes, limits: Limits) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = set(archive.namelist())
            unzipped = sum(member.file_size for member in archive.infolist())
            media_type = archive.open("mimetype").read(len(ODS_TYPE)) if "mimetype" in names else b""
    except Exception as error:  # zipfile lets out whatever a damaged field or a decompressor raises.
        raise TableError(DAMAGED) from error
    if "xl/workbook.xml" not in names and media_type != ODS_TYPE.encode():
        kinds = (kind for name, kind in _OTHER_ARCHIVES.items() if name in names)
        raise not_a_table(next(kinds, "une archive ZIP"))
    if "encrypted-package" in names:
        raise TableError(PROTECTED)
    if unzipped > limits.workbook_bytes:
        raise TableError(limits.exceeded("workbook_bytes", "Le classeur, une fois décompressé,"))
    return "xlsx" if "xl/workbook.xml" in names else "ods"
