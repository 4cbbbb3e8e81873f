"""An office's own list of services, whatever its headings, turned into agencies."""

import re
from collections.abc import Mapping, Sequence

from vitamadmin.core.french import fold
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Row, Table, TableError, column_letter, find_header, read_table
from vitamadmin.core.tables.columns import Column, Layout, TableKind, heading_words, headings
from vitamadmin.core.tables.values import comparable
from vitamadmin.referentials.domain.agencies import COLUMNS, FIELDS, REQUIRED_COLUMNS, read_agencies
from vitamadmin.referentials.domain.faults import RecordFault, Unreadable
from vitamadmin.referentials.domain.fields import Json

IDENTIFIER, NAME, DESCRIPTION = REQUIRED_COLUMNS
_SERVICE = r"(?:service|producteur|entite|structure|organisme|unite|bureau|agent)s?(?: (?:producteur|versant|agent)s?)?"
_OF_SERVICE = rf"(?: (?:du |de la |de l |de |d )?(?:{_SERVICE}|direction))?"
_HEADINGS = {
    IDENTIFIER: rf"^(?:identifi(?:er|ant)|id|code|sigle|acronyme|abreviation|no?|num(?:ero)?|ref(?:erence)?)"
    rf"{_OF_SERVICE}$",
    NAME: rf"^(?:(?:name|nom|libelle|intitule|designation|denomination)(?: long| complete?)?{_OF_SERVICE}|{_SERVICE})$",
    DESCRIPTION: r"^(?:descripti(?:on|f)|observation|remarque|commentaire|note|mission|attribution)s?\b(?! de mise)",
    **{field.name: f"^(?:{field.name.lower()}|{heading_words(field.label)})$" for field in FIELDS[3:]},
}


def _is_code(text: str) -> bool:
    return len(text) <= 20 and " " not in text and text == text.upper()


class _AgencyList(TableKind[str]):
    labels = {field.name: field.label for field in FIELDS}
    patterns = _HEADINGS
    tests = {NAME: re.compile(r"[a-zà-ÿ]{3}|\w \w").search, IDENTIFIER: _is_code}
    foreign = "corresp|contact|respons|referent|chef|courriel|e?-?mail|mel|tel|poste|adresse|date|effectif|etage"
    required = {NAME: "Indiquez la colonne qui donne le nom des services."}
    repeatable = {DESCRIPTION}

    def precedence(self, column: Column) -> int:
        """A « Service » may hold codes beside a « Libellé ». A « Nom » may be that of a person beside a « Service »."""
        if self.named(column.heading) != NAME:
            return 0
        return 2 if column.mostly(_is_code) else int(heading_words(column.heading) == "nom")

    def propose_fields(self, columns: Sequence[Column]) -> dict[int, str]:
        """Unless its heading says so, a column that repeats itself, as a direction's code does, is no identifier."""
        fields = super().propose_fields(columns)
        for column in columns:
            is_guessed = fields.get(column.index) == IDENTIFIER and self.named(column.heading) != IDENTIFIER
            if is_guessed and len(set(column.values)) < len(column.values):
                del fields[column.index]
        return fields

    def propose_header(self, rows: Sequence[Row]) -> int:
        """Names look like headings: a first row that is none would be a service lost."""
        header = super().propose_header(rows)
        return header if self.named_in(headings(rows, header)) else 0


AGENCY_LIST = _AgencyList()


def is_office_list(data: bytes, limits: Limits) -> bool:
    """Whether it is a table, and not Vitam's."""
    if data.lstrip()[:1] in (b"[", b"{", b"<"):
        return False
    try:
        return bool(find_header(read_table(data, limits, expected=REQUIRED_COLUMNS), REQUIRED_COLUMNS).missing)
    except TableError as error:
        return bool(error.sheets)


def agencies_of(
    rows: Sequence[Row], layout: Layout, stored: Mapping[str, Json]
) -> tuple[list[Json], list[RecordFault]]:
    """With no column of identifiers, a service keeps the one that it has here, or else takes its name."""
    names = headings(rows, layout.header)
    known = {_plain(record[NAME]): identifier for identifier, record in stored.items()}
    is_identified = IDENTIFIER in layout.fields.values()

    def rewritten(row: Row) -> Row:
        cells = _cells(row, names, layout.fields)
        if not is_identified and row.number > layout.header:
            cells[IDENTIFIER] = known.get(_plain(cells.get(NAME, "")), cells.get(NAME, ""))
        return Row(row.number, tuple(cells.get(name, "") for name in COLUMNS))

    # Neither the upper half of a header, nor a header that each printed page repeats, is a service.
    own = next((row for row in rows if row.number == layout.header), names)
    upper = layout.header - 1 if own.cells != names.cells else 0
    others = [row for row in rows if row.number != upper and not _is_same(row, own)]
    above = [rewritten(row) for row in others if row.number < layout.header]
    body = [rewritten(row) for row in others if row.number > layout.header]
    if not body:
        return [], [RecordFault("Le tableau n’a aucun service sous son en-tête.")]
    try:
        header = find_header(Table([*above, Row(layout.header, tuple(COLUMNS)), *body], ""), COLUMNS)
        records, faults = read_agencies(header)
    except Unreadable as refusal:
        return [], list(refusal.faults)
    return list(records.values()), faults


def _cells(row: Row, names: Row, fields: Mapping[int, str]) -> dict[str, str]:
    """Vitam's agencies have no room for other columns: each becomes a line of the description."""
    cells, described, others = {}, [], []
    for index, cell in enumerate(row.cells):
        if not cell:
            continue
        if index not in fields:
            heading = " ".join(names.cell(index).split()).rstrip(" :") or f"Colonne {column_letter(index)}"
            others.append(f"{heading}\xa0: {cell}")
        elif fields[index] == DESCRIPTION:
            described.append(cell)
        else:
            cells[fields[index]] = " ".join(cell.split()) if fields[index] == NAME else cell
    return cells | {DESCRIPTION: "\n".join([*described, *others])}


def _plain(name: str) -> str:
    return " ".join(fold(name).split())


def _is_same(row: Row, other: Row) -> bool:
    return len(row.cells) == len(other.cells) and all(
        comparable(one) == comparable(another) for one, another in zip(row.cells, other.cells, strict=True)
    )
