"""A compact way to write a finding aid, and its conversion to unit JSON."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from rules.domain.entries import Entries
from rules.domain.typologies import typology_of
from units.domain.events import EVENT, with_event
from units.domain.physical import PHYSICAL, Physical
from units.domain.typologies import applied


@dataclass
class DemoUnit:
    """A unit and those filed under it. Without dates of its own, it spans those of its children."""

    id: str
    title: str
    start: str = ""
    end: str = ""
    rules: dict[str, Any] = field(default_factory=dict)
    level: str = "File"
    description: str = ""
    children: Sequence["DemoUnit"] = ()
    also_under: Sequence[str] = ()
    unit_type: str = "INGEST"
    agency: str = ""  # That of the enclosing unit when empty.
    accession: str = ""  # Such as "12W": the files below are then 12W1, 12W2...
    cote: str = ""  # In place of the next number.
    # The id of a DUA. It writes its rules beside `rules`, which stand for what someone typed.
    typology: str = ""
    # Dates, by the name of the event.
    events: dict[str, str] = field(default_factory=dict)

    def dates(self) -> list[str]:
        if self.start:
            return [self.start, self.end or self.start]
        return [date for child in self.children for date in child.dates()]


def item(id: str, title: str, date: str, rules: dict[str, Any] | None = None, **fields: Any) -> DemoUnit:
    return DemoUnit(id, title, date, rules=rules or {}, level="Item", **fields)


def series(id: str, title: str, accession: str, children: Sequence[DemoUnit], **fields: Any) -> DemoUnit:
    return DemoUnit(id, title, level="Series", accession=accession, children=children, **fields)


def whole_year(year: int) -> tuple[str, str]:
    return f"{year}-01-01", year_end(year)


def year_end(year: int) -> str:
    return f"{year}-12-31"


def documents(root: DemoUnit, tableau: Entries) -> Iterator[dict[str, Any]]:
    return _walk(root, tableau, parents=[], agency="", cotes=iter(()))


def _walk(
    node: DemoUnit, tableau: Entries, parents: list[str], agency: str, cotes: Iterator[str]
) -> Iterator[dict[str, Any]]:
    agency = node.agency or agency
    cote = node.accession
    if cote:
        cotes = _numbered(cote)
    elif node.level in ("File", "Item"):
        cote = node.cote or next(cotes)
        cotes = _numbered(f"{cote}/")
    optional = {
        "#originating_agency": agency,
        "Description": node.description,
        "ArchivalAgencyArchiveUnitIdentifier": [cote] if cote else [],
    }
    content: dict[str, Any] = {
        "Title": node.title,
        "DescriptionLevel": node.level,
        "StartDate": min(node.dates()),
        "EndDate": max(node.dates()),
        **{key: value for key, value in optional.items() if value},
    }
    if node.level == "File" and (paper := _paper(cote).stored):
        content[PHYSICAL] = paper
    for name, day in node.events.items():
        content[EVENT] = with_event(content, name, day)
    management = node.rules
    if typology := typology_of(tableau, node.typology):
        content, management, _ = applied(typology, tableau, content, management)
    place = {"#id": node.id, "#unitType": node.unit_type, "#unitups": [*parents, *node.also_under]}
    yield place | {"#management": management} | content
    for child in node.children:
        yield from _walk(child, tableau, [node.id], agency, cotes)


def _paper(cote: str) -> Physical:
    """Boxes of 10 cm, on one shelf for each accession. A few files were never measured, and a few are mislaid."""
    accession, rank, *inside = map(int, re.findall(r"[0-9]+", cote))
    if inside or rank % 13 == 0:
        return Physical()
    boxes = 1 + (accession + 3 * rank) % 6
    location = "" if rank % 17 == 3 else f"Magasin A, épi {accession % 12 + 1}, tablette {rank // 6 + 1}"
    return Physical(boxes / 10, boxes, location)


def _numbered(prefix: str) -> Iterator[str]:
    return (f"{prefix}{number}" for number in count(1))
