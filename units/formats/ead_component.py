"""The description of one component of a finding aid, under the fields of `ead_fields`."""

import re
from collections.abc import Callable
from functools import lru_cache

from units.domain.description import COTE
from units.domain.physical import PHYSICAL, Physical
from units.formats import ead_fields as fields
from units.formats.ead_dates import GivenDate, store_dates, structured_dates
from units.formats.ead_extent import extent_text, plain_amounts
from units.formats.ead_text import Texts, address_of, name_of, tidy
from units.formats.package import Json
from units.formats.seda_fields import JOINERS
from vitamadmin.core.french import date_range, fold
from vitamadmin.core.xml_stream import Element

UNTITLED = "Sans titre"
_NOTE, _EXTENT = fields.NOTE_FIELDS["odd"], fields.DID_FIELDS["physdesc"]
_LISTS = {
    **fields.DID_FIELDS,
    **fields.NOTE_FIELDS,
    **dict.fromkeys(("note", "didnote", "index", "p", "list", "blockquote", "chronlist", "table"), _NOTE),
    "legalstatus": fields.NOTE_FIELDS["accessrestrict"],
}
_GROUPS = ("did", "descgrp", "controlaccess", "physdescset", "daogrp", "daoset", "daodesc", "descriptivenote")
_NAMES = ("corpname", "persname", "famname", "name")
# By its `type` or `label`. A cote of consultation is the real one; a cote of communication is that of a copy.
_NOT_A_COTE = re.compile(
    r"ancien|anterieur|former|previous|\bold|obsolete|provisoire|communication|substitution|microfilm|identifi|barcode"
    r"|code.?barre|link|\blien|ur[il]\b|\bark\b|other|autre|ordre|interne|system|\bid\b"
)
# Where there is no other, one of these is the cote.
_STANDS_FOR_COTE = re.compile(r"^identifiant$|communication", re.IGNORECASE)
# `normal` cannot leave a side open, so our own export writes such a span in `altrender`.
_OPEN_SPAN = re.compile(r"[0-9]{4}[0-9-]*/|/[0-9]{4}[0-9-]*")


@lru_cache(256)
def _names_a_cote(kind: str) -> bool:
    return not _NOT_A_COTE.search(fold(kind).replace("_", " "))


class Component:
    """Call `add` with each element of the description, then `finish`."""

    def __init__(self, texts: Texts, leave: Callable[[Element], None]) -> None:
        """`leave` is told of each element that no field stores."""
        self.texts, self._leave = texts, leave
        self.content: Json = {}
        # Each producer's name, and its id in a list of authorities.
        self.producers: list[tuple[str, str]] = []
        self._dates: list[GivenDate] = []
        self._location = ""

    def add(self, element: Element, name: str) -> None:
        if not self.texts.sets_aside(element):
            _READERS.get(name, Component._unknown)(self, element, name)

    def finish(self, title: str, remark: Callable[[str], None]) -> Json:
        """`title` is that of the finding aid, for an `archdesc` that has none."""
        content = self.content
        if fields.OTHER_IDENTIFIER in content and COTE not in content:
            self._choose_cote()
        if self._dates:
            store_dates(content, self._dates, remark)
        if self._location or _EXTENT in content:
            metres, articles = plain_amounts("\n".join(content.get(_EXTENT, ())))
            if physical := Physical(metres, articles, self._location).stored:
                content[PHYSICAL] = physical
        if "Title" not in content:
            content["Title"], source = self._other_title(title)
            remark(f"faute d’intitulé, {source} en tient lieu.")
        if self.texts.internal:
            content[fields.INTERNAL_NOTE] = self.texts.internal
        if not self.texts.is_public:
            content[fields.AUDIENCE] = [fields.INTERNAL]
        return content

    def _choose_cote(self) -> None:
        for other in self.content.pop(fields.OTHER_IDENTIFIER):
            if _STANDS_FOR_COTE.search(other["Type"]):
                self._append(COTE, other["Value"])
            else:
                self._append(fields.OTHER_IDENTIFIER, other)

    def _other_title(self, title: str) -> tuple[str, str]:
        content = self.content
        if title:
            return title, "le titre de l’instrument de recherche"
        if COTE in content:
            return content[COTE][0], "la cote"
        if dates := content.get("DateLitteral") or date_range(content.get("StartDate", ""), content.get("EndDate", "")):
            return dates, "la date"
        if others := content.get(fields.OTHER_IDENTIFIER):
            return others[0]["Value"], "un identifiant"
        return UNTITLED, f"« {UNTITLED} »"

    def _append(self, field: str, value: str | Json) -> None:
        if value:
            self.content.setdefault(field, []).append(value)

    def _join(self, field: str, text: str) -> None:
        if text:
            self.content[field] = f"{self.content[field]}{JOINERS[field]}{text}" if field in self.content else text

    def _unknown(self, element: Element, name: str) -> None:
        self._leave(element)

    def _group(self, element: Element, name: str) -> None:
        loose = element.text or ""
        for child in element:
            self.add(child, name_of(child.tag))
            loose += child.tail or ""
        if loose and not loose.isspace():
            self._append(_NOTE, tidy(loose))

    def _identifier(self, element: Element, name: str) -> None:
        text = self.texts.line(element) or tidy(element.get("identifier"))
        if not text:
            return
        kind = element.get("type") or element.get("localtype") or element.get("label")
        if kind and not _names_a_cote(kind):
            self._append(fields.OTHER_IDENTIFIER, {"Type": tidy(kind), "Value": text})
        elif text not in self.content.get(COTE, ()):
            self._append(COTE, text)

    def _title(self, element: Element, name: str) -> None:
        self._join("Title", self.texts.line(element))
        if len(element):
            for date in element.iter("{*}unitdate"):
                if not Texts(set(), is_public=self.texts.is_public).sets_aside(date):
                    self._date(date, name)

    def _date(self, element: Element, name: str) -> None:
        wording, normal = self.texts.line(element), tidy(element.get("normal"))
        if not normal and _OPEN_SPAN.fullmatch(span := element.get("altrender", "")):
            normal = span
        if wording or normal:
            is_bulk = (element.get("type") or element.get("unitdatetype")) == "bulk"
            self._dates.append(GivenDate(wording, normal, is_bulk))

    def _structured_date(self, element: Element, name: str) -> None:
        self._dates += structured_dates(element, self.texts)

    def _extent(self, element: Element, name: str) -> None:
        self._append(_EXTENT, extent_text(element, self.texts))

    def _place(self, element: Element, name: str) -> None:
        self._location = " ; ".join(filter(None, (self._location, self.texts.line(element))))

    def _container(self, element: Element, name: str) -> None:
        if text := self.texts.line(element):
            self._append(_LISTS[name], f"{tidy(element.get('type') or element.get('localtype'))} {text}".lstrip())

    def _origination(self, element: Element, name: str) -> None:
        text = self.texts.line(element)
        self._append(_LISTS[name], text)
        apart = Texts(set(), is_public=self.texts.is_public)
        names = [child for child in element if name_of(child.tag) in _NAMES and not apart.sets_aside(child)]
        named = [(apart.line(child), _authority(child)) for child in names]
        self.producers += [one for one in named if one[0]] or ([(text, "")] if text else [])

    def _term(self, element: Element, name: str) -> None:
        if text := self.texts.line(element) or tidy(element.get("normal")):
            term = {"KeywordContent": text}
            if reference := _authority(element):
                term["KeywordReference"] = reference
            if name != "title":
                term["KeywordType"] = name
            self._append("Keyword", term)

    def _link(self, element: Element, name: str) -> None:
        if address := address_of(element):
            self._append(fields.DIGITAL_OBJECT, address)
        else:
            self._leave(element)
        self._group(element, name)

    def _note(self, element: Element, name: str) -> None:
        # The field's label says what the heading did, except for a note of no particular kind.
        if len(element) and name_of(element[0].tag) == "head" and _LISTS.get(name) != _NOTE:
            self._leave(element[0])
            element[0].clear(keep_tail=True)  # type: ignore[call-arg]
        text = self.texts.paragraphs(element)
        if name == "scopecontent":
            self._join("Description", text)
        elif name != "custodhist":
            self._append(_LISTS[name], text)
        elif text:
            self.content.setdefault("CustodialHistory", {"CustodialHistoryItem": []})["CustodialHistoryItem"] += [text]


def _authority(element: Element) -> str:
    return tidy(element.get("authfilenumber") or element.get("identifier"))


_READERS: dict[str, Callable[[Component, Element, str], None]] = {
    **dict.fromkeys((*_LISTS, "scopecontent", "custodhist"), Component._note),
    **dict.fromkeys(_GROUPS, Component._group),
    **dict.fromkeys((*fields.KEYWORD_TYPES, "title"), Component._term),
    **dict.fromkeys(("dao", "daoloc"), Component._link),
    **dict.fromkeys(("physdesc", "physdescstructured"), Component._extent),
    "unitid": Component._identifier,
    "unittitle": Component._title,
    "unitdate": Component._date,
    "unitdatestructured": Component._structured_date,
    "physloc": Component._place,
    "container": Component._container,
    "origination": Component._origination,
}
