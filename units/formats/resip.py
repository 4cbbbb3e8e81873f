"""A ReSIP metadata table: one row is one unit, with a single parent."""

import posixpath
import unicodedata
from collections.abc import Iterator

from units.domain.description import LEVELS
from units.domain.faults import Problem
from units.domain.objects import LOGBOOK, SEDA
from units.formats.options import ReaderContext
from units.formats.package import (
    Attachment,
    DataObject,
    Package,
    Question,
    UnitRecord,
    UnreadableFile,
    guarded,
    notify,
    report,
    title_of,
)
from units.formats.resip_cells import Cells, row_content, row_logbook, row_management
from units.formats.resip_header import KEY_NAME, KEY_VALUE, SYSTEM_ID, USUAL_COLUMNS, ResipColumns, read_header
from vitamadmin.core.french import fold
from vitamadmin.core.quoting import printable, quoted
from vitamadmin.core.tables import Header, Row, Table, find_header

_ROOT = "(racine)"
_UNREAD_FILE = DataObject("BinaryMaster", None, "", physical=False)


def read_resip(table: Table, context: ReaderContext) -> Package:
    package = Package(f"tableau ReSIP ({table.description})", keeps_ids=False)
    package.units = guarded(package, _records(package, find_header(table, USUAL_COLUMNS), context))
    return package


def _records(package: Package, header: Header, context: ReaderContext) -> Iterator[UnitRecord]:
    columns, problems = read_header(header.row)
    if problems:
        report(package, Problem.INVALID_UNIT, [(header.number, message) for message in problems[:-1]])
        raise UnreadableFile(Problem.INVALID_UNIT, problems[-1], header.number)
    for index in columns.ignored:
        heading = quoted(header.row.cells[index])
        notify(package, header.number, f"la colonne {heading} n’est pas un champ du SEDA ; elle est ignorée.")
    for row in header.above:
        # Sorting a sheet can leave its header among the units, and those above it would pass for titles.
        if not LEVELS.keys().isdisjoint(row.cells[1:]):
            message = f"Cette unité est au-dessus de l’en-tête : remettez la ligne {header.number} en tête du tableau."
            report(package, Problem.INVALID_UNIT, [(row.number, message)])
    # A header repeated below, as at the top of each printed page, is no unit.
    rows = [row for row in header.body if row.cells != header.row.cells]
    tree = _RowTree(package, columns, rows, context)
    paths = {index: path for path, index in columns.values.items()}
    attribute_paths = {index: path[1:] for path, index in columns.attributes.items() if path[0][0] == "Content"}
    for done, row in enumerate(rows):
        package.share_read = done / len(rows)
        if tree.is_superseded(row):
            continue
        filled = [(index, text) for index, text in enumerate(row.cells) if text]
        cells = sorted((paths[index], text) for index, text in filled if index in paths)
        attributes = {attribute_paths[index]: text for index, text in filled if index in attribute_paths}
        rule_cells = _under("Management", cells)
        problems = []
        if stray := header.stray(row):
            problems.append(
                f"La valeur {quoted(stray[0])} est dans une colonne sans en-tête : un séparateur placé dans un "
                "texte sans guillemets a peut-être décalé la ligne."
            )
        name, parents = tree.place(row, problems)
        content = row_content(_under("Content", cells), attributes, problems)
        if logbook := row_logbook(rule_cells, problems):
            content[SEDA] = {LOGBOOK: logbook}
        record = UnitRecord(row.number, name, parents, content, row_management(rule_cells, problems))
        attachment = _attachment(record, rule_cells, problems)
        report(package, Problem.INVALID_UNIT, [(row.number, each) for each in problems], title_of(content), name)
        if attachment:
            package.attachments.append(attachment)
            continue
        if files := [path for path in tree.cell(row, "ObjectFiles").split("|") if path.strip()]:
            record.object_group = name
            package.objects[name] = [_UNREAD_FILE] * len(files)
        yield record


def _under(section: str, cells: Cells) -> Cells:
    return [(path[1:], text) for path, text in cells if path[0][0] == section]


def _attachment(record: UnitRecord, cells: Cells, problems: list[str]) -> Attachment | None:
    given = {tuple(name for name, _ in path): text for path, text in cells if path[0][0] == "UpdateOperation"}
    enclosing = record.parents[0] if record.parents else ""
    if given.keys() == {SYSTEM_ID}:
        return Attachment(record.line, record.name, "", printable(given[SYSTEM_ID]), enclosing)
    if given.keys() == {KEY_NAME, KEY_VALUE} and "\0" not in given[KEY_VALUE]:
        return Attachment(record.line, record.name, printable(given[KEY_NAME]), given[KEY_VALUE], enclosing)
    if given:
        problems.append("UpdateOperation demande soit SystemId, soit MetadataName et MetadataValue.")
    return None


class _RowTree:
    def __init__(self, package: Package, columns: ResipColumns, rows: list[Row], context: ReaderContext) -> None:
        self._package, self._options = package, context.options
        self._columns = columns.tree
        self._key_column = "Id" if "Id" in columns.tree else "File"
        self._parent_column = next((name for name in ("ParentId", "ParentFile") if name in columns.tree), "")
        self._lines: dict[str, int] = {}
        # What a parent that matches no key may have been meant to name.
        self._lookalikes: dict[str, str] = {}
        for row in rows:
            if key := self._key(self.cell(row, self._key_column)):
                self._lines[key] = row.number
                self._lookalikes[_loose(key)] = key
                if self._parent_column == "ParentFile":
                    self._lookalikes.setdefault(_loose(self.cell(row, "File")), key)
        parents = {self._key(self.cell(row, "ParentId")) for row in rows} - self._lines.keys() - {""}
        self._stored = context.units_named(sorted(parents)) if parents else {}
        self._questions: dict[str, Question] = {}
        self._attached: set[str] = set()

    def cell(self, row: Row, column: str) -> str:
        return row.cell(self._columns[column]) if column in self._columns else ""

    def is_superseded(self, row: Row) -> bool:
        """As in ReSIP, the last row of a repeated key is the unit. Unlike ReSIP, we say so."""
        key = self._key(self.cell(row, self._key_column))
        if (last := self._lines.get(key, row.number)) != row.number:
            message = f"{self._key_column} {quoted(key)} figure aussi à la ligne {last}, qui est seule chargée."
            notify(self._package, row.number, message)
        return last != row.number

    def place(self, row: Row, problems: list[str]) -> tuple[str, list[str]]:
        """The row's name, and that of its parent."""
        name = key = self._key(self.cell(row, self._key_column))
        if not key:
            problems.append(f"La colonne {self._key_column} est vide.")
            name = f"ligne {row.number}"
        parent = self._key(self.cell(row, self._parent_column)) if self._parent_column else posixpath.dirname(key)
        if parent in ("", key):
            return name, []
        if parent in self._lines:
            return name, [parent]
        if (meant := self._lookalikes.get(_loose(parent), key)) != key:
            problems.append(
                f"Le parent {quoted(parent)} est introuvable : il s’agit sans doute de {quoted(meant)}, "
                f"à la ligne {self._lines[meant]}."
            )
        elif parent in self._stored:
            return name, self._stored_parent(parent, row.number)
        else:
            message = f"le parent {quoted(parent)} n’est pas dans le tableau ; l’unité devient une racine."
            notify(self._package, row.number, message)
        return name, []

    def _stored_parent(self, parent: str, line: int) -> list[str]:
        """ReSIP knows no parent outside its table, so a unit is filed under a stored one only if someone says so."""
        key, ids = f"parent:{printable(parent)}", self._stored[parent]
        answer = self._options.answers.get(key)
        if answer in ids:
            name = f"unité enregistrée {answer}"
            if name not in self._attached:
                self._attached.add(name)
                self._package.attachments.append(Attachment(line, name, "", answer))
            return [name]
        if answer == _ROOT:
            return []
        found = f"{quoted(parent)} n’est pas dans le tableau, mais désigne une unité déjà enregistrée"
        if not self._options.asks:
            notify(self._package, line, f"le parent {found} ; l’unité devient une racine, sauf avec l’option --under.")
        elif key in self._questions:
            self._questions[key].lines.append(line)
        else:
            choices = [(guid, "Sous cette unité" if len(ids) == 1 else f"Sous l’unité {guid}") for guid in ids]
            text = f"Le parent {found}. Où classer ces lignes ?"
            self._questions[key] = Question(key, text, [line], [*choices, (_ROOT, "À la racine")])
            self._package.questions.append(self._questions[key])
        return []

    def _key(self, text: str) -> str:
        # macOS stores accents apart from their letters in file names.
        text = unicodedata.normalize("NFC", text.replace("\0", " "))
        return _as_path(text) if self._key_column == "File" else text


def _as_path(text: str) -> str:
    return posixpath.normpath(text.replace("\\", "/")) if text else ""


def _loose(key: str) -> str:
    """Without what typing or a spreadsheet changes: case, accents, spaces, leading zeros and a decimal zero."""
    return "".join(fold(_as_path(key)).split()).removesuffix(".0").removesuffix(",0").lstrip("0")
