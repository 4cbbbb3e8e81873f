"""The plain text of an element of EAD, whatever its markup, without the parts that are marked internal."""

import re
from functools import lru_cache

from units.formats.ead_fields import INTERNAL
from vitamadmin.core.xml_stream import Element

# No XML text can hold these, and they outlast the tidying of spaces.
_LINE, _PARAGRAPH, _COMMA = "\x01", "\x02", "\x03"
_BREAKS = {
    **dict.fromkeys(("p", "head", "blockquote", "list", "chronlist", "table", "address", "note"), _PARAGRAPH),
    **dict.fromkeys(("lb", "item", "defitem", "chronitem", "row", "addressline", "indexentry", "listhead"), _LINE),
    **dict.fromkeys(("part", "entry", "event", "namegrp", "ptrgrp", "head01", "head02"), _COMMA),
}
# These may lie within a word. Two of any other element that touch are two words.
_TYPOGRAPHIC = frozenset(("emph", "abbr", "expan"))
_SPACES = re.compile(r"[ \t\r\n]+")
# Files that declare ISO-8859-1 are often in Windows-1252, whose ’ and œ then come as control characters.
_CONTROLS = re.compile(r"[\x80-\x9f]")
_RUN_OF_BREAKS = re.compile(r" ?[\x01-\x03][\x01-\x03 ]*")
_ADDRESSES = ("href", "{http://www.w3.org/1999/xlink}href")


@lru_cache(1024)
def name_of(tag: str) -> str:
    return tag.rpartition("}")[2]


def tidy(text: str | None) -> str:
    if not text:
        return ""
    if "  " in text or not text.isprintable():
        text = _CONTROLS.sub(_as_windows_meant, _SPACES.sub(" ", text))
    return text.strip()


def _as_windows_meant(control: re.Match[str]) -> str:
    return control[0].encode("latin-1").decode("cp1252", "ignore") or control[0]


def address_of(element: Element) -> str:
    return tidy(element.get(_ADDRESSES[0]) or element.get(_ADDRESSES[1]))


def is_internal(element: Element) -> bool:
    return (element.get("audience") or "").strip().lower() == INTERNAL


class Texts:
    """Reads those of one unit."""

    __slots__ = ("attributes", "internal", "is_public")

    def __init__(self, attributes: set[str], *, is_public: bool) -> None:
        # The names of all those met in the file.
        self.attributes = attributes
        # In a unit that is internal as a whole, no part needs setting aside.
        self.is_public = is_public
        self.internal: list[str] = []

    def sets_aside(self, element: Element) -> bool:
        """Whether it is internal. If so its text is kept apart, and must go nowhere else."""
        if not (names := element.keys()):
            return False
        self.attributes.update(names)  # type: ignore[arg-type]
        if "audience" not in names or not self.is_public or not is_internal(element):
            return False
        whole = Texts(self.attributes, is_public=False)
        if text := whole.paragraphs(element) or address_of(element) or tidy(element.get("normal")):
            self.internal.append(text)
        return True

    def line(self, element: Element) -> str:
        return " ".join(filter(None, self.paragraphs(element).split("\n"))) if len(element) else tidy(element.text)

    def paragraphs(self, element: Element) -> str:
        if not len(element):
            return tidy(element.text)
        pieces: list[str] = []
        self._gather(element, pieces)
        text = tidy("".join(pieces).strip("\x01\x02\x03 \t\r\n"))
        return text if text.isprintable() else _RUN_OF_BREAKS.sub(_strongest, text)

    def _gather(self, element: Element, pieces: list[str]) -> None:
        """The stream bounds the nesting."""
        pieces.append(element.text or "")
        touches = False
        for child in element:
            name, tail = name_of(child.tag), child.tail
            if not self.sets_aside(child):
                is_word = name not in _TYPOGRAPHIC
                mark = _BREAKS.get(name, "")
                pieces.append(mark or (" " if touches and is_word else ""))
                self._gather(child, pieces)
                if child.keys() and (address := address_of(child)) and address != tidy(child.text):
                    pieces.append(f" ({address})")
                if mark != _COMMA:
                    pieces.append(mark)
                touches = is_word and not tail
            if tail:
                pieces.append(tail)


def _strongest(run: re.Match[str]) -> str:
    if _PARAGRAPH in run[0]:
        return "\n\n"
    if _LINE in run[0]:
        return "\n"
    return " " if run.string[run.start() - 1] in ",;:." else ", "
