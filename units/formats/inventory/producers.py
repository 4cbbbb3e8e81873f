"""The producer that a cell names."""

from units.formats.inventory.asking import Asker
from units.formats.inventory.names import Names, spelling
from units.formats.options import ReaderContext
from units.formats.values import BadValue
from vitamadmin.core.quoting import quoted

LONGEST_PRODUCER = 200
# A longer list is cut to the nearest names, and another may be typed.
_OFFERED = 100


class Producers:
    def __init__(self, context: ReaderContext, asker: Asker, *, is_export: bool) -> None:
        self._asker, self._is_closed, self._is_export = asker, bool(context.agencies), is_export
        self._known = Names(context.agencies or {producer: producer for producer in context.producers})
        self._found: dict[str, str] = {}
        # By spelling: the first line that names a new producer gives its id.
        self._new: dict[str, str] = {}

    @property
    def new(self) -> list[str]:
        return list(self._new.values())

    def named(self, cell: str) -> str:
        """Empty while a question is open."""
        if cell not in self._found:
            if not (producer := self._read(cell)):
                return ""
            self._found[cell] = producer
        return self._found[cell]

    def _read(self, cell: str) -> str:
        if self._is_export and not self._is_closed and cell not in self._known.names:
            # Making one producer of two could turn a conflict into a destruction.
            return self._new.setdefault(cell, cell)
        matches = self._known.matching(cell)
        if len(matches) == 1:
            return matches[0]
        if not matches and not self._is_closed:
            return self._created(cell)
        cause = "désigne plusieurs services" if matches else "n’est pas dans la liste des services"
        return self._asked(f"service:{cell}", f"Le producteur {quoted(cell)} {cause}. Duquel s’agit-il ?", cell)

    def _created(self, cell: str) -> str:
        if len(cell) > LONGEST_PRODUCER:
            raise BadValue(f"est trop long pour un service producteur : {LONGEST_PRODUCER} caractères au plus")
        return self._new.setdefault(spelling(cell), " ".join(cell.split()))

    def for_empty_cells(self, text: str = "La cellule du service producteur est vide. Quel est ce service ?") -> str:
        return self._asked("service:", text, "")

    def _asked(self, key: str, text: str, cell: str) -> str:
        if self._asker.waits_for(key):
            return ""
        if typed := self._asker.typed(key):
            matches = self._known.matching(typed)
            if len(matches) == 1:
                return matches[0]
            if not matches and not self._is_closed:
                return self._created(typed)
        if self._asker.is_full:
            raise BadValue("n’est pas dans la liste des services. Corrigez la cellule, ou complétez cette liste")
        names = self._known.names
        offered = dict.fromkeys([*self._known.near(cell), *(sorted(names) if len(names) <= _OFFERED else ())])
        choices = [(one, one if names[one] == one else f"{names[one]} ({one})") for one in offered]
        return self._asker.ask(key, text, choices, free_text=not self._is_closed or len(names) > _OFFERED)
