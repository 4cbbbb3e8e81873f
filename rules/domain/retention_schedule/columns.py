"""Which row is the header, and what each column holds: proposals, which the archivist confirms."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice

from rules.domain import entries
from rules.domain.retention_schedule.final_actions import is_tick, read_final_action, ticked_action
from rules.domain.retention_schedule.periods import read_period
from rules.domain.rule import Category, Measurement
from vitamadmin.core.french import fold
from vitamadmin.core.tables import Row, column_letter
from vitamadmin.core.tables.header import HEADER_DEPTH
from vitamadmin.core.tables.values import comparable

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
    # The columns that are none of those.
    OTHER = "other"
    # Only in a tableau that was exported from here.
    CATEGORY = "category"
    EVENT = "event"
    WORDING = "wording"
    CONDITIONS = "conditions"
    ALTERNATIVE_RULE = "alternative_rule"
    ALTERNATIVE = "alternative"
    # Only in Vitam's six columns.
    MEASUREMENT = "measurement"

    @property
    def label(self) -> str:
        return OFFERED.get(self) or EXPORTED.get(self, "Unité de la durée")


# What an archivist may say that a column holds.
OFFERED = {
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
# The headings of an exported tableau, by which it is recognised: a stored format.
EXPORTED = {
    ScheduleField.ID: "Identifiant",
    ScheduleField.TITLE: "Intitulé",
    ScheduleField.CATEGORY: "Type de règle",
    ScheduleField.DUA: "DUA ou délai",
    ScheduleField.FINAL_ACTION: "Sort final",
    ScheduleField.TRIGGER: "Point de départ",
    ScheduleField.EVENT: "Nom de l’événement",
    ScheduleField.CONDITIONS: "Conditions et critères",
    ScheduleField.ACCESS: "Règle de communicabilité",
    ScheduleField.DUC: "Règle de DUC",
    ScheduleField.ALTERNATIVE_RULE: "Autre délai",
    ScheduleField.ALTERNATIVE: "Cas où l’autre délai s’applique",
    ScheduleField.SOURCE: "Source juridique",
    ScheduleField.WORDING: "Point de départ en toutes lettres",
    ScheduleField.OBSERVATIONS: "Description",
    ScheduleField.OTHER: "Autres colonnes",
}
# Vitam's file with a column more, such as the sort final, is read in the same way.
_OF_VITAM = {
    ScheduleField.ID: entries.ID,
    ScheduleField.CATEGORY: entries.TYPE,
    ScheduleField.TITLE: entries.TITLE,
    ScheduleField.OBSERVATIONS: entries.DESCRIPTION,
    ScheduleField.DUA: entries.DURATION,
    ScheduleField.MEASUREMENT: entries.MEASUREMENT,
}
_EXPORTED_BY_HEADING = {comparable(heading): field for field, heading in (*EXPORTED.items(), *_OF_VITAM.items())}
_BESIDE_AN_EXPORT = {ScheduleField.FINAL_ACTION, ScheduleField.TRIGGER, ScheduleField.SOURCE}
_MARKS_OF_AN_EXPORT = {ScheduleField.ID, ScheduleField.TITLE, ScheduleField.CATEGORY, ScheduleField.DUA}
# Each of these columns gives a rule of its own.
PERIODS = {
    ScheduleField.DUA: Category.APPRAISAL,
    ScheduleField.DUC: Category.STORAGE,
    ScheduleField.ACCESS: Category.ACCESS,
}
# These may be spread over several columns.
REPEATABLE = {ScheduleField.FINAL_ACTION, ScheduleField.SECTION, ScheduleField.SOURCE, ScheduleField.OBSERVATIONS}

_NOT_OF_THE_TABLEAU = re.compile(r"service|direction|producteur|support|responsable|localisation")
# The first that matches wins: « Point de départ de la DUA » is not the DUA.
_HEADINGS = {
    ScheduleField.OBSERVATIONS: r"\b(?:observations?|obs|remarques?|commentaires?|precisions?|modalites)\b|^notes?$"
    r"|^(?:conditions?|criteres?|consignes?|exceptions?|regles? de tri)\b(?! d acces)",
    ScheduleField.TRIGGER: r"declench|point de depart|^a (?:compter|partir) d|fait generateur"
    r"|^(?:date de )?(?:depart|debut)\b|^evenement",
    ScheduleField.SOURCE: r"\b(?:textes?|sources?|references?|bases?|cadre) "
    r"(?:de ref|juridique|legal|legisl|reglementaire)"
    r"|^(?:textes?|sources?|references|reglementation|legislation)$|justif|fondement",
    ScheduleField.FINAL_ACTION: r"^sorts?\b|\b(?:sort|traitement|action|destination|disposition) finale?\b"
    r"|^s ?f$|^devenir|^disposition$",
    ScheduleField.ACCESS: r"communicab|delais? (?:de communication|d acces)|^(?:regime d )?acces$",
    ScheduleField.DUC: r"\bd ?u ?c\b|(?:utilite|utilisation|conservation) courante",
    ScheduleField.DUA: r"\bd ?u ?a\b|utilite administrative|^durees?\b|^(?:delais?|temps) (?:de conserv|d utilite)",
    ScheduleField.ID: r"^(?:n|no|num|numero|id|identifiant|code|ref|reference|cote|indice)\b",
    ScheduleField.TITLE: r"typologie|^(?:types?|categories?|nature|liste) d\w* (?:doc|dossier|piece|archive)"
    r"|^(?:intitule|libelle|designation|titre|objet$|analyse$)|^(?:documents?|dossiers?|pieces?)(?: produits?.*)?$",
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

    @property
    def is_exported(self) -> bool:
        return ScheduleField.CATEGORY in self.fields.values()

    @property
    def lack(self) -> str:
        """Why no rule can be read with these columns, if so."""
        if ScheduleField.TITLE not in self.fields.values():
            return "Indiquez la colonne de l’intitulé : celle qui nomme les documents."
        if not PERIODS.keys() & self.fields.values():
            return "Indiquez au moins une colonne de durées : DUA, DUC ou communicabilité."
        if ScheduleField.FINAL_ACTION in self.fields.values() and ScheduleField.DUA not in self.fields.values():
            return "Le sort final accompagne une DUA : indiquez sa colonne."
        return ""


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
        best = max(scores, key=scores.__getitem__)
        # « Sort final » may stand above three columns to tick: C, D and T.
        below = next((row.cells for row in top if row.number == best + 1), ())
        has_ticks = len(set(filter(None, map(read_final_action, below)))) > 1 and not any(map(_is_period, below))
        return best + 1 if has_ticks else best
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


def _is_ticked(column: Column) -> bool:
    marks = sum(is_tick(value) or value == column.heading for value in column.values)
    return bool(ticked_action(column.heading)) and marks * 2 >= len(column.values)


def propose_layout(rows: Sequence[Row]) -> ScheduleLayout:
    for row in rows[:HEADER_DEPTH]:
        named = {index: _EXPORTED_BY_HEADING.get(comparable(cell)) for index, cell in enumerate(row.cells)}
        if _MARKS_OF_AN_EXPORT.issubset(named.values()):
            for index, cell in enumerate(row.cells):
                if not named[index] and (usual := _named_field(cell)) in _BESIDE_AN_EXPORT - set(named.values()):
                    named[index] = usual
            return ScheduleLayout(row.number, {index: field for index, field in named.items() if field})
    header = propose_header(rows)
    return ScheduleLayout(header, propose_fields(columns_of(rows, header)))


def propose_fields(columns: Sequence[Column]) -> dict[int, ScheduleField]:
    """By their headings, then, for the columns that matter most, by what they hold."""
    fields: dict[int, ScheduleField] = {}
    # « DUA » wins over a « Durée au bureau » to its left.
    for column in sorted(columns, key=lambda column: not _names_dua(column)):
        field = ScheduleField.FINAL_ACTION if _is_ticked(column) else _named_field(column.heading)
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
            if free and _mostly(column, test) and not _NOT_OF_THE_TABLEAU.match(fold(column.heading)):
                fields[column.index] = field
    return fields


def rival_duas(columns: Sequence[Column], layout: ScheduleLayout) -> list[Column]:
    """The columns that have as good a claim to be the DUA as the one that was proposed, which comes first."""
    chosen = [column for column in columns if layout.fields.get(column.index) is ScheduleField.DUA]
    rivals = [
        column
        for column in columns
        if chosen and column.index not in layout.fields and column.values
        if _names_dua(column) or (not _names_dua(chosen[0]) and _holds_durations(column))
    ]
    return [*chosen, *rivals] if rivals else []


def _names_dua(column: Column) -> bool:
    is_dua = _named_field(column.heading) is ScheduleField.DUA
    return is_dua and re.search(r"\bd\W?u\W?a\b|utilite administrative", fold(column.heading)) is not None


def _holds_durations(column: Column) -> bool:
    return _named_field(column.heading) is ScheduleField.DUA or _mostly(column, _is_period)


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    return sum(bool(test(value)) for value in column.values) * 2 > len(column.values)
