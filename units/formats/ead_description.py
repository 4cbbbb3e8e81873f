"""One unit's description as elements of EAD 2002, with a count of all that has no place there."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from units.domain.description import COLUMNS, COTE, PHYSICAL, REFERENCES, Content, text_of, texts
from units.domain.physical import Physical
from units.formats.ead_extent import plain_amounts
from units.formats.ead_fields import (
    AUDIENCE,
    DID_FIELDS,
    DIGITAL_OBJECT,
    INTERNAL,
    INTERNAL_NOTE,
    KEYWORD_TYPES,
    NOTE_FIELDS,
    OTHER_IDENTIFIER,
    OTHER_LEVEL,
)
from vitamadmin.core.french import day

_REFERENCE_TYPES = dict(
    zip(REFERENCES[1:], ("identifiant du service producteur", "identifiant du service versant"), strict=True)
)
_WRITTEN = frozenset(
    (
        *("Title", "Description", "DescriptionLevel", "StartDate", "EndDate", "DateLitteral"),
        *("CustodialHistory", "Keyword", "Tag", PHYSICAL, COLUMNS, *REFERENCES),
        *(AUDIENCE, DIGITAL_OBJECT, INTERNAL_NOTE, OTHER_IDENTIFIER, OTHER_LEVEL),
        *DID_FIELDS.values(),
        *NOTE_FIELDS.values(),
    )
)
_NOT_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
_SPECIAL = re.compile(f'[&<>"\r{_NOT_XML}]')
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}
# What `normal` allows: a year below 3000, then perhaps a month and a day.
_NORMAL = re.compile(r"-?[012]\d{3}(?:-(?:0[1-9]|1[0-2])(?:-\d\d)?(?![\d:]))?", re.ASCII)
_TOKEN = re.compile(r"[A-Za-z0-9À-ÖØ-öø-ÿ_.-]+")
_IN_ADDRESS = r"(?:[\w./~:,;=&+@!()?-]|%[0-9A-Fa-f]{2})*"
# What any validator takes for an address: a web page, an ARK, or a relative path, which can name no other scheme.
_ADDRESS = re.compile(
    rf"(?:https?://[A-Za-z0-9.-]+(?::\d{{1,5}})?(?=/|$)|ark:/?\w|[\w.~-]+(?=[/?#]|$)){_IN_ADDRESS}(?:#{_IN_ADDRESS})?",
    re.ASCII,
)
_PARAGRAPH_END = re.compile(r"\n\s*\n")


def is_internal(content: Content) -> bool:
    return INTERNAL in texts(content.get(AUDIENCE))


def _listed(value: object) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


class Describer:
    """If `is_public`, leaves out what only the office should read: internal notes, locations and its own columns."""

    def __init__(self, producer_names: Mapping[str, str], *, is_public: bool) -> None:
        self._producer_names, self._is_public = producer_names, is_public
        # By field, the units of which it was not written, or not whole.
        self.unwritten: Counter[str] = Counter()
        self.replaced_characters = 0
        self._lost: set[str] = set()

    def escaped(self, text: str) -> str:
        return _SPECIAL.sub(self._escape, text)

    def element(self, name: str, text: str, **attributes: str) -> str:
        written = "".join(f' {key}="{self.escaped(value)}"' for key, value in attributes.items() if value)
        return f"<{name}{written}>{self.escaped(text)}</{name}>"

    def note(self, name: str, text: str, head: str = "", attributes: str = "") -> str:
        paragraphs = (self.escaped(paragraph).replace("\n", "<lb/>") for paragraph in _PARAGRAPH_END.split(text))
        heading = self.element("head", head) if head else ""
        return f"<{name}{attributes}>{heading}<p>{'</p><p>'.join(paragraphs)}</p></{name}>"

    def attributes(self, content: Content) -> str:
        level = content.get("DescriptionLevel", "OtherLevel").lower()
        written = f' level="{level}"'
        if OTHER_LEVEL in content and (name := "-".join(_TOKEN.findall(" ".join(texts(content[OTHER_LEVEL]))))):
            written += f' otherlevel="{name}"'
        return written + (f' audience="{INTERNAL}"' if is_internal(content) else "")

    def description(self, content: Content, producer: str) -> str:
        """`did` and the notes that follow it. `producer` is an id, or empty if there is none to write."""
        columns = content.get(COLUMNS, ())
        self._lost = {name for name in content if name not in _WRITTEN and name not in columns}
        for name in ("Title", "Description"):
            if name not in content and len(content.get(f"{name}_", ())) == 1:
                self._lost.discard(f"{name}_")
        # A column that bears the name of a field is still a column.
        fields = {name: content[name] for name in content if name not in columns} if columns else content
        written = f"<did>{''.join(self._did(fields, producer))}</did>{''.join(self._notes(fields))}"
        for name in () if self._is_public else columns:
            written += "".join(self.note("odd", text, name) for text in self._texts(content, name))
        self.unwritten.update(self._lost)
        return written

    def _escape(self, found: re.Match[str]) -> str:
        if found[0] in _ESCAPES:
            return _ESCAPES[found[0]]
        self.replaced_characters += 1
        return " " if found[0].isspace() else "\N{REPLACEMENT CHARACTER}"

    def _texts(self, content: Content, name: str) -> list[str]:
        if name not in content:
            return []
        values = _listed(content[name])
        if any(isinstance(value, dict | list) for value in values):
            self._lost.add(name)
        return [str(value) for value in values if not isinstance(value, dict | list) and value != ""]

    def _did(self, content: Content, producer: str) -> Iterator[str]:
        yield from (self.element("unitid", cote) for cote in self._texts(content, COTE))
        for name, kind in _REFERENCE_TYPES.items():
            yield from (self.element("unitid", text, type=kind) for text in self._texts(content, name))
        for other in _listed(content.get(OTHER_IDENTIFIER)):
            parts = other if isinstance(other, dict) else {"Value": other}
            kind = next(texts(parts.get("Type")), "identifiant")
            yield from (self.element("unitid", text, type=kind) for text in texts(parts.get("Value")))
        yield self.element("unittitle", text_of(content, "Title"))
        yield self._dates(content)
        physical = Physical.of(content)
        if physical.metres is not None or physical.articles is not None:
            yield self._extent(physical, self._texts(content, DID_FIELDS["physdesc"]))
        for element, name in DID_FIELDS.items():
            if name in content:
                lines = (self.element(element, text) for text in self._texts(content, name))
                yield from (line.replace("\n", "<lb/>") for line in lines)
        if producer and DID_FIELDS["origination"] not in content:
            name = self._producer_names.get(producer) or producer
            yield f"<origination>{self.element('corpname', name, authfilenumber=producer)}</origination>"
        if physical.location and not self._is_public:
            yield self.element("physloc", physical.location)

    def _extent(self, physical: Physical, described: list[str]) -> str:
        # The words that gave these figures say them already, unless the figures were corrected since.
        if described and plain_amounts("\n".join(described)) == (physical.metres, physical.articles):
            return ""
        figures = filter(None, (physical.metres_text, physical.articles_text))
        return f"<physdesc>{' '.join(self.element('extent', figure) for figure in figures)}</physdesc>"

    def _dates(self, content: Content) -> str:
        start, end = (self._normal(content, name) for name in ("StartDate", "EndDate"))
        wording = " ; ".join(self._texts(content, "DateLitteral"))
        if not (start or end):
            wording = wording or " - ".join(content[name] for name in ("StartDate", "EndDate") if name in content)
            return self.element("unitdate", wording) if wording else ""
        if not (start and end):
            # `normal` cannot leave a side open, and a lone date would say that the unit begins and ends then.
            wording = wording or (f"à partir de {day(start)}" if start else f"jusqu’à {day(end)}")
            return self.element("unitdate", wording, altrender=f"{start}/{end}")
        if start == end:
            return self.element("unitdate", wording or day(start), normal=start)
        return self.element("unitdate", wording or f"{day(start)} - {day(end)}", normal=f"{start}/{end}")

    def _normal(self, content: Content, name: str) -> str:
        stored = content.get(name, "")
        normal = found[0] if (found := _NORMAL.match(stored)) else ""
        if normal != stored:
            self._lost.add(name)
        return normal

    def _notes(self, content: Content) -> Iterator[str]:
        if description := text_of(content, "Description"):
            yield self.note("scopecontent", description)
        for history in _listed(content.get("CustodialHistory")):
            parts = history if isinstance(history, dict) else {"CustodialHistoryItem": history}
            if parts.keys() - {"CustodialHistoryItem"}:
                self._lost.add("CustodialHistory")
            yield from (self.note("custodhist", text) for text in self._texts(parts, "CustodialHistoryItem"))
        for element, name in NOTE_FIELDS.items():
            if name in content:
                yield from (self.note(element, text) for text in self._texts(content, name))
        for text in () if self._is_public else self._texts(content, INTERNAL_NOTE):
            yield self.note("odd", text, attributes=f' audience="{INTERNAL}"')
        for link in self._texts(content, DIGITAL_OBJECT):
            if _ADDRESS.fullmatch(link):
                yield f'<dao xlink:type="simple" xlink:href="{self.escaped(link)}"/>'
            else:
                yield self.note("altformavail", link, "Document numérique")
        if terms := "".join(self._terms(content)):
            yield f"<controlaccess>{terms}</controlaccess>"

    def _terms(self, content: Content) -> Iterator[str]:
        for keyword in _listed(content.get("Keyword")):
            parts = keyword if isinstance(keyword, dict) else {"KeywordContent": keyword}
            kind, reference = (next(texts(parts.get(name)), "") for name in ("KeywordType", "KeywordReference"))
            element = kind if kind in (*KEYWORD_TYPES, "title") else "subject"
            for text in self._texts(parts, "KeywordContent"):
                yield self.element(element, text, authfilenumber=reference)
        yield from (self.element("subject", tag) for tag in self._texts(content, "Tag"))
