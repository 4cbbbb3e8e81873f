"""The digest by which a sender proves that its manifest arrived as it left."""

import hashlib
from contextlib import nullcontext
from typing import BinaryIO

from units.domain.faults import Problem
from units.formats.package import Package, UnreadableFile
from vitamadmin.core.french import enumeration
from vitamadmin.core.quoting import quoted

# By Vitam's name, that of hashlib.
ALGORITHMS = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256", "SHA-384": "sha384", "SHA-512": "sha512"}
KNOWN_ALGORITHMS = enumeration(list(ALGORITHMS), "ou")


def check_digest(file: BinaryIO, package: Package, algorithm: str, expected: str) -> None:
    """Of the manifest; of the file itself if it is in another format. Raises UnreadableFile."""
    if not expected:
        raise _refusal("L’algorithme de l’empreinte est indiqué, mais pas sa valeur (X-Manifest-Digest-Value).")
    if not algorithm:
        raise _refusal("L’empreinte du manifeste est indiquée, mais pas son algorithme (X-Manifest-Digest-Algo).")
    if algorithm.upper() not in ALGORITHMS:
        raise _refusal(f"L’algorithme d’empreinte {quoted(algorithm)} est inconnu : employez {KNOWN_ALGORITHMS}.")
    digest, position = hashlib.new(ALGORITHMS[algorithm.upper()], usedforsecurity=False), file.tell()
    file.seek(0)
    with package.open_manifest() if package.open_manifest else nullcontext(file.read) as read:
        while chunk := read(1 << 20):
            digest.update(chunk)
    file.seek(position)
    if digest.hexdigest() != expected.lower():
        subject = "du manifeste" if package.open_manifest else "du fichier"
        found = f"L’empreinte {algorithm.upper()} {subject} reçu est {digest.hexdigest()}"
        raise _refusal(f"{found}, et non celle qui était annoncée, {quoted(expected)}.")


def _refusal(message: str) -> UnreadableFile:
    return UnreadableFile(Problem.WRONG_DIGEST, message)
