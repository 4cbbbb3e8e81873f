"""Reads a DROID signature file. Byte signatures are checked, and not kept."""

import io
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, BinaryIO

from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.stamps import stamp
from vitamadmin.core.xml_stream import Element, XmlError, XmlStream, line_of, local_name, root_tag
from vitamadmin.referentials.domain.checks import identifier_flaw

Json = dict[str, Any]
NAMESPACE = "http://www.nationalarchives.gov.uk/pronom/SignatureFile"
MAX_FAULTS = 100
_NOUN = "fichier de signatures"
_COLLECTIONS = ("InternalSignatureCollection", "FileFormatCollection")
_LENGTHS = {"PUID": 150, "Name": 100, "Version": 50}
_NUMBER = re.compile(r"[0-9]{1,18}")
_BYTES = re.compile(r"[0-9A-Fa-f]+")


@dataclass(slots=True)
class SignatureFile:
    version: str = ""
    created: str = ""
    # By PUID: the fields that describe the format itself, whatever the release.
    formats: dict[str, Json] = field(default_factory=dict)
    # Line (0 for the whole file) and message. With any, the rest is not to be used.
    faults: list[tuple[int, str]] = field(default_factory=list)


def read_signature_file(file: BinaryIO, limits: Limits) -> SignatureFile:
    reader = _Reader()
    try:
        reader.read(_opened(file, limits))
    except XmlError as error:
        reader.result.faults.append((error.line, error.message))
    return reader.result


def _opened(file: BinaryIO, limits: Limits) -> XmlStream:
    size = file.seek(0, io.SEEK_END)
    if size > limits.table_bytes:
        raise XmlError(limits.exceeded("table_bytes", f"Le {_NOUN}"))
    if not size:
        raise XmlError(f"Le {_NOUN} est vide.")
    file.seek(0)
    tag = root_tag(file.read, limits, _NOUN)
    if (name := tag.rpartition("}")[2]) == "ContainerSignatureMapping":
        raise XmlError("Ce fichier décrit des conteneurs : choisissez le fichier DROID_SignatureFile de PRONOM.")
    if name != "FFSignatureFile":
        raise XmlError(f"Ce XML n’est pas un {_NOUN} PRONOM : sa racine est {quoted(name)}, non FFSignatureFile.")
    if tag != f"{{{NAMESPACE}}}{name}":
        raise XmlError(f"FFSignatureFile doit être dans l’espace de noms {NAMESPACE}.")
    file.seek(0)
    return XmlStream(file.read, tag, limits, _NOUN)


class _Reader:
    def __init__(self) -> None:
        self.result = SignatureFile()
        self._puids: dict[int, str] = {}
        self._lines: dict[str, int] = {}
        # PUID, line, and ID of the format that gives way, which may come further down.
        self._priorities: list[tuple[str, int, int]] = []

    def read(self, stream: XmlStream) -> None:
        self._read_release(stream.root)
        missing = list(_COLLECTIONS)
        for collection in stream.children(stream.root):
            if (name := local_name(collection)) not in missing:
                self._unexpected(collection, "FFSignatureFile")
                continue
            missing.remove(name)
            for child in stream.children(collection):
                if f"{local_name(child)}Collection" != name:
                    self._unexpected(child, name)
                elif name == "FileFormatCollection":
                    self._read_format(stream.whole(child))
                else:
                    self._check_signature(stream.whole(child))
        for name in missing:
            self._fault(0, f"L’élément {name} manque.")
        self._link_priorities()
        if not (self.result.formats or self.result.faults):
            self._fault(0, "Le fichier ne décrit aucun format.")

    def _fault(self, line: int, message: str) -> None:
        if len(self.result.faults) == MAX_FAULTS:
            raise XmlError(f"La lecture s’arrête ici, après {MAX_FAULTS} erreurs.", line)
        self.result.faults.append((line, message))

    def _unexpected(self, element: Element, parent: str) -> None:
        self._fault(line_of(element), f"L’élément {quoted(local_name(element))} n’est pas attendu dans {parent}.")

    def _number(self, element: Element, subject: str, text: str | None) -> int | None:
        if _NUMBER.fullmatch(text := (text or "").strip()):
            return int(text)
        cause = f"doit être un nombre entier, et non {quoted(text)}" if text else "manque"
        self._fault(line_of(element), f"{subject} {cause}.")
        return None

    def _read_release(self, root: Element) -> None:
        version = self._number(root, "L’attribut Version du fichier", root.get("Version"))
        if version == 0:
            self._fault(line_of(root), "L’attribut Version du fichier doit valoir au moins 1.")
        self.result.version = str(version)
        text = root.get("DateCreated", "").strip()
        try:
            created = datetime.fromisoformat(text)
            self.result.created = stamp(created if created.tzinfo else created.replace(tzinfo=UTC))
        except (ValueError, OverflowError):
            cause = f"doit être de la forme 2024-01-31T09:30:00, et non {quoted(text)}" if text else "manque"
            self._fault(line_of(root), f"L’attribut DateCreated {cause}.")

    def _check_signature(self, signature: Element) -> None:
        self._number(signature, "L’attribut ID de la signature", signature.get("ID"))
        for sequence in signature.iter("{*}Sequence"):
            if not _BYTES.fullmatch(text := (sequence.text or "").strip()) or len(text) % 2:
                self._fault(line_of(sequence), f"La séquence {quoted(text)} n’est pas une suite d’octets hexadécimaux.")

    def _read_format(self, element: Element) -> None:
        line = line_of(element)
        record: Json = {name: element.get(name, "").strip() for name in _LENGTHS}
        for name, length in _LENGTHS.items():
            if len(record[name]) > length:
                self._fault(line, f"L’attribut {name} du format dépasse {length} caractères.")
            elif not record[name] and name != "Version":
                self._fault(line, f"L’attribut {name} du format manque.")
        puid = record["PUID"]
        if flaw := identifier_flaw(puid):
            self._fault(line, f"Le PUID {quoted(puid)} {flaw}.")
        elif puid and puid in self._lines:
            self._fault(line, f"Le PUID {quoted(puid)} figure déjà à la ligne {self._lines[puid]}.")
        self._lines.setdefault(puid, line)
        number = self._number(element, "L’attribut ID du format", element.get("ID"))
        if number in self._puids:
            self._fault(line, f"L’ID {number} est déjà celui du format {quoted(self._puids[number])}.")
        elif number is not None:
            self._puids[number] = puid
        self.result.formats[puid] = record | {
            "MimeType": element.get("MIMEType", "").strip().replace(",", ";"),
            "Extension": self._read_children(element, puid),
            "HasPriorityOverFileFormatID": [],
        }

    def _read_children(self, element: Element, puid: str) -> list[str]:
        """Returns the extensions."""
        extensions = []
        for child in element:
            name, text = local_name(child), (child.text or "").strip()
            if name == "Extension":
                extensions.append(text)
            elif name == "HasPriorityOverFileFormatID":
                if (other := self._number(child, f"La valeur de {name}", text)) is not None:
                    self._priorities.append((puid, line_of(child), other))
            elif name != "InternalSignatureID":
                self._unexpected(child, "FileFormat")
        return [extension for extension in extensions if extension]

    def _link_priorities(self) -> None:
        for puid, line, other in self._priorities:
            if other in self._puids:
                self.result.formats[puid]["HasPriorityOverFileFormatID"].append(self._puids[other])
            else:
                self._fault(
                    line, f"Le format {quoted(puid)} a priorité sur l’ID {other}, qui n’est celui d’aucun format."
                )
