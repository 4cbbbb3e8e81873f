"""The dates of a component: by their normal form, or else by their wording. A doubtful one stays text."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from units.domain.events import last_day
from units.formats.ead_text import Texts, name_of, tidy
from units.formats.inventory.dates import Dates, UnclearDate, check_order, read_dates
from units.formats.package import Json
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element

_YEARS = range(100, 2200)
_POINT = re.compile(r"(\d{3,4})(?:-(\d\d)(?:-(\d\d)(?:T[\d:.+Z-]+)?)?)?|(\d{4})(\d\d)(\d\d)", re.ASCII)
# What tools write for a side that is unknown or still open.
_NO_POINT = re.compile(r"(?:0000|9999)(?:-?\d\d){0,2}|\.*")


class GivenDate(NamedTuple):
    wording: str
    normal: str
    # The dates of most of the documents, which are not the dates extrêmes.
    is_bulk: bool = False
    is_structured: bool = False


def structured_dates(element: Element, texts: Texts) -> Iterator[GivenDate]:
    """Those of EAD3's `unitdatestructured`."""
    is_bulk = element.get("unitdatetype") == "bulk"
    for date in element.iter("{*}datesingle", "{*}daterange"):
        sides = [date.find("{*}fromdate"), date.find("{*}todate")]
        if name_of(date.tag) == "datesingle":
            sides = [date]
        wordings = ["" if side is None else texts.line(side) for side in sides]
        normals = ["" if side is None else tidy(side.get("standarddate")) for side in sides]
        # A side that is only worded is left to the reader of wordings.
        is_normal = any(normals) and all(normal or not text for normal, text in zip(normals, wordings, strict=True))
        wording = " - ".join(text or normal for text, normal in zip(wordings, normals, strict=True)).strip()
        if wording != "-":
            yield GivenDate(wording, "/".join(normals) if is_normal else "", is_bulk, True)


def store_dates(content: Json, given: list[GivenDate], remark: Callable[[str], None]) -> None:
    """Several dates make one span, which has an end only if each of them has."""
    if len(given) == 1:
        (start, end), wording = _read(given[0], remark)
    else:
        # EAD3 often says the same twice, in words and in structure.
        plain = [date for date in given if not date.is_structured]
        has_normal = any(date.normal for date in given if date.is_structured and not date.is_bulk)
        counted = [date for date in given if not date.is_bulk and (date.normal or date.is_structured or not has_normal)]
        read = {date: _read(date, remark) for date in counted or given}
        spans = [span for span, _ in read.values()]
        start = min((span.start for span in spans if span.start), default="")
        end = max((span.end for span in spans), key=last_day) if all(span.end for span in spans) else ""
        worded = (read[date][1] if date in read else date.wording for date in plain or given)
        wording = ", ".join(dict.fromkeys(filter(None, worded)))
    if start:
        content["StartDate"] = start
    if end:
        content["EndDate"] = end
    if wording:
        content["DateLitteral"] = wording


def _read(date: GivenDate, remark: Callable[[str], None]) -> tuple[Dates, str]:
    """With the text to keep."""
    wording, normal = date.wording, date.normal
    try:
        if normal and (dates := _normal_dates(normal)):
            return dates, wording
    except UnclearDate as error:
        remark(f"la date {quoted(normal)} reste du texte. {error}")
        return Dates(), f"{wording} (forme normalisée : {normal})" if wording else normal
    if normal and wording:
        remark("la forme normalisée (normal) d’une date ne dit rien de lisible ; seul son libellé est lu.")
    try:
        return read_dates(wording or normal), wording or normal
    except UnclearDate:
        remark("une date illisible, ambiguë ou inversée reste du texte.")
        return Dates(), wording or normal


@lru_cache(20_000)
def _normal_dates(normal: str) -> Dates | None:
    """None if it gives no date. Raises `UnclearDate` if it gives one that cannot be."""
    sides = [side.strip() for side in normal.split("/")]
    if all(map(_NO_POINT.fullmatch, sides)):
        return None
    if len(sides) <= 2 and all(_POINT.fullmatch(side) or _NO_POINT.fullmatch(side) for side in sides):
        dates = Dates(_point(sides[0]), _point(sides[-1]))
        check_order(dates)
        return dates
    try:
        dates = read_dates(normal)
    except UnclearDate:
        return None
    return dates if dates.start or dates.end else None


@lru_cache(20_000)
def _point(text: str) -> str:
    if _NO_POINT.fullmatch(text) or not (found := _POINT.fullmatch(text)):
        return ""
    year, *rest = filter(None, found.groups())
    if int(year) not in _YEARS:
        raise UnclearDate(f"L’année {int(year)} n’est pas vraisemblable.")
    # « 1950-00-00 » is a year.
    while rest and rest[-1] == "00":
        rest.pop()
    iso = "-".join([year.zfill(4), *rest])
    if not last_day(iso):
        raise UnclearDate("Cette date n’existe pas.")
    return iso
