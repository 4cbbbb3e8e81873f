"""Where each line is filed: under another line, or under a stored unit."""

from rules.domain.retention_schedule.periods import says_nothing
from units.formats.inventory import amounts
from units.formats.inventory.asking import Asker
from units.formats.inventory.columns import F, InventoryField
from units.formats.inventory.table import InventoryTable, filled_from
from units.formats.options import ReaderContext
from units.formats.package import Attachment, Package
from units.formats.values import BadValue
from vitamadmin.core.quoting import printable, quoted
from vitamadmin.core.tables import Row
from vitamadmin.core.words import reference_key

BETWEEN_PARENTS = " | "
# Before an id, which might otherwise be some other unit's cote.
ID_MARK = "#"
# From the top down. Any other level holds nothing.
_DEPTHS = {
    level: depth
    for depth, level in enumerate(("Fonds", "Subfonds", "Series", "Subseries", "RecordGrp", "SubGrp", "File", "Item"))
}
_DATE_FIELDS = (F.DATES, F.START, F.END, F.CLOSURE, F.BIRTH, F.DEATH, F.EVENT)
_RULE_FIELDS = (F.TYPOLOGY, F.DUA, F.TRIGGER, F.FINAL_ACTION)


class Parents:
    def __init__(self, package: Package, table: InventoryTable, context: ReaderContext, asker: Asker) -> None:
        self._package, self._table, self._asker = package, table, asker
        self._keys: dict[str, list[str]] = {}
        self._cotes: dict[str, list[str]] = {}
        self._stored: dict[str, list[str]] = {}
        self._attached: set[str] = set()
        self._by_level: dict[int, str] = {}
        # The names of the lines that hold others.
        self.holders: set[str] = set()
        if F.PARENT in table.places:
            self._index(context)
        elif F.LEVEL in table.places:
            self._nest(asks=context.options.asks)
        # By the number of a row that continues a box, the row of that box.
        self._boxes = self._find_boxes()
        self.holders.update(map(self.name, self._boxes.values()))

    def name(self, row: Row) -> str:
        return printable(self._table.cell(row, F.KEY)) or f"ligne {row.number}"

    def _references(self, row: Row) -> list[str]:
        return [part.strip() for part in self._table.cell(row, F.PARENT).split(BETWEEN_PARENTS) if part.strip()]

    def _in_file(self, reference: str) -> list[str]:
        if reference.startswith(ID_MARK):
            return self._keys.get(reference) or self._keys.get(reference.removeprefix(ID_MARK), [])
        return self._keys.get(reference) or self._cotes.get(reference_key(reference), [])

    def _index(self, context: ReaderContext) -> None:
        references: set[str] = set()
        for row in self._table.body:
            references.update(self._references(row))
            if key := self._table.cell(row, F.KEY):
                self._keys[key] = [self.name(row)]
            if cote := reference_key(self._table.cell(row, F.COTE)):
                self._cotes.setdefault(cote, []).append(self.name(row))
        self.holders = {name for reference in references for name in self._in_file(reference)}
        sought = {one: one.removeprefix(ID_MARK) for one in sorted(references) if not self._in_file(one)}
        found = context.units_named(sought.values())
        for reference, name in sought.items():
            self._stored[reference] = [guid for guid in found.get(name, ()) if name in (reference, guid)]

    def _nest(self, *, asks: bool) -> None:
        """A line inherits the rules of the one above it, so the order of the rows is not trusted unasked."""
        above: list[tuple[int, str]] = []
        for row in self._table.body:
            level = self._table.cell(row, F.LEVEL)
            if amounts.is_level(level) and (depth := _DEPTHS.get(amounts.read_level(level))) is not None:
                above = [step for step in above if step[0] < depth]
                if above:
                    self._by_level[row.number] = above[-1][1]
                above.append((depth, self.name(row)))
        if not self._by_level:
            return
        text = (
            "Faut-il classer chaque ligne sous la dernière ligne d’un niveau supérieur, dont elle héritera les règles ?"
        )
        choices = [("oui", "Oui, suivre les niveaux"), ("non", "Non, laisser les lignes côte à côte")]
        is_asked = asks or self._asker.typed("niveaux")
        if not is_asked:
            self._package.notices.append("Sans colonne « Parent », aucune ligne n’est classée sous une autre.")
        if not is_asked or self._asker.ask("niveaux", text, choices) != "oui":
            self._by_level = {}
        self.holders = set(self._by_level.values())

    def _find_boxes(self) -> dict[int, Row]:
        table = self._table
        if table.is_export or F.KEY in table.places or F.COTE not in table.places:
            return {}
        if all(self._says(row, F.COTE) for row in table.body):
            return {}
        boxes: dict[int, Row] = {}
        box, box_section = None, ""
        # The reading itself makes the remarks.
        for row, section in table.lines(Asker(self._package, {})):
            level = table.cell(row, F.LEVEL)
            if level and not (amounts.is_level(level) and amounts.read_level(level) in ("File", "Item")):
                box = None
            elif self._says(row, F.COTE):
                box, box_section = row, section
            elif box and section == box_section and self._shares_parent(row, box):
                boxes[row.number] = box
            else:
                box = None
        return boxes

    def _says(self, row: Row, field: InventoryField) -> bool:
        """In a cell of its own, rather than one merged from above."""
        return bool(self._table.cell(row, field)) and self._table.places[field] not in row.merged

    def _shares_parent(self, row: Row, box: Row) -> bool:
        return self._references(row) in ([], self._references(box))

    def continues(self, row: Row) -> bool:
        return row.number in self._boxes

    def shares_cote(self, row: Row) -> bool:
        """By a merged cell. A row whose cote is merely empty may have nothing to do with the box above."""
        return self._table.places.get(F.COTE) in row.merged

    def completed(self, row: Row) -> Row:
        """A row that continues a box, with what it leaves to that box to say."""
        if (box := self._boxes.get(row.number)) is None:
            return row
        self._asker.remark(
            "faute de cote propre, l’unité est classée sous la cote précédente, qui ne sera pas éliminée avant elle."
        )
        groups: list[tuple[InventoryField, ...]] = [(F.PRODUCER, F.SENDER)]
        # Merely inherited, the rules would run from the dates of the box, which may be earlier.
        if self.shares_cote(row) and any(self._table.cell(row, field) for field in _DATE_FIELDS):
            groups += [_RULE_FIELDS, (F.ACCESS,)]
        for fields in groups:
            indexes = [index for field in fields for index in self._table.columns.get(field, ())]
            if all(says_nothing(row.cell(index)) or index in row.merged for index in indexes):
                row = filled_from(row, box, (index for index in indexes if index not in row.merged))
        return row

    def of(self, row: Row, *, may_lack: bool) -> tuple[list[str], bool]:
        """The names of its parents, and whether one is lacking."""
        if box := self._boxes.get(row.number):
            return [self.name(box)], False
        if F.PARENT not in self._table.places:
            return [self._by_level[row.number]] if row.number in self._by_level else [], False
        found = [self._named(reference, may_lack) for reference in self._references(row)]
        return [name for name in found if name], not all(found)

    def _named(self, reference: str, may_lack: bool) -> str:
        if names := self._in_file(reference):
            if len(names) > 1:
                raise BadValue("désigne plusieurs lignes. Donnez à chacune sa propre cote")
            return names[0]
        stored = self._stored.get(reference, [])
        if len(stored) > 1:
            raise BadValue("désigne plusieurs unités déjà enregistrées. Écrivez l’identifiant de la bonne")
        if not stored and not may_lack:
            raise BadValue(
                "n’est ni dans le fichier ni déjà enregistré. Écrivez la cote du parent, ou videz la cellule"
            )
        if not stored:
            self._asker.remark(
                f"le parent {quoted(reference)} est absent : l’unité porte les règles qu’elle en héritait."
            )
            return ""
        name = f"unité {stored[0]}"
        if name not in self._attached:
            self._attached.add(name)
            self._package.attachments.append(Attachment(self._asker.line, name, "", stored[0]))
        return name
