"""The units that a typed text names: by id, by cote or by title, present or former, destroyed or not."""

import re
from collections.abc import Callable, Collection, Iterable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import orjson
from django.db.models import Q

from units.domain.cotes import Closeness, SoughtCote
from units.domain.description import REFERENCES, Content, text_of, texts
from units.models import Catalogue, Change
from units.search.cotes import covering_records, named_units
from vitamadmin.core.words import reference_word, same_reference, search_words, title_test, words
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.lookups import Contains

# The most rows that each look-up reads.
MOST_READ = 20_000
_MOST_WORDS = 20
_NUMBER = re.compile(r"[0-9]+")
# What every field of `REFERENCES` has in its name.
_REFERENCE_FIELD = "ArchiveUnitIdentifier"


class NamedBy(Enum):
    ID = auto()
    COTE = auto()
    FORMER_COTE = auto()
    TITLE = auto()
    FORMER_TITLE = auto()


class _Described(NamedTuple):
    key: int
    content: str


class _DescribedRecord(NamedTuple):
    unit: int
    content: str


class _FormerValues(NamedTuple):
    unit: int
    before: str


class UnitNaming:
    """The text is a whole id, cote or title; or, if `partial`, some words of a title."""

    def __init__(self, catalogue: Catalogue, text: str, rule_workflows: Collection[str], *, partial: bool) -> None:
        """`rule_workflows` are the codes of those that change rules or parents, and never a description."""
        self._catalogue = catalogue
        self._text = text
        self._rule_workflows = list(rule_workflows)
        # By key; for a destroyed unit, the key that it had.
        self.named: dict[int, NamedBy] = {}
        # False if a look-up had more rows than it reads.
        self.is_complete = True
        if not partial:
            self._name_by_reference()
        self._name_by_title(partial=partial)

    def _name_by_reference(self) -> None:
        catalogue = self._catalogue
        for key in catalogue.units.with_ids([self._text]).column("key"):
            self.named[key] = NamedBy.ID
        for gone in (catalogue.destroyed_units, catalogue.removed_units):
            self.named |= dict.fromkeys(gone.filter(guid=self._text).column("unit"), NamedBy.ID)
        if word := reference_word(self._text):
            self._add(self._described([word]), self._has_cote, NamedBy.COTE)
            self.named |= {key: NamedBy.COTE for key in self._covering() if key not in self.named}
            self._add(self._former(_REFERENCE_FIELD), self._has_cote, NamedBy.FORMER_COTE)

    def _covering(self) -> list[int]:
        """« 21 W 3 » names « 21 W 1-6 » too."""
        cote = SoughtCote(self._text)
        named = named_units(self._catalogue, cote) if cote.series else {}
        stored = [key for key, closeness in named.items() if closeness is Closeness.COVERING]
        return [*stored, *(record.unit for record in covering_records(self._catalogue, cote))]

    def _name_by_title(self, *, partial: bool) -> None:
        if not (wanted := search_words(self._text)[:_MOST_WORDS]):
            return
        is_sought = title_test(self._text, partial=partial)

        def has_title(content: Content) -> bool:
            return is_sought(text_of(content, "Title"))

        start = "" if partial else _start_of_words(self._text)
        self._add(self._described(wanted, start), has_title, NamedBy.TITLE)
        self._add(self._former('"Title'), has_title, NamedBy.FORMER_TITLE)

    def _has_cote(self, content: Content) -> bool:
        return any(same_reference(cote, self._text) for name in REFERENCES for cote in texts(content.get(name)))

    def _add(self, rows: Iterable[tuple[int, Content]], matches: Callable[[Content], bool], named_by: NamedBy) -> None:
        for key, content in rows:
            if matches(content):
                self.named.setdefault(key, named_by)

    def _described(self, wanted: list[str], start: str = "") -> list[tuple[int, Content]]:
        """The units, stored, destroyed or removed, that the text index has under all these words."""
        catalogue, most = self._catalogue, MOST_READ + 1
        starting = Q(words__startswith=start) if start else Q()
        units = catalogue.units.filter(starting).with_words(wanted).rows(_Described, most)
        records = catalogue.destroyed_units.filter(starting).with_words(wanted).rows(_DescribedRecord, most)
        if catalogue.last_removed:
            records += catalogue.removed_units.filter(starting).with_words(wanted).rows(_DescribedRecord, most)
        self._note_overflow(units)
        self._note_overflow(records)
        return [(key, orjson.loads(content)) for key, content in (*units, *records)]

    def _former(self, field: str) -> list[tuple[int, Content]]:
        """The values that corrections replaced in such a field. No index has them, so few corrections are read."""
        changes = Change.objects.of_operations(self._describing_ids).filter(Contains("before", field))
        for number in _NUMBER.findall(self._text)[:_MOST_WORDS]:
            changes = changes.filter(Contains("before", number))
        rows = changes.rows(_FormerValues, MOST_READ + 1)
        self._note_overflow(rows)
        return [(row.unit, orjson.loads(row.before).get("content", {})) for row in rows]

    @cached_property
    def _describing_ids(self) -> list[str]:
        """The operations that may have changed a description. The others may have a million changes each."""
        operations = Operation.objects.filter(tenant=self._catalogue.tenant).exclude(workflow__in=self._rule_workflows)
        return list(operations.values_list("id", flat=True))

    def _note_overflow(self, rows: Collection[object]) -> None:
        if len(rows) > MOST_READ:
            self.is_complete = False


def _start_of_words(title: str) -> str:
    """How `words_of` starts for a unit of this title. It may drop a repeated word, so this stops at the first."""
    start: list[str] = []
    for word in words(title):
        if word in start:
            break
        start.append(word)
    return " ".join(start)
