"""Which row is the header, and what each column holds: proposals, which the archivist confirms."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice

from rules.domain.retention_schedule.final_actions import read_final_action
from rules.domain.retention_schedule.periods import read_period
from rules.domain.rule import Category, Measurement
from vitamadmin.core.french import fold
from vitamadmin.core.tables import Row, column_letter
from vitamadmin.core.tables.header import HEADER_DEPTH

_SAMPLED_ROWS = 200
_LONGEST_HEADING = 120


class ScheduleField(StrEnum):
    ID = "id"
    SECTION = "section"
    TITLE = "title"
    DUA = "dua"
    DUC = "duc"
    ACCESS = "access"
    FINAL_ACTION = "final_action"
    TRIGGER = "trigger"
    SOURCE = "source"
    OBSERVATIONS = "observations"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    ScheduleField.ID: "Identifiant",
    ScheduleField.SECTION: "Rubrique",
    ScheduleField.TITLE: "Intitulé",
    ScheduleField.DUA: "DUA",
    ScheduleField.DUC: "DUC",
    ScheduleField.ACCESS: "Communicabilité",
    ScheduleField.FINAL_ACTION: "Sort final",
    ScheduleField.TRIGGER: "Point de départ",
    ScheduleField.SOURCE: "Source juridique",
    ScheduleField.OBSERVATIONS: "Observations",
}
# Each of these columns gives a rule of its own.
PERIODS = {
    ScheduleField.DUA: Category.APPRAISAL,
    ScheduleField.DUC: Category.STORAGE,
    ScheduleField.ACCESS: Category.ACCESS,
}
# These may be spread over several columns.
REPEATABLE = {ScheduleField.SECTION, ScheduleField.SOURCE, ScheduleField.OBSERVATIONS}

# The first that matches wins: « Point de départ de la DUA » is not the DUA.
_HEADINGS = {
    ScheduleField.OBSERVATIONS: r"\b(?:observations?|obs|remarques?|commentaires?|precisions?|modalites)\b|^notes?$",
    ScheduleField.TRIGGER: r"declench|point de depart|a compter d|fait generateur"
    r"|^(?:date de )?(?:depart|debut)\b|^evenement",
    ScheduleField.SOURCE: r"\b(?:textes?|sources?|references?|bases?|cadre) "
    r"(?:de ref|juridique|legal|legisl|reglementaire)"
    r"|^(?:textes?|sources?|references|reglementation|legislation)$|justification|fondement",
    ScheduleField.FINAL_ACTION: r"^sorts?\b|\b(?:sort|traitement|action|destination|disposition) finale?\b"
    r"|^s ?f$|^devenir",
    ScheduleField.ACCESS: r"communicab|delais? (?:de communication|d acces)",
    ScheduleField.DUC: r"\bd ?u ?c\b|(?:utilite|utilisation|conservation) courante",
    ScheduleField.DUA: r"\bd ?u ?a\b|utilite administrative|^durees?\b|^(?:delais?|temps) (?:de conserv|d utilite)",
    ScheduleField.ID: r"^(?:n|no|num|numero|id|identifiant|code|ref|reference|cote|indice)\b",
    ScheduleField.TITLE: r"typologie|^(?:types?|categories?|nature|liste) d\w* (?:doc|dossier|piece|archive)"
    r"|^(?:intitule|libelle|designation|titre)|^(?:documents?|dossiers?|pieces?)(?: produits?.*)?$",
    ScheduleField.SECTION: r"^(?:sous )?"
    r"(?:domaine|rubrique|theme|thematique|activite|fonction|mission|processus|chapitre)",
}


@dataclass(frozen=True, slots=True)
class ScheduleLayout:
    # The number of the header row; 0 if there is none.
    header: int
    fields: Mapping[int, ScheduleField]
    # For bare numbers under a heading that names no unit.
    unit: Measurement | None = None
    # Put before every id, to keep apart tableaux that number their rows alike.
    prefix: str = ""


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    heading: str
    # The first filled cells below the header.
    values: Sequence[str]

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def samples(self) -> list[str]:
        return list(dict.fromkeys(self.values))[:4]


def _named_field(heading: str) -> ScheduleField | None:
    if len(heading) > _LONGEST_HEADING:
        return None
    words = " ".join(re.findall(r"[a-z0-9]+", fold(heading)))
    return next((field for field, pattern in _HEADINGS.items() if re.search(pattern, words)), None)


def headings(rows: Sequence[Row], header: int) -> Row:
    """A header may take two rows: an empty cell of the lower one is named by the cell above."""
    near = {row.number: row for row in rows[:HEADER_DEPTH] if header - 1 <= row.number <= header}
    own, above = near.get(header, Row(header, ())), near.get(header - 1, Row(0, ()))
    if sum(map(bool, above.cells)) < 2:
        return own
    width = max(len(own.cells), len(above.cells))
    return Row(header, tuple(own.cell(index) or above.cell(index) for index in range(width)))


def named_fields(row: Row) -> set[ScheduleField]:
    return {field for cell in row.cells if cell and (field := _named_field(cell))}


def propose_header(rows: Sequence[Row]) -> int:
    """The row that names most columns; failing that, the first that is as full as the others and holds no duration."""
    top = rows[:HEADER_DEPTH]
    scores = {row.number: len(named_fields(headings(top, row.number))) for row in top if named_fields(row)}
    if scores and max(scores.values()) >= 2:
        return max(scores, key=scores.__getitem__)
    widest = max(sum(map(bool, row.cells)) for row in top)
    first = next(row for row in top if sum(map(bool, row.cells)) >= max(widest - 1, min(widest, 2)))
    return 0 if any(map(_is_period, first.cells)) else first.number


def columns_of(rows: Sequence[Row], header: int) -> list[Column]:
    """Those that hold something. Rows of one cell are headings, and would make poor samples."""
    names = headings(rows, header)
    body = [row for row in rows if row.number > header]
    sampled = list(islice((row for row in body if sum(map(bool, row.cells)) > 1), _SAMPLED_ROWS))
    filled = {index for row in (names, *body) for index, cell in enumerate(row.cells) if cell}
    return [
        Column(index, names.cell(index), [row.cell(index) for row in sampled if row.cell(index)])
        for index in sorted(filled)
    ]


def _is_period(text: str) -> bool:
    return read_period(text, Category.APPRAISAL) is not None


def propose_fields(columns: Sequence[Column]) -> dict[int, ScheduleField]:
    """By their headings, then, for the columns that matter most, by what they hold."""
    fields: dict[int, ScheduleField] = {}
    for column in columns:
        field = _named_field(column.heading)
        # « Référence » heads a column of numbers as well as one of legal texts.
        if field is ScheduleField.ID and sum(len(value) > 20 for value in column.values) * 2 > len(column.values):
            field = ScheduleField.SOURCE if fold(column.heading).startswith(("ref", "code")) else None
        if field and (field in REPEATABLE or field not in fields.values()):
            fields[column.index] = field
    tests: dict[ScheduleField, Callable[[str], object]] = {
        ScheduleField.DUA: _is_period,
        ScheduleField.FINAL_ACTION: read_final_action,
        ScheduleField.TITLE: lambda value: re.search(r"[^\W\d]{5}", value),
    }
    for field, test in tests.items():
        for column in columns:
            free = column.index not in fields and field not in fields.values()
            if free and sum(bool(test(value)) for value in column.values) * 2 > len(column.values):
                fields[column.index] = field
    return fields
