"""What is filed directly under a unit, with its deadlines and verdicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.http import StreamingHttpResponse

from units.domain.description import FINAL_ACTIONS
from units.models import Unit
from units.search.criteria import Ordering
from units.search.finder import child_keys, children_for
from units.search.lines import ListedUnit, ListReader
from units.search.paper import shows_paper
from units.search.visibility import Visibility
from units.ui.description import Described
from units.ui.paper import PAPER_HEADER, paper_cells
from units.ui.wording import DATES_HEADER, VERDICT_HEADER, Deadline, date_cell, end_cell
from vitamadmin.core.batches import batches
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels
from vitamadmin.web.downloads import table_download
from vitamadmin.web.lists import EXPORT_BATCH

_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Dates extrêmes", "Service producteur"),
    *("Fin de la DUA", "Sort final", "Fin du délai de communicabilité"),
    *VERDICT_HEADER,
    *DATES_HEADER,
)


@dataclass(frozen=True, slots=True)
class ChildLine:
    described: Described
    line: ListedUnit
    appraisal: Deadline
    access: Deadline
    final_action: str


def with_verdicts(read: ListReader, units: Sequence[Unit]) -> list[ChildLine]:
    by_key = {unit.key: unit for unit in units}
    return [
        ChildLine(
            Described.of(by_key[line.node.key]),
            line,
            Deadline(line.appraisal.end, read.day),
            Deadline(line.access.end, read.day),
            FINAL_ACTIONS[line.final_action],
        )
        for line in read(list(by_key))
    ]


def children_download(
    format: str, visibility: Visibility, parent: Unit, day: str, order: Ordering | None
) -> StreamingHttpResponse:
    with_paper = shows_paper(visibility)
    count = len(children_for(visibility, parent.key, order))

    def rows() -> Iterator[Cells]:
        read = ListReader(visibility.catalogue, day)
        producer = producer_labels(visibility.catalogue.tenant)
        for keys in batches(child_keys(visibility, parent.key, order), EXPORT_BATCH):
            for child in with_verdicts(read, Unit.objects.in_order(keys)):
                about = child.described
                yield (
                    about.unit.guid,
                    about.cote,
                    about.unit.title,
                    about.level,
                    about.dates,
                    producer(about.unit.agency),
                    end_cell(child.appraisal.end),
                    child.final_action,
                    end_cell(child.access.end),
                    child.line.disposal.label,
                    child.line.disposal.motive,
                    child.line.access_verdict,
                    *map(date_cell, (child.line.start_date, child.line.end_date)),
                    *(paper_cells(child.line.physical) if with_paper else ()),
                )

    header = (*_HEADER, *(PAPER_HEADER if with_paper else ()))
    return table_download(format, header, rows(), name=f"contenu-{parent.guid}-{day}", title="Contenu", count=count)
