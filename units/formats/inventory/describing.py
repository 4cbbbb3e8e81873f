"""The description that one line gives: everything but its producer, its rules and its parents."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from units.domain.description import COLUMNS, COTE
from units.domain.events import BIRTH, CLOSURE, DEATH, EVENT, doubts_about, impossibility, last_day, with_event
from units.domain.physical import ARTICLES, PHYSICAL, Physical
from units.formats.inventory import amounts
from units.formats.inventory.asking import Asker
from units.formats.inventory.columns import F, InventoryField, InventoryKind
from units.formats.inventory.dates import Dates, UnclearDate, check_order, read_dates, read_event_date
from units.formats.inventory.table import InventoryTable
from units.formats.package import Json
from units.formats.values import BadValue
from vitamadmin.core.french import day, fold
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import Row

T = TypeVar("T")
# The index of a column, and what is wrong with its cell.
Faults = list[tuple[int, BadValue]]

_EVENTS = {F.BIRTH: BIRTH, F.DEATH: DEATH, F.CLOSURE: CLOSURE}
_UNDATED = "s.d."
_STATE = re.compile(r"(?:statut|etat|situation)(?: du dossier)?")
_STILL_OPEN = re.compile(r"(?:dossier )?(?:en cours|ouvert|actif|non (?:clos|cloture))\.?")
_APPLY, _LATEST, _TEXT = "evenement", "fin", "texte"


class Describer:
    def __init__(self, table: InventoryTable, kind: InventoryKind, asker: Asker) -> None:
        self._table, self._asker, self._cell = table, asker, table.cell
        self._events = [(table.places[field], name) for field, name in _EVENTS.items() if field in table.places]
        for index in table.columns.get(F.EVENT, ()):
            self._events.append((index, kind.event_name(table.header.cell(index)) or table.names[index]))
        self._in_centimetres = "cm" in fold(table.heading(F.METRES)).replace("(", " ").replace(")", " ").split()
        self._locations = table.columns.get(F.LOCATION, [])
        # « Ouverture » and « Clôture » are then the dates extrêmes.
        is_closure_last = F.START in table.places and not table.places.keys() & {F.END, F.DATES}
        self._end = F.CLOSURE if is_closure_last else F.END
        others = [] if table.is_export else table.others
        self._states = [index for index in others if _STATE.fullmatch(fold(table.header.cell(index)))]
        self._states += [] if table.is_export else table.columns.get(F.CLOSURE, [])
        self._other_ends = [index for index in others if kind.may_end(table.header.cell(index))]

    def describe(self, row: Row, has_children: bool, kept: list[int], faults: Faults) -> Json:
        """Adds to `kept` the columns whose cell says more than the description does."""
        content: Json = {"DescriptionLevel": self._read(amounts.read_level, row, F.LEVEL, faults) or "File"}
        for name, field in (("Title", F.TITLE), ("Description", F.DESCRIPTION)):
            if text := self._cell(row, field):
                content[name] = text
        if cote := self._cell(row, F.COTE):
            content[COTE] = [cote]
        self._date(row, content, faults)
        if physical := self._physical(row, cote, kept, faults).stored:
            content[PHYSICAL] = physical
        for index, name in self._events:
            if row.cell(index) and not self._add_event(row, index, name, content, has_children, faults):
                kept.append(index)
        return content

    def unsaid(self, row: Row) -> set[str]:
        """What `describe` assumes or leaves out for want of a cell, as `UnitRecord.unsaid` names it."""
        cells = {
            "Title": (F.TITLE,),
            "DescriptionLevel": (F.LEVEL,),
            "StartDate": (F.DATES, F.START),
            "EndDate": (F.DATES, self._end),
            ARTICLES: (F.ARTICLES, F.EXTENT),
        }
        return {name for name, fields in cells.items() if not any(self._cell(row, field) for field in fields)}

    def keep(self, row: Row, content: Json, indexes: Iterable[int], section: str = "") -> None:
        names, cells = self._table.names, row.cells
        texts = {names[index]: cells[index] for index in indexes if index < len(cells) and cells[index]}
        if section:
            texts[self._table.section_name] = section
        if texts:
            content.update(texts)
            content[COLUMNS] = list(texts)

    def _read(self, read: Callable[[str], T], row: Row, field: InventoryField, faults: Faults) -> T | None:
        try:
            return read(text) if (text := self._cell(row, field)) else None
        except BadValue as error:
            faults.append((self._table.places[field], error))
            return None

    def _date(self, row: Row, content: Json, faults: Faults) -> None:
        both, first, last = self._cell(row, F.DATES), self._cell(row, F.START), self._cell(row, self._end)
        wording = self._cell(row, F.WORDING) or _worded(both)
        if first or last:
            dates = self._two_dates(row, both, faults)
            if not wording and (day(first), day(last)) != (day(dates.start), day(dates.end)):
                wording = f"{_worded(first)} - {_worded(last)}".strip()
        else:
            dates = self._dates(row, F.DATES, faults)
        if dates.end and any(_STILL_OPEN.fullmatch(fold(row.cell(index))) for index in self._states):
            self._asker.remark("le dossier est encore ouvert : il n’a pas de date de fin, et aucun délai n’en court.")
            dates, wording = dates._replace(end=""), wording or f"{day(dates.start)} - {day(dates.end)}".strip()
        for index in self._other_ends:
            if later := self._later_end(index, row.cell(index), dates.end):
                dates, wording = dates._replace(end=later), ""
        for name, value in (("StartDate", dates.start), ("EndDate", dates.end), ("DateLitteral", wording)):
            if value:
                content[name] = value

    def _later_end(self, index: int, cell: str, end: str) -> str:
        """A column that was not understood must not let a DUA run from too early a date."""
        try:
            later = read_dates(cell).end if end else ""
        except UnclearDate:
            return ""
        if not later or last_day(later) <= last_day(end):
            return ""
        text = (
            f"La colonne {quoted(self._table.names[index])} donne une date postérieure aux dates extrêmes. "
            "Les délais doivent-ils courir de cette date ?"
        )
        choices = [(_LATEST, "Oui, c’est la date de fin"), (_TEXT, "Non : garder seulement le texte de la cellule")]
        return later if self._asker.ask(f"fin:{self._table.names[index]}", text, choices) == _LATEST else ""

    def _dates(self, row: Row, field: InventoryField, faults: Faults) -> Dates:
        cell = self._cell(row, field)
        try:
            return read_dates(cell)
        except UnclearDate as unclear:
            return (
                self._settled(f"dates:{cell}", cell, unclear, read_dates, self._table.places[field], faults) or Dates()
            )

    def _two_dates(self, row: Row, both: str, faults: Faults) -> Dates:
        """With no last date the unit is still open, whatever the first says."""
        dates = Dates(self._dates(row, F.START, faults).start, self._dates(row, self._end, faults).end)
        text = f"{day(dates.start)} - {day(dates.end)}".strip()
        try:
            check_order(dates)
            if both and self._dates(row, F.DATES, faults).end[:4] != dates.end[:4]:
                raise UnclearDate(f"Les dates extrêmes disent {quoted(both)}.", both, text)
        except UnclearDate as unclear:
            index = self._table.places[self._end if self._cell(row, self._end) else F.START]
            return self._settled(f"dates:{text} | {both}", text, unclear, read_dates, index, faults) or Dates()
        return dates

    def _settled(
        self, key: str, text: str, unclear: UnclearDate, read: Callable[[str], T], index: int, faults: Faults
    ) -> T | None:
        """The dates of the archivist's answer."""
        if self._asker.waits_for(key):
            return None
        reason = str(unclear)
        if typed := self._asker.typed(key):
            try:
                return read(typed)
            except UnclearDate as error:
                reason = f"La réponse {quoted(typed)} ne convient pas. {error}"
        if self._asker.is_full:
            faults.append((index, BadValue(f"ne peut pas être lu. {reason.removesuffix('.')}")))
            return None
        choices = [(reading, reading) for reading in unclear.readings if reading != typed]
        choices.append((_UNDATED, "Aucune date : garder seulement le texte de la cellule"))
        question = f"Comment lire {quoted(text)}, dans la colonne {quoted(self._table.names[index])} ? {reason}"
        self._asker.ask(key, question, choices, free_text=True)
        return None

    def _physical(self, row: Row, cote: str, kept: list[int], faults: Faults) -> Physical:
        metres = self._read(lambda text: amounts.read_metres(text, self._in_centimetres), row, F.METRES, faults)
        articles = self._read(amounts.read_articles, row, F.ARTICLES, faults)
        if extent := self._cell(row, F.EXTENT):
            kept.append(self._table.places[F.EXTENT])
            said = amounts.read_extent(extent)
            metres, articles = said[0] if metres is None else metres, said[1] if articles is None else articles
        if in_cote := amounts.articles_of_cote(cote):
            if articles not in (None, in_cote):
                self._asker.remark("le nombre d’articles indiqué est retenu, bien que la cote en compte un autre.")
            articles = in_cote if articles is None else articles
        if len(self._locations) < 2:
            return Physical(metres, articles, self._cell(row, F.LOCATION))
        parts = (_located(self._table.header.cell(index), row.cell(index)) for index in self._locations)
        return Physical(metres, articles, ", ".join(filter(None, parts)))

    def _add_event(self, row: Row, index: int, name: str, content: Json, has_children: bool, faults: Faults) -> bool:
        cell = row.cell(index)
        try:
            date = read_event_date(cell)
        except UnclearDate as unclear:
            date = self._settled(f"date:{cell}", cell, unclear, read_event_date, index, faults) or ""
        if not date:
            return False
        dated = content | {EVENT: with_event(content, name, date)}
        if cause := impossibility(dated, name):
            faults.append((index, BadValue(f"est impossible. {cause} Corrigez l’une des deux dates")))
            return False
        is_shared = has_children or (Physical.of(content).articles or 0) > 1
        if name in (BIRTH, DEATH) and is_shared and not self._is_one_person(index, name, faults):
            return False
        for doubt in doubts_about(dated, name):
            self._asker.remark(doubt[0].lower() + doubt[1:])
        content.update(dated)
        return True

    def _is_one_person(self, index: int, name: str, faults: Faults) -> bool:
        """One date must not open a box of other people's files."""
        key = f"personne:{self._asker.line}"
        if self._asker.is_full and not self._asker.typed(key) and not self._asker.waits_for(key):
            faults.append((index, BadValue("daterait plusieurs articles ou dossiers. Décrivez-les un à un")))
            return False
        text = (
            f"La ligne {self._asker.line} donne une date de {name.lower()} à plusieurs articles ou dossiers. "
            "Concernent-ils tous la même personne ?"
        )
        choices = [(_TEXT, "Non : garder seulement le texte de la cellule"), (_APPLY, "Oui, une seule personne")]
        return self._asker.ask(key, text, choices) == _APPLY


def _worded(cell: str) -> str:
    """A spreadsheet's date cell comes in ISO form."""
    return day(cell) if len(cell) == 10 and cell.replace("-", "").isdigit() else cell


def _located(heading: str, cell: str) -> str:
    """« Épi 3 » for 3 under « Épi »."""
    return f"{heading} {cell}" if 0 < len(cell) < 4 or cell.isdigit() else cell
