"""What is filed directly under a unit, with the deadlines that the index holds for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.http import StreamingHttpResponse

from units.domain.description import FINAL_ACTIONS, LEVELS, cote_of
from units.models import Catalogue, Unit
from units.store.catalogue import visible_states
from units.store.descent import Children
from units.views.presenters.wording import Deadline, date_range
from vitamadmin.core.tables.layout import Cell, Cells
from vitamadmin.storage.lookups import Among
from vitamadmin.web.downloads import table_download
from vitamadmin.web.lists import EXPORT_BATCH

PENDING = "En cours de calcul"
_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Dates extrêmes", "Service producteur"),
    *("Fin de la DUA", "Sort final", "Fin du délai de communicabilité"),
)


@dataclass(frozen=True, slots=True)
class Child:
    unit: Unit
    cote: str
    level: str
    dates: str
    # None while a follow-on operation has yet to index the unit.
    appraisal: Deadline | None = None
    access: Deadline | None = None
    final_action: str = PENDING


def with_deadlines(catalogue: Catalogue, units: Sequence[Unit], today: str) -> list[Child]:
    states = visible_states(catalogue).filter(Among("key", {unit.state for unit in units}))
    indexed = {
        key: (Deadline(appraisal, today), Deadline(access, today), FINAL_ACTIONS[action])
        for key, appraisal, access, action in states.values_list("key", "appraisal_end", "access_end", "final_action")
    }
    return [
        Child(unit, cote_of(unit.content), LEVELS[unit.level], date_range(unit.content), *indexed.get(unit.state, ()))
        for unit in units
    ]


def children_download(format: str, catalogue: Catalogue, parent: Unit, today: str) -> StreamingHttpResponse:
    def rows() -> Iterator[Cells]:
        children = Children(catalogue, parent.key)
        for start in range(0, len(children), EXPORT_BATCH):
            for child in with_deadlines(catalogue, children[start : start + EXPORT_BATCH], today):
                unit, ends = child.unit, (end_cell(child.appraisal), child.final_action, end_cell(child.access))
                yield [unit.guid, child.cote, unit.title, child.level, child.dates, unit.agency, *ends]

    return table_download(format, _HEADER, rows(), name=f"contenu-{parent.guid}-{today}", title="Contenu")


def end_cell(deadline: Deadline | None) -> Cell:
    if deadline is None:
        return PENDING
    return date.fromisoformat(deadline.end) if deadline.is_dated else deadline.label
