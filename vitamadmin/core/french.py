"""Numbers, dates and lists as a French reader expects them, and text folded for comparison."""

import unicodedata
from collections.abc import Sequence

THIN_SPACE = "\N{NARROW NO-BREAK SPACE}"
_LIGATURES = str.maketrans({"œ": "oe", "æ": "ae", "’": "'"})


def number(value: int) -> str:
    return f"{value:,}".replace(",", THIN_SPACE)


def counted(value: int, singular: str, plural: str = "") -> str:
    """« 1 règle », « 2 règles »; zero takes the singular in French."""
    return f"{number(value)} {singular if abs(value) < 2 else plural or singular + 's'}"


def size(octets: int) -> str:
    for unit, scale in (("Go", 1024**3), ("Mo", 1024**2), ("Ko", 1024)):
        if octets >= scale:
            return f"{octets / scale:.1f}".removesuffix(".0").replace(".", ",") + f" {unit}"
    return counted(octets, "octet")


def day(iso: str) -> str:
    """JJ/MM/AAAA from an ISO date or date-time. A bare year, or any other text, is kept as it is."""
    if len(iso) >= 10 and iso[4] == iso[7] == "-":
        return f"{iso[8:10]}/{iso[5:7]}/{iso[:4]}"
    if len(iso) == 7 and iso[4] == "-":
        return f"{iso[5:]}/{iso[:4]}"
    return iso


def date_range(start: str, end: str) -> str:
    """Dates extrêmes, each at the precision that it was given. Empty if neither is known."""
    start, end = day(start), day(end)
    return start if start == end else f"{start or '…'} – {end or '…'}"


def enumeration(items: Sequence[str], last: str = "et") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def shortened(text: str, length: int = 80) -> str:
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"


def fold(text: str) -> str:
    """Lower case, with no accent and no ligature: « Œuvre » and « oeuvre » become equal."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text).casefold().translate(_LIGATURES)
    return "".join(character for character in decomposed if not unicodedata.combining(character))
