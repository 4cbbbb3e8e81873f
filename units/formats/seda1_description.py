"""The description of an archive, an object or a document of SEDA 1.0, under the names of SEDA 2."""

from decimal import Decimal, InvalidOperation

from lxml import etree

from units.domain.objects import SEDA, SEDA_1, TEXT
from units.formats import values
from units.formats.content import DATE_FIELDS, LEVELS
from units.formats.package import Complaints, Json
from units.formats.seda_content import leaf_text, read_content
from units.formats.seda_extras import add_kept, kept_value
from units.formats.seda_objects import MAX_SIZE_DIGITS
from units.formats.values import BadValue
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, line_of, local_name

_RENAMED = {
    "Name": "Title",
    "OldestDate": "StartDate",
    "LatestDate": "EndDate",
    "Creation": "CreatedDate",
    "Issue": "SentDate",
    "Receipt": "ReceivedDate",
    **{name: name for name in ("Description", "DescriptionLevel", "FilePlanPosition", "Language", "Status")},
    **{name: name for name in ("DescriptionLanguage", "CustodialHistory", "Keyword", "Type")},
    **{
        f"{agency}{level}Identifier": f"{agency}ArchiveUnitIdentifier"
        for agency in ("ArchivalAgency", "OriginatingAgency", "TransferringAgency")
        for level in ("Archive", "Object", "Document")
    },
}
# SEDA 1.0 may repeat these, and SEDA 2 may not.
_FIRST_ONLY = ("DescriptionLanguage", "Type")
_LEVELS = {level.lower(): level for level in LEVELS}
# The codes of UN/ECE Recommendation 20.
_BYTES = {
    **{code: 1000**power for power, code in enumerate(("AD", "2P", "4L", "E34", "E35", "E36"))},
    **{code: 1024**power for power, code in enumerate(("E64", "E63", "E62", "E61", "E60"), 1)},
}


class Description:
    """Gathers elements into a `Content` of SEDA 2. Those that it has no place for are kept as they are."""

    def __init__(self, namespace: str, complaints: Complaints) -> None:
        self._namespace = namespace
        self._complaints = complaints
        self._content = etree.Element("Content")
        self._named: set[str] = set()
        self.others: Json = {}

    def add(self, element: Element) -> None:
        given = local_name(element)
        name = _RENAMED.get(given)
        if name is None or (name in _FIRST_ONLY and name in self._named):
            self.keep(element)
            return
        self._named.add(name)
        if name in ("Keyword", "CustodialHistory"):
            self._add_group(element, name)
            return
        try:
            text = leaf_text(element)
            if name in DATE_FIELDS and text:
                values.descriptive_date(text)
            elif name == "DescriptionLevel":
                text = _LEVELS.get(text.lower()) or values.one_of(*_LEVELS)(text)
        except BadValue as error:
            self._complaints.append((line_of(element), error.about(given)))
            return
        if text:
            _copy(element, self._content, name, text)

    def keep(self, element: Element) -> None:
        add_kept(self.others, element.tag.removeprefix(self._namespace), kept_value(element, self._namespace))

    def content(self, title: str, level: str) -> Json:
        """`title` and `level` are for a description that has none."""
        content = read_content(self._content, self._complaints)
        if title and not content.keys() & {"Title", "Title_"}:
            content["Title"] = title
        content.setdefault("DescriptionLevel", level)
        if self.others:
            content.setdefault(SEDA, {})[SEDA_1] = self.others
        return content

    def _add_group(self, element: Element, name: str) -> None:
        group = _copy(element, self._content, name, "")
        for child in element:
            if not len(child):
                _copy(child, group, local_name(child), child.text or "")
        # A keyword may have its own access rule.
        if any(len(child) for child in element):
            self.keep(element)


def _copy(source: Element, parent: Element, name: str, text: str) -> Element:
    # `listVersionID` only repeats the edition of the standard.
    attributes = {key: value for key, value in source.items() if key != "listVersionID"}
    copy = etree.SubElement(parent, name, attributes)  # type: ignore[arg-type]
    copy.text = text
    copy.sourceline = min(line_of(source), 65_535)  # type: ignore[assignment]
    return copy


def size_in_bytes(size: str | Json) -> int | None:
    """Of a `Size` as `kept_value` gives it. None if its unit is not one of information."""
    text, unit = (size.get(TEXT, ""), size.get("@unitCode", "AD")) if isinstance(size, dict) else (size, "AD")
    try:
        amount = Decimal(text)
    except InvalidOperation:
        amount = Decimal(-1)
    if not amount.is_finite() or not 0 <= amount < 10**MAX_SIZE_DIGITS // _BYTES.get(unit, 1):
        raise BadValue(f"doit être une taille de fichier, et non {quoted(text)}")
    return round(amount * _BYTES[unit]) if unit in _BYTES else None
