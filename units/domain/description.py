"""What a unit is and how it is named, read from its descriptive fields."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Generic, TypeVar

import orjson

from vitamadmin.core.words import folded_text, reference_key, reference_text

T = TypeVar("T")
Content = Mapping[str, Any]

COTE = "ArchivalAgencyArchiveUnitIdentifier"
# Where a producer or a sender puts its own reference. The archive service's cote comes first.
REFERENCES = (COTE, "OriginatingAgencyArchiveUnitIdentifier", "TransferringAgencyArchiveUnitIdentifier")
# The paper that a unit describes (`domain.physical`), and the one part of it that is text.
PHYSICAL, LOCATION = "#physical", "Location"
# Lists, in order, the fields that are an inventory's own columns.
COLUMNS = "#columns"
_SEARCHED = frozenset(("Title_", "Description", "Description_", PHYSICAL, COLUMNS, *REFERENCES))
# What a typology wrote, a Tri's decision and an override. They lie among the descriptive fields, but are not any.
RECORDS = frozenset(("#typology", "#sorting", "#override"))
LISTED_TITLE = 1000
# On a bordereau, for units that lie in no series.
NO_SERIES_TITLE = "Ensemble de dossiers et de pièces"
LEVELS = {
    "Fonds": "Fonds",
    "Subfonds": "Sous-fonds",
    "Class": "Classe",
    "Collection": "Collection",
    "Series": "Série",
    "Subseries": "Sous-série",
    "RecordGrp": "Groupe de dossiers",
    "SubGrp": "Sous-groupe de documents",
    "File": "Dossier",
    "Item": "Pièce",
    "OtherLevel": "Autre niveau",
}
FINAL_ACTIONS = {
    "Keep": "Conservation",
    "Destroy": "Élimination",
    "Held": "Élimination, après un gel",
    "Conflict": "Conflit",
    "": "Non déclaré",
    "Copy": "Copie",
    "Transfer": "Transfert",
    "RestrictAccess": "Accès réservé",
}


class UnitType(StrEnum):
    """A unit may only be filed under one of its own type, or of a type listed before it."""

    HOLDING = "HOLDING_UNIT"
    FILING = "FILING_UNIT"
    INGEST = "INGEST"

    @property
    def label(self) -> str:
        return _TYPE_LABELS[self]


_TYPE_LABELS = {
    UnitType.HOLDING: "arbre de positionnement",
    UnitType.FILING: "plan de classement",
    UnitType.INGEST: "versement",
}
TYPE_RANKS = {unit_type.value: rank for rank, unit_type in enumerate(UnitType)}


def texts(value: object) -> Iterator[str]:
    """The texts of a field, whether it holds one, a list of them, or one for each language."""
    if isinstance(value, dict):
        value = list(value.values())
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str | int) and not isinstance(item, bool):
            yield str(item)


def text_of(content: Content, name: str) -> str:
    """`Title` or `Description`; failing that its French version, or any other."""
    if (plain := content.get(name)) and not plain.isspace():
        return str(plain)
    versions = content.get(f"{name}_")
    french = versions.get("fr") if isinstance(versions, dict) else None
    return next((text for text in (*texts(french), *texts(versions)) if text.strip()), "")


def cote_of(content: Content) -> str:
    return next((text for name in REFERENCES for text in texts(content.get(name))), "")


def cote_keys(content: Content) -> list[str]:
    """The distinct keys of the archive service's cotes. A producer's or a sender's reference is none."""
    return list(dict.fromkeys(filter(None, map(reference_key, texts(content.get(COTE))))))


def words_of(content: Content) -> str:
    """What the search finds the unit by."""
    title = folded_text(content.get("Title", ""))
    if _SEARCHED.isdisjoint(content):
        return title
    parts = [
        folded_text(text)
        for name in ("Title_", "Description", "Description_", *content.get(COLUMNS, ()))
        if name in content
        for text in texts(content[name])
    ]
    parts += [reference_text(text) for name in REFERENCES for text in texts(content.get(name))]
    if location := content.get(PHYSICAL, {}).get(LOCATION):
        parts.append(folded_text(location))
    return " ".join(dict.fromkeys(" ".join([title, *parts]).split()))


def values_at(value: Any, path: str) -> list[Any]:
    """What a dotted path leads to, across lists."""
    found = [value]
    for name in path.split("."):
        found = [item[name] for item in found if isinstance(item, dict) and name in item]
        found = [member for item in found for member in (item if isinstance(item, list) else [item])]
    return found


def patched(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """None removes a key."""
    merged = {**values, **changes}
    return {name: value for name, value in merged.items() if value is not None} if None in merged.values() else merged


def with_ark(content: str, authority: str, guid: str) -> str:
    """Adds the ARK identifier that a management contract asks for to `content`, which is JSON text. Others stay."""
    fields = orjson.loads(content)
    ark = f"ark:/{authority}/{guid}"
    given = fields.get("PersistentIdentifier", [])
    given = given if isinstance(given, list) else [given]
    if not any(isinstance(item, dict) and item.get("PersistentIdentifierContent") == ark for item in given):
        added = {
            "PersistentIdentifierType": "ark",
            "PersistentIdentifierReference": authority,
            "PersistentIdentifierContent": ark,
        }
        fields["PersistentIdentifier"] = [*given, added]
    return orjson.dumps(fields).decode()


@dataclass(frozen=True, slots=True)
class AbridgedPath(Generic[T]):
    """Steps from the top down. `skipped` of them, between `head` and `tail`, are left out."""

    head: Sequence[T]
    skipped: int
    tail: Sequence[T]

    @classmethod
    def of(cls, steps: Sequence[T], *, longest: int, head: int, tail: int) -> "AbridgedPath[T]":
        """A path of more than `longest` steps keeps only its two ends."""
        if len(steps) <= longest:
            return cls(steps, 0, [])
        return cls(steps[:head], len(steps) - head - tail, steps[-tail:])

    def steps(self, gap: T) -> list[T]:
        """With `gap` in place of those that are left out."""
        return [*self.head, gap, *self.tail] if self.skipped else list(self.head)
