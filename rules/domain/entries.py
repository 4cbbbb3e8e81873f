"""What the referential holds under one id: a rule, as six columns, and the note kept beside it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from operator import attrgetter

import orjson

from rules.domain.rule import UNLIMITED, Category, Duration, Measurement, Rule
from vitamadmin.core.french import fold
from vitamadmin.core.tables import write_table
from vitamadmin.core.words import human_order

COLUMNS = ("RuleId", "RuleType", "RuleValue", "RuleDescription", "RuleDuration", "RuleMeasurement")
ID, TYPE, TITLE, DESCRIPTION, DURATION, MEASUREMENT = COLUMNS
# "Tri" has no code in SEDA, and is never taken for Destroy.
TRI = "Tri"
FINAL_ACTIONS = {"Keep": "Conservation", "Destroy": "Élimination", TRI: "Tri"}


class Trigger(StrEnum):
    """What a rule runs from."""

    CLOSURE = "closure"
    YEAR_END = "year-end"
    BIRTH = "birth"
    DEATH = "death"
    EVENT = "event"

    @property
    def label(self) -> str:
        return _TRIGGER_LABELS[self]


_TRIGGER_LABELS = {
    Trigger.CLOSURE: "Clôture du dossier",
    Trigger.YEAR_END: "Fin de l’année de clôture",
    Trigger.BIRTH: "Naissance",
    Trigger.DEATH: "Décès",
    Trigger.EVENT: "Autre événement",
}


class Alternative(StrEnum):
    """When an access delay gives way to another (Code du patrimoine, L213-2)."""

    # « 75 ans, ou 25 ans après le décès si ce délai est plus bref ».
    IF_SOONER = "if-sooner"
    # « 25 ans après le décès, ou 120 ans après la naissance si la date du décès est inconnue ».
    IF_UNDATED = "if-undated"

    @property
    def label(self) -> str:
        return _ALTERNATIVE_LABELS[self]


_ALTERNATIVE_LABELS = {
    Alternative.IF_SOONER: "S’il prend fin plus tôt",
    Alternative.IF_UNDATED: "Si le point de départ du premier est inconnu",
}


@dataclass(frozen=True, slots=True)
class Note:
    """What a tableau de gestion says of a rule, and Vitam's file has no column for."""

    final_action: str = ""
    # In the tableau's own words. Only `trigger_kind` dates anything.
    trigger: str = ""
    source: str = ""
    # A `Trigger`. Empty where the archivist types the start date.
    trigger_kind: str = ""
    # For `Trigger.EVENT`, the name under which units record it: « Fin de validité ».
    event: str = ""
    # Conditions, and the criterion of a Tri, word for word.
    conditions: str = ""
    # For a DUA, the ids of the access rule and of the DUC that go with it.
    access_rule: str = ""
    storage_rule: str = ""
    # For an access rule, the id of the one that may replace it, and an `Alternative`.
    alternative_rule: str = ""
    alternative: str = ""
    # The tableau's other cells, one « Heading : text » a line.
    other_cells: str = ""

    def __post_init__(self) -> None:
        if self.final_action and self.final_action not in FINAL_ACTIONS:
            raise ValueError(f"unknown final action: {self.final_action}")
        if self.trigger_kind:
            Trigger(self.trigger_kind)
        if self.alternative:
            Alternative(self.alternative)

    def __bool__(self) -> bool:
        return any(self.cells)

    @property
    def cells(self) -> tuple[str, ...]:
        """A stored format: a new field goes last, since older revisions have fewer."""
        return _note_cells(self)

    @property
    def deciding(self) -> tuple[str, ...]:
        """The fields that date a unit, or give it a rule or a sort final. The others are only words."""
        companions = self.access_rule, self.storage_rule, self.alternative_rule, self.alternative
        return self.final_action, self.trigger_kind, self.event, *companions

    @property
    def trigger_label(self) -> str:
        """Empty if nothing dates the rule."""
        if self.trigger_kind == Trigger.EVENT:
            return self.event
        return Trigger(self.trigger_kind).label if self.trigger_kind else ""

    @property
    def final_action_label(self) -> str:
        return FINAL_ACTIONS.get(self.final_action, "")

    @property
    def alternative_label(self) -> str:
        return Alternative(self.alternative).label if self.alternative else ""

    @property
    def labelled(self) -> dict[str, str]:
        """Every field, so that no change goes unseen in a comparison."""
        coded = {
            "final_action": self.final_action_label,
            "trigger_kind": Trigger(self.trigger_kind).label if self.trigger_kind else "",
            "alternative": self.alternative_label,
        }
        return {label: coded.get(field, getattr(self, field)) for field, label in NOTE_LABELS.items()}


NOTE_FIELDS = tuple(field.name for field in fields(Note))
_note_cells: Callable[[Note], tuple[str, ...]] = attrgetter(*NOTE_FIELDS)
NO_NOTE = Note()
# In the order of the pages.
NOTE_LABELS = {
    "final_action": "Sort final",
    "trigger_kind": "Point de départ",
    "event": "Nom de l’événement",
    "trigger": "Point de départ en toutes lettres",
    "access_rule": "Communicabilité",
    "storage_rule": "DUC",
    "alternative_rule": "Autre délai",
    "alternative": "Cas où l’autre délai s’applique",
    "conditions": "Conditions",
    "source": "Source juridique",
    "other_cells": "Autres colonnes du tableau",
}


@dataclass(frozen=True, slots=True)
class RuleEntry:
    rule: Rule
    note: Note = NO_NOTE

    @classmethod
    def of(cls, cells: Sequence[str]) -> "RuleEntry":
        """From `cells`, which were checked when they were stored."""
        return cls(rule_of(cells[:6]), Note(*cells[6:]) if any(cells[6:]) else NO_NOTE)

    @property
    def cells(self) -> tuple[str, ...]:
        return cells_of(self.rule) + self.note.cells

    @property
    def lacks_trigger_kind(self) -> bool:
        """Its trigger is only worded, though a typology could date it. No kind is ever guessed from the words."""
        is_dated = self.rule.category in (Category.APPRAISAL, Category.ACCESS, Category.STORAGE)
        return is_dated and bool(self.note.trigger) and not self.note.trigger_kind

    def matches(self, words: Sequence[str]) -> bool:
        """Whether it holds each of the words, which are already folded."""
        rule, noted = self.rule, self.note.labelled.values() if self.note is not NO_NOTE else ()
        text = fold(" ".join((rule.id, rule.title, rule.description, *noted)))
        return all(word in text for word in words)

    @property
    def labelled(self) -> dict[str, str]:
        """Each field as an archivist reads it."""
        return {
            "Type de règle": self.rule.category.label,
            "Intitulé": self.rule.title,
            "Description": self.rule.description,
            "Durée": self.rule.duration_label,
            **self.note.labelled,
        }


# A state of the referential, by rule id.
Entries = Mapping[str, RuleEntry]


def cells_of(rule: Rule) -> tuple[str, ...]:
    duration = (rule.duration.text, rule.duration.measurement.value) if rule.duration else ("", "")
    return rule.id, rule.category.value, rule.title, rule.description, *duration


def rule_of(cells: Sequence[str]) -> Rule:
    rule_id, category, title, description, amount, measurement = cells
    duration = Duration(None if amount == UNLIMITED else int(amount), Measurement(measurement)) if amount else None
    return Rule(rule_id, Category(category), title, description, duration)


def write_rules(format: str, rules: Iterable[Rule], *, for_people: bool = False) -> Iterator[bytes]:
    """The six columns, sorted by id, as "csv", "xlsx", "ods" or "json". The CSV is the file that Vitam accepts.

    Programs have always had ids in the order of their characters, where pages put 1.2 before 1.10.
    """
    table = sorted(map(cells_of, rules), key=lambda cells: human_order(cells[0]) if for_people else cells[0])
    if format == "json":
        documents = [dict(zip(COLUMNS, cells if cells[4] else cells[:4], strict=False)) for cells in table]
        return iter([orjson.dumps(documents, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)])
    rows = ((*cells[:4], int(cells[4]) if cells[4].isdigit() else cells[4], cells[5]) for cells in table)
    return write_table(format, COLUMNS, rows, title="Règles de gestion")
