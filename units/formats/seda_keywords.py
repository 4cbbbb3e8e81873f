"""Fields that SEDA has no place for. They travel as keywords, which any system can show and a load takes back.

The official schemas allow no extension. `KeywordReference` names the field, and its `schemeID` says how to read it.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import orjson

from units.domain.description import COLUMNS, RECORDS
from units.domain.physical import ARTICLES, LOCATION, METRES, PHYSICAL
from units.formats.content import clean_content
from units.formats.package import Json
from units.formats.records import take_records
from vitamadmin.core.xml_stream import Element, local_name

# An inventory's column; a text; one text of a list; a part of `#physical`; and `{name: value}` for any other value.
COLUMN, FIELD, ITEM, PAPER, JSON = (f"vitamadmin:{kind}" for kind in ("column", "field", "item", "paper", "json"))
_SCHEMES = frozenset((COLUMN, FIELD, ITEM, PAPER, JSON))
PAPER_LABELS = {METRES: "Métrage linéaire", ARTICLES: "Nombre d’articles", LOCATION: "Localisation"}
_PAPER_KEYS = {label: key for key, label in PAPER_LABELS.items()}


def digest(texts: Iterable[str]) -> str:
    """Of the elements that give a field in part. If they were edited since, they prevail over its keyword."""
    letters = "".join("".join(texts).split())
    return f"{zlib.crc32(letters.encode()):08x}" if letters else ""


def carries_field(keyword: Element) -> bool:
    return len(keyword) == 2 and keyword[1].get("schemeID") in _SCHEMES


def take_fields(content: Element, keywords: list[Element]) -> tuple[Json, list[Element]]:
    """Takes the keywords that give a field out of `content`. The others are ordinary keywords, and are given back."""
    fields: Json = {}
    carriers, written = set(keywords), defaultdict[str, list[str]](list)
    for child in content:
        if child not in carriers:
            written[local_name(child)] += map(str, child.itertext())
    digests = {name: digest(texts) for name, texts in written.items()}
    ordinary = []
    for keyword in keywords:
        said = _said(keyword)
        seen = digests.get("".join(said).removesuffix("_"), "")
        if said and seen == keyword[1].get("schemeVersionID", "") and _add(fields, said, keyword[1].get("schemeID")):
            content.remove(keyword)
        else:
            ordinary.append(keyword)
    return fields, ordinary


def _said(keyword: Element) -> Json:
    """Empty unless it is as well formed as the same field in unit JSON."""
    text, name = ((part.text or "").strip() for part in keyword)
    scheme = keyword[1].get("schemeID")
    given: Any = None
    with suppress(ValueError, KeyError):
        if scheme == JSON:
            given = orjson.loads(text)
        elif scheme == PAPER:
            key = _PAPER_KEYS[name]
            given = {PHYSICAL: {key: text if key == LOCATION else orjson.loads(text)}}
        else:
            given = {name: [text] if scheme == ITEM else text}
    # An override or a Tri's decision would let a unit go on the word of a keyword.
    if not isinstance(given, dict) or len(given) != 1 or not RECORDS.isdisjoint(given):
        return {}
    problems: list[str] = []
    said = take_records(given, problems) | clean_content(given, problems)
    return {} if problems or any(name.startswith(("#", "_")) for name in given) else said


def _add(fields: Json, said: Json, scheme: str | None) -> bool:
    [(name, value)] = said.items()
    if name not in fields:
        fields[name] = value
    elif scheme == ITEM and isinstance(fields[name], list):
        fields[name] += value
    elif scheme == PAPER and fields[name].keys().isdisjoint(value):
        fields[name] |= value
    else:
        return False
    if scheme == COLUMN:
        fields.setdefault(COLUMNS, []).append(name)
    return True
