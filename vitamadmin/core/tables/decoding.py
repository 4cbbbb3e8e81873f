"""From bytes to text, for a file that does not say how it is encoded."""

import codecs
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from vitamadmin.core.tables.signatures import not_a_table
from vitamadmin.core.tables.table import ENCODINGS, TableError

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
# Most frequent first: a tie goes to the earlier one.
_SINGLE_BYTE = ("windows-1252", "mac-roman", "iso-8859-15", "cp850")
_SAMPLE = 20_000
# Accented letters and punctuation in UTF-8. French in a single-byte encoding never forms these pairs.
_UTF8_FRENCH = re.compile(rb"\xc3[\x80-\xbf]|\xc2[\xa0\xab\xb0\xbb]|\xc5[\x92\x93]|\xe2[\x80\x82][\x80-\xbf]")
# « SANTÉ : » with a non-breaking space, in Windows-1252, is also valid UTF-8: a phonetic sign after capitals.
_FINAL_CAPITAL = re.compile(rb"(?<=[A-Z])\xc9[\x85\x94\xa0\xbb]")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_FRENCH_LETTERS = "àâçéèêëîïôùûüœ"


@dataclass(frozen=True, slots=True)
class Decoded:
    """Unreadable bytes are U+FFFD in `text`, so that their cell can be named; `damage` then says what they are."""

    text: str
    encoding: str
    damage: str


def decode(data: bytes, forced: str) -> Decoded:
    if forced and forced not in ENCODINGS:
        raise TableError(f"L’encodage demandé est inconnu. Choisissez parmi : {', '.join(ENCODINGS.values())}.")
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), "")
    if forced and marked and forced != marked:
        raise TableError(
            f"Le fichier indique lui-même qu’il est en {ENCODINGS[marked]}, et non en {ENCODINGS[forced]}. "
            f"Choisissez l’encodage {ENCODINGS[marked]}."
        )
    encoding = forced or marked or _detect(data)
    codec = _utf16_codec(data) if encoding == "utf-16" and not marked else encoding
    try:
        text = data.decode(codec)
        damage = "un caractère perdu lors d’une conversion antérieure. Saisissez-le de nouveau."
    except UnicodeDecodeError:
        text = data.decode(codec, "replace")
        damage = f"un caractère illisible en {ENCODINGS[encoding]}" + (
            ". Choisissez un autre encodage."
            if forced
            else " : le fichier mélange plusieurs encodages, ou il est tronqué. "
            "Corrigez ce texte, puis enregistrez le fichier en « CSV UTF-8 »."
        )
    head = text[:_SAMPLE]
    if len(_CONTROL.findall(head)) > max(2, len(head) // 20):
        if forced:
            raise TableError(f"Le fichier n’est pas un texte en {ENCODINGS[forced]}. Choisissez un autre encodage.")
        raise not_a_table("un fichier binaire ou endommagé")
    # MS-DOS programs end a file with Ctrl-Z.
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a"), encoding, damage)


def _utf16_codec(data: bytes) -> str:
    return "utf-16-be" if data[:_SAMPLE:2].count(0) > data[1:_SAMPLE:2].count(0) else "utf-16-le"


def _detect(data: bytes) -> str:
    head = data[:_SAMPLE]
    fewer, more = sorted((head[::2].count(0), head[1::2].count(0)))
    if more > len(head) / 4 and fewer < more / 10:
        return "utf-16"
    try:
        data.decode()
        doubtful = b"\xc9" in data and _FINAL_CAPITAL.sub(b"", data).isascii()
    except UnicodeDecodeError:
        doubtful = not _UTF8_FRENCH.search(data)
    return _most_french(data) if doubtful else "utf-8"


def _most_french(data: bytes) -> str:
    padded = b" " + data + b" "
    places = (match.start() for match in islice(_HIGH_BYTE.finditer(padded), _SAMPLE))
    contexts = Counter(padded[place - 1 : place + 2] for place in places)

    def score(encoding: str) -> int:
        return sum(_plausibility(*context.decode(encoding, "replace")) * count for context, count in contexts.items())

    return max(_SINGLE_BYTE, key=score)


def _plausibility(before: str, character: str, after: str) -> int:
    """1 for what French text usually holds between these neighbours, -1 for what it does not, else 0."""
    if character.isalpha():
        return _letter_plausibility(before, character, after)
    if character in "’\N{NO-BREAK SPACE}":
        return 1
    if before.isalpha() and after.isalpha():
        return -1
    if character in "«“§":
        return -1 if before.isalpha() else 1
    if character in "»”…°€":
        return 0 if after.isalpha() else 1
    if character in "–—•":
        return 0 if before.isalpha() or after.isalpha() else 1
    return 0 if character.isprintable() and character != "\ufffd" else -1


def _letter_plausibility(before: str, letter: str, after: str) -> int:
    if (letter.isupper() and before.islower()) or (letter.islower() and before.isupper() and after.isupper()):
        return -1
    lower = letter.lower()
    if not before.isalpha() and lower not in ("àâçéêîôœ" if after.isalpha() else "à"):
        return 0
    # The « Œuvres » of a Mac is the « Îuvres » of Windows.
    if lower == "î" and after.lower() in "aeiou":
        return 0
    if not after.isalpha() and lower in "âçèêîôœ":
        return 0
    return int(lower in _FRENCH_LETTERS)
