"""An importance matérielle as text, and the metres and articles that it gives beyond doubt."""

import re
from functools import lru_cache

from units.formats.ead_text import Texts, name_of, tidy
from units.formats.inventory.amounts import read_extent
from vitamadmin.core.french import fold
from vitamadmin.core.xml_stream import Element

_MEASURES = ("extent", "dimensions", "physfacet", "genreform")
_BARE_NUMBER = re.compile(r"[0-9][0-9 .,]*")
# « 30 cm » may be the height of a register, and « 2 m » the length of a plan.
_SHELF = re.compile(r"(?<![a-z])m\.? ?l\b|\bm(?:etres?|\.)? lin")
_SHELF_LABEL = re.compile(r"metrage|metres? lineaires?|\bml\b")
_THOUSANDS = re.compile(r"(?<![\w.,])([0-9]{1,3}) (?=[0-9]{3}\b)")
# What follows these says the same in another way, or says a part of it.
_RESTATEMENT = re.compile(r"[()\n;=]|\b(?:soit|en|dans)\b")
_PART = re.compile(r"\bdont\b[^\n;)]*")
_LONGEST = 200


def extent_text(element: Element, texts: Texts) -> str:
    """Of a `physdesc`, or of its structured form in EAD3: a line for each measure, with its unit."""
    if not len(element):
        return tidy(element.text)
    lines = [tidy(element.text)]
    for child in element:
        name = name_of(child.tag)
        if not texts.sets_aside(child):
            text = _with_unit(child, texts.line(child))
            if name in _MEASURES or name in ("lb", "descriptivenote"):
                lines.append(text)
            else:
                lines[-1] += f" {text}"
        if tail := tidy(child.tail):
            lines[-1] += tail if tail[0] in ",.)" else f" {tail}"
    return "\n".join(filter(None, map(str.strip, lines)))


def _with_unit(element: Element, text: str) -> str:
    if not text[-1:].isdigit():
        return text
    if unit := tidy(element.get("unit")):
        return f"{text} {unit}"
    label = tidy(element.get("label") or element.get("type"))
    if not label or not _BARE_NUMBER.fullmatch(text):
        return text
    return f"{text} ml" if _SHELF_LABEL.search(fold(label)) else f"{label} : {text}"


@lru_cache(4096)
def plain_amounts(text: str) -> tuple[float | None, int | None]:
    """Metres and articles. Of two figures for one of them, neither is taken."""
    metres, articles = set(), set()
    for piece in _RESTATEMENT.split(_PART.sub("", "\n".join(map(fold, text.split("\n"))))):
        if len(piece) <= _LONGEST:
            length, count = read_extent(_THOUSANDS.sub(r"\1", " ".join(piece.split())))
            if length is not None and _SHELF.search(piece):
                metres.add(length)
            if count is not None:
                articles.add(count)
    return metres.pop() if len(metres) == 1 else None, articles.pop() if len(articles) == 1 else None
