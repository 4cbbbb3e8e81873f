"""The columns of a tableau de gestion, and how they are recognised."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from rules.domain import entries
from rules.domain.retention_schedule.final_actions import is_tick, read_final_action, ticked_action
from rules.domain.retention_schedule.periods import read_period
from rules.domain.rule import Category, Measurement
from vitamadmin.core.french import fold
from vitamadmin.core.tables import Row
from vitamadmin.core.tables.columns import Column, Layout, TableKind
from vitamadmin.core.tables.header import HEADER_DEPTH
from vitamadmin.core.tables.values import comparable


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


def _is_period(text: str) -> bool:
    return read_period(text, Category.APPRAISAL) is not None


def _is_ticked(column: Column) -> bool:
    marks = sum(is_tick(value) or value == column.heading for value in column.values)
    return bool(ticked_action(column.heading)) and marks * 2 >= len(column.values)


class _Schedule(TableKind[ScheduleField]):
    labels = OFFERED
    patterns = _HEADINGS
    tests = {
        ScheduleField.DUA: _is_period,
        ScheduleField.FINAL_ACTION: read_final_action,
        ScheduleField.TITLE: re.compile(r"[^\W\d]{5}").search,
    }
    foreign = "service|direction|producteur|support|responsable|localisation"
    required = {ScheduleField.TITLE: "Indiquez la colonne de l’intitulé : celle qui nomme les documents."}
    repeatable = {ScheduleField.FINAL_ACTION, ScheduleField.SECTION, ScheduleField.SOURCE, ScheduleField.OBSERVATIONS}

    def is_value(self, cell: str) -> bool:
        return _is_period(cell)

    def continues_header(self, row: Row) -> bool:
        """« Sort final » may stand above three columns to tick: C, D and T."""
        return len(set(filter(None, map(read_final_action, row.cells)))) > 1 and not any(map(_is_period, row.cells))

    def field_of(self, column: Column) -> ScheduleField | None:
        field = ScheduleField.FINAL_ACTION if _is_ticked(column) else self.named(column.heading)
        # « Référence » heads a column of numbers as well as one of legal texts.
        if field is ScheduleField.ID and column.mostly(lambda value: len(value) > 20):
            return ScheduleField.SOURCE if fold(column.heading).startswith(("ref", "code")) else None
        return field

    def precedence(self, column: Column) -> int:
        """« DUA » wins over a « Durée au bureau » to its left."""
        return 0 if _names_dua(column) else 1

    def lack(self, fields: Collection[str]) -> str:
        if lack := super().lack(fields):
            return lack
        if PERIODS.keys().isdisjoint(fields):
            return "Indiquez au moins une colonne de durées : DUA, DUC ou communicabilité."
        if ScheduleField.FINAL_ACTION in fields and ScheduleField.DUA not in fields:
            return "Le sort final accompagne une DUA : indiquez sa colonne."
        return ""

    def propose(self, rows: Sequence[Row]) -> Layout:
        for row in rows[:HEADER_DEPTH]:
            named = {index: _EXPORTED_BY_HEADING.get(comparable(cell)) for index, cell in enumerate(row.cells)}
            if _MARKS_OF_AN_EXPORT.issubset(named.values()):
                for index, cell in enumerate(row.cells):
                    if not named[index] and (usual := self.named(cell)) in _BESIDE_AN_EXPORT - set(named.values()):
                        named[index] = usual
                return Layout(row.number, {index: field for index, field in named.items() if field})
        return super().propose(rows)


SCHEDULE = _Schedule()


@dataclass(frozen=True, slots=True)
class ScheduleLayout:
    """A `Layout`, in the tableau's own types."""

    header: int
    fields: Mapping[int, ScheduleField]
    # For bare numbers under a heading that names no unit.
    unit: Measurement | None = None
    # Put before every id, to keep apart tableaux that number their rows alike.
    prefix: str = ""

    @classmethod
    def of(cls, layout: Layout) -> "ScheduleLayout":
        fields = {index: ScheduleField(name) for index, name in layout.fields.items()}
        unit, prefix = layout.options.get("unit"), " ".join(layout.options.get("id_prefix", "").split())
        return cls(layout.header, fields, Measurement(unit) if unit else None, prefix.rstrip("- "))

    @property
    def is_exported(self) -> bool:
        return ScheduleField.CATEGORY in self.fields.values()

    @property
    def lack(self) -> str:
        return SCHEDULE.lack(self.fields.values())


def propose_layout(rows: Sequence[Row]) -> ScheduleLayout:
    return ScheduleLayout.of(SCHEDULE.propose(rows))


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
    is_dua = SCHEDULE.named(column.heading) is ScheduleField.DUA
    return is_dua and re.search(r"\bd\W?u\W?a\b|utilite administrative", fold(column.heading)) is not None


def _holds_durations(column: Column) -> bool:
    return SCHEDULE.named(column.heading) is ScheduleField.DUA or column.mostly(_is_period)
