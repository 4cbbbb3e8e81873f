"""Units as an inventory that loads back unchanged.

Each line is read back as it is written, and its last cell says whatever that reading misses.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from rules.domain.entries import Entries
from rules.domain.retention_schedule.periods import says_nothing
from rules.domain.typologies import typology_of
from units.domain.description import COLUMNS, COTE, LEVELS, UnitType, text_of, texts
from units.domain.events import BIRTH, CLOSURE, DEATH, EVENT, last_day, name_and_date
from units.domain.lineage import Node
from units.domain.physical import Physical
from units.domain.standing_alone import standing_alone
from units.domain.typologies import TYPOLOGY, applied, typology_id
from units.formats.inventory.asking import Asker
from units.formats.inventory.columns import AS_TEXT, EVENT_PREFIX, LABELS, F, InventoryKind
from units.formats.inventory.describing import Describer, Faults
from units.formats.inventory.parents import BETWEEN_PARENTS, ID_MARK
from units.formats.inventory.supplement import Supplement, differences
from units.formats.inventory.table import InventoryTable, kept_name
from units.formats.package import Json, Package
from vitamadmin.core.french import day
from vitamadmin.core.tables import Row
from vitamadmin.core.tables.columns import Layout
from vitamadmin.core.tables.layout import Cell, Cells
from vitamadmin.core.tables.rows import make_row, trimmed, unify_line_ends
from vitamadmin.core.words import reference_key

_FIRST = (F.COTE, F.TITLE, F.DESCRIPTION, F.LEVEL, F.START, F.END, F.WORDING, F.PRODUCER, F.TYPOLOGY)
_PAPER = (F.METRES, F.ARTICLES, F.LOCATION)
_LAST = (F.PARENT, F.KEY, F.SUPPLEMENT)
_EVENTS = {BIRTH: F.BIRTH, DEATH: F.DEATH, CLOSURE: F.CLOSURE}
# Further events, and further columns, travel in the last cell.
_MOST_EVENTS, _MOST_COLUMNS = 20, 200
_LONGEST_EVENT = 100
# Spreadsheets have no day before 1900, and the reader doubts those of 1905.
_FIRST_DATE_CELL = "1906"


class ExportedUnit(NamedTuple):
    node: Node
    content: Json
    unit_type: str
    # In French, what the file cannot carry of it.
    warning: str = ""


class _Unanswered(Asker):
    """Every doubt is a fault, so that no exported cell raises a question."""

    @property
    def is_full(self) -> bool:
        return True


def _events(content: Json) -> dict[str, str]:
    listed = content.get(EVENT, [])
    return dict(filter(None, map(name_and_date, listed if isinstance(listed, list) else [listed])))


def _cote(content: Json) -> str:
    return next(texts(content.get(COTE)), "")


class InventoryWriter:
    def __init__(self, units: Callable[[], Iterable[ExportedUnit]], entries: Entries, *, date_cells: bool) -> None:
        """`units` is called twice: the columns depend on them all. CSV has no `date_cells`."""
        self._units, self._entries, self._date_cells = units, entries, date_cells
        # By id, for the units of the file.
        self._cotes: dict[str, str] = {}
        self._holders: set[str] = set()
        events, columns = dict[str, None](), dict[str, None]()
        for unit in units():
            self._cotes[unit.node.id] = _cote(unit.content)
            self._holders.update(parent.id for parent in unit.node.parents)
            events |= dict.fromkeys(_events(unit.content))
            columns |= dict.fromkeys(unit.content.get(COLUMNS, ()))
        self._uses = Counter(map(reference_key, self._cotes.values()))
        self._events = [name for name in events if name[:1].isalpha() and len(name) < _LONGEST_EVENT][:_MOST_EVENTS]
        self._columns = [name for name in columns if name and name == kept_name(name)][:_MOST_COLUMNS]
        kind = InventoryKind.of(entries)
        self.header = [
            *(LABELS[field] for field in (*_FIRST, *_PAPER)),
            *(LABELS[_EVENTS[name]] if name in _EVENTS else EVENT_PREFIX + name for name in self._events),
            *(name + AS_TEXT if kind.may_read(name) else name for name in self._columns),
            *(LABELS[field] for field in _LAST),
        ]
        fields = {index: field for index, heading in enumerate(self.header) if (field := kind.named(heading))}
        self._table = InventoryTable([make_row(1, self.header)], Layout(1, fields))
        self._describer = Describer(self._table, kind, _Unanswered(Package("", keeps_ids=False), {}))

    def rows(self) -> Iterator[Cells]:
        for unit in self._units():
            cells = self._cells(unit)
            read = self._read_back(cells, unit.node.id in self._holders)
            parents = BETWEEN_PARENTS.join(self._reference(parent.id) for parent in unit.node.named_parents)
            yield (*cells, parents, unit.node.id, self._supplement(unit, read).text)

    def _cells(self, unit: ExportedUnit) -> list[Cell]:
        content, physical, events = unit.content, Physical.of(unit.content), _events(unit.content)
        return [
            *(_cote(content), text_of(content, "Title"), text_of(content, "Description")),
            LEVELS[content["DescriptionLevel"]],
            *(self._date(content.get("StartDate")), self._date(content.get("EndDate"))),
            *(_text(content.get("DateLitteral")), unit.node.agency, self._typology(content)),
            None if physical.metres is None else Decimal(f"{physical.metres:.6f}".rstrip("0").removesuffix(".")),
            *(physical.articles, physical.location),
            *(self._date(events.get(name)) for name in self._events),
            *(_text(content.get(name)) if name in content.get(COLUMNS, ()) else "" for name in self._columns),
        ]

    def _date(self, value: object) -> Cell:
        if not last_day(value):
            return None
        period = str(value)[:10]
        if period != last_day(value):
            return day(period[:7]) if period[4:5] == "-" and period[7:8] != ":" else period[:4]
        return date.fromisoformat(period) if self._date_cells and period >= _FIRST_DATE_CELL else day(period)

    def _typology(self, content: Json) -> str:
        """Empty unless the reader could apply it."""
        typology = typology_of(self._entries, typology_id(content))
        is_readable = typology and not says_nothing(typology.id) and typology.id == trimmed(typology.id)
        return typology.id if typology and is_readable and not typology.missing else ""

    def _reference(self, parent: str) -> str:
        """Its cote, if that names it alone."""
        cote = self._cotes.get(parent, "")
        is_own = self._uses[key := reference_key(cote)] == 1 and key and trimmed(cote) not in self._cotes
        return cote if is_own and cote.isprintable() and not {"|", ID_MARK} & set(cote) else ID_MARK + parent

    def _read_back(self, cells: list[Cell], has_children: bool) -> Json:
        """Empties the cells that would be refused or doubted, such as a birth on a whole series."""
        while True:
            row = Row(2, tuple([trimmed(unify_line_ends("" if cell is None else str(cell))) for cell in cells]))
            kept, faults = list(self._table.others), Faults()
            content = self._describer.describe(row, has_children, kept, faults)
            if not faults:
                self._describer.keep(row, content, sorted(kept))
                return content
            for index, _ in faults:
                cells[index] = None

    def _supplement(self, unit: ExportedUnit, read: Json) -> Supplement:
        node, content = unit.node, unit.content
        management: Json | None = dict(node.management) or None
        if typology := typology_of(self._entries, self._typology(content)):
            written = applied(typology, self._entries, read, {})
            if (written.content[TYPOLOGY], written.management) == (content[TYPOLOGY], management):
                read, management = written.content, None
        is_cut_off = any(parent.id not in self._cotes for parent in node.parents)
        alone = standing_alone(node) if is_cut_off else None
        if alone is not None:
            # Its typology's record must come with those rules, or they would pass for typed by hand.
            read, management = {name: read[name] for name in read if name != TYPOLOGY}, dict(node.management)
        return Supplement(
            differences(read, content),
            management,
            alone,
            "" if unit.unit_type == UnitType.INGEST else unit.unit_type,
            unit.warning,
        )


def _text(value: object) -> str:
    return value if isinstance(value, str) else ""
