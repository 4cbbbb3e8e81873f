"""The accession register: by producer, then by load."""

from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any, NamedTuple
from urllib.parse import urlencode

import django_tables2 as tables
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from units.domain.physical import PaperTotal
from units.domain.register import (
    CANCELLATION,
    ELIMINATION,
    HANDED_OVER,
    TAKEN_OVER,
    ProducerSummary,
    Stock,
    Volume,
    transferred_volume,
)
from units.models import Accession
from units.models.register import AccessionQuerySet
from units.register.accessions import Movements, loaded_files, summaries_of, transfers_of, visible_accessions
from units.register.entries import facts_of
from units.register.paper import PaperStock, by_producer, paper_stocks
from units.search.visibility import Visibility
from units.ui.access import visibility_of
from units.ui.paper import TOTAL_HEADER, total_cells
from vitamadmin.core.french import counted, day, fold, number, shortened, size
from vitamadmin.core.stamps import moment
from vitamadmin.core.tables.layout import Cell
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import honours_contract
from vitamadmin.web.lists import ListPage

CHARTED = 10
BAR_WIDTH = 1000
_NUMBER = {"cell": {"class": "number"}}
_MEASURES = dict(zip(Volume._fields, ("Unités", "Groupes d’objets", "Objets", "Octets"), strict=True))
_ITEMS = "Fichiers ou boîtes"
_CORRECTIONS = {
    CANCELLATION: "erreurs de saisie déduites",
    HANDED_OVER: "passée en partie à un autre producteur",
    TAKEN_OVER: "producteur corrigé",
}
_PARTS = {"ingested": "entrées", "deleted": "éliminations", "remaining": "restant"}
_PAPER_PARTS = {"ingested": "Papier entré", "deleted": "Papier éliminé", "remaining": "Papier restant"}


class Producer(NamedTuple):
    label: str
    summary: ProducerSummary
    paper: PaperStock
    movements: Movements

    @property
    def stock(self) -> Stock:
        return self.summary.stock

    @property
    def folded(self) -> str:
        return fold(self.label)

    @property
    def url(self) -> str:
        return f"{reverse('units:accessions')}?{urlencode({'producteur': self.summary.agency})}"


def _shown(label: str, accessor: str, **options: Any) -> tables.Column:
    return tables.Column(label, accessor, exclude_from_export=True, attrs=_NUMBER, **options)


class _PaperColumn(tables.Column):
    def __init__(self, label: str, part: str, *, orderable: bool) -> None:
        super().__init__(label, f"paper__{part}", exclude_from_export=True, attrs=_NUMBER, orderable=orderable)

    def render(self, value: PaperTotal) -> str:
        text = render_to_string("units/paper_sum.html", {"total": value})
        return text if text.strip() else "—"


class _PaperCell(tables.Column):
    """One of the `total_cells`, for the export."""

    def __init__(self, part: str, place: int) -> None:
        word = _PARTS.get(part, "versements")
        super().__init__(f"{TOTAL_HEADER[place]}\xa0: {word}", f"paper__{part}", visible=False, orderable=False)
        self._place = place

    def value(self, value: PaperTotal) -> Cell:
        return total_cells(value)[self._place]


class _StockTable(tables.Table):
    """The page shows units in full and the rest as it now stands; the export has all twelve numbers."""

    sorts_by_paper = False

    def __init__(self, *args: Any, has_paper: bool, has_transfers: bool, **options: Any) -> None:
        exported = [
            (
                f"{measure}_{part}",
                tables.Column(f"{label} : {word}", f"movements__{part}__{measure}", visible=False, orderable=False),
            )
            for measure, label in _MEASURES.items()
            for part, word in _PARTS.items()
        ]
        if has_paper:
            for part, label in _PAPER_PARTS.items():
                exported.append((f"paper_{part}", _PaperColumn(label, part, orderable=self.sorts_by_paper)))
                exported += [(f"paper_{part}_{place}", _PaperCell(part, place)) for place in range(len(TOTAL_HEADER))]
        if has_transfers:
            exported += [
                (f"{measure}_sent", tables.Column(f"{label}\xa0: versements", accessor, visible=False, orderable=False))
                for measure, label in _MEASURES.items()
                for accessor in [f"movements__transferred__{measure}"]
            ]
        if has_transfers and has_paper:
            exported.append(("paper_sent", _PaperColumn("Papier versé", "transferred", orderable=self.sorts_by_paper)))
            exported += [
                (f"paper_sent_{place}", _PaperCell("transferred", place)) for place in range(len(TOTAL_HEADER))
            ]
        super().__init__(*args, extra_columns=exported, **options)

    def render_entered(self, value: int) -> str:
        return number(value)

    render_deleted = render_sent = render_left = render_entered

    def render_items(self, record: Producer | Accession) -> str:
        return _left(number, record.stock.remaining.items, record.stock.ingested.items)

    def render_octets(self, record: Producer | Accession) -> str:
        return _left(size, record.stock.remaining.octets, record.stock.ingested.octets)


def _left(worded: Callable[[int], str], remaining: int, ingested: int) -> str:
    if remaining == ingested:
        return worded(remaining) if ingested else "—"
    return format_html("{}<small>sur {}</small>", worded(remaining), worded(ingested))


class ProducerTable(_StockTable):
    sorts_by_paper = True
    producer = tables.Column("Service producteur", "label", order_by="folded", attrs={"td": {"class": "grow"}})
    loads = tables.Column("Entrées", "summary__loads", attrs=_NUMBER)
    entered = _shown("Unités entrées", "movements__ingested__units")
    deleted = _shown("Éliminées", "movements__deleted__units")
    sent = _shown("Versées", "movements__transferred__units")
    left = _shown("Restantes", "movements__remaining__units")
    # Addresses may still sort by it.
    groups = _shown("Groupes d’objets", "movements__remaining__groups", visible=False)
    items = _shown(_ITEMS, "movements__remaining__items")
    octets = _shown("Volume", "movements__remaining__octets")

    class Meta:
        order_by = "-entered"

    def render_producer(self, record: Producer) -> str:
        return format_html('<a href="{}">{}</a>', record.url, shortened(record.label, 200))

    def value_producer(self, value: str) -> str:
        return value


class AccessionTable(_StockTable):
    created = tables.Column("Date", attrs={"td": {"class": "nowrap"}})
    transfer = tables.Column("Versement", "name", orderable=False)
    agency = tables.Column("Service producteur", "producer", order_by="agency")
    entered = _shown("Unités entrées", "units")
    deleted = _shown("Éliminées", "movements__deleted__units", order_by="deleted_units")
    sent = _shown("Versées", "movements__transferred__units", orderable=False)
    left = _shown("Restantes", "movements__remaining__units", orderable=False)
    items = _shown(_ITEMS, "items", orderable=False)
    octets = _shown("Volume", "octets", orderable=False)
    load = tables.Column("Opération", visible=False, orderable=False)
    contract = tables.Column("Contrat d’entrée", "description__ArchivalAgreement", visible=False, orderable=False)
    submitter = tables.Column("Service versant", "description__SubmissionAgency", visible=False, orderable=False)

    class Meta:
        order_by = "-created"

    def render_created(self, value: str, record: Accession) -> str:
        loaded = f"{self.value_created(value):%d/%m/%Y}"
        entered = day(getattr(record, "entry_date", ""))
        return loaded if entered in ("", loaded) else format_html("{}<small>entrée le {}</small>", loaded, entered)

    def value_created(self, value: str) -> Any:
        return timezone.localtime(moment(value)).date()

    def render_transfer(self, value: str, record: Accession) -> str:
        name = shortened(value, 120)
        notes = list(record.description.get("Comment", ()))
        if contract := record.description.get("ArchivalAgreement"):
            notes.append(f"contrat {contract}")
        kinds = [event["OpType"] for event in record.events]
        if disposals := kinds.count(ELIMINATION):
            notes.append(counted(disposals, "élimination"))
        if not record.units and record.items:
            notes.append("Fichiers ou boîtes ajoutés à des unités d’une autre entrée")
        elif not record.units:
            notes.append("Entrée annulée" if kinds[-1] == CANCELLATION else "Passée à un autre producteur")
        else:
            notes += [note for kind, note in _CORRECTIONS.items() if kind in kinds]
        if record.stock.remaining.units:
            query = urlencode({"chargement": record.load, "producteur": record.agency})
            name = format_html('<a href="{}?{}">{}</a>', reverse("units:list"), query, name)
        return format_html("{}<small>{}</small>{}", name, " · ".join(map(shortened, notes)), _links(record))

    def value_transfer(self, value: str) -> str:
        return value


def _links(accession: Accession) -> str:
    link, last = '<small class="nowrap no-print"><a href="{}">{}</a></small>', accession.events[-1]
    if last["OpType"] == CANCELLATION and not accession.units:
        return format_html(link, reverse("units:removal-report", args=[last["Opc"]]), "Voir l’annulation")
    links = []
    if getattr(accession, "can_be_corrected", False):
        links.append((reverse("units:entry", args=[accession.id]), "Corriger l’entrée"))
    if getattr(accession, "can_be_cancelled", False):
        links.append((reverse("units:cancel-load", args=[accession.load]), "Annuler ce chargement"))
    return format_html_join("", link, links)


class _RegisterPage(ListPage):
    def accessions(self, agency: str | None = None) -> AccessionQuerySet:
        return visible_accessions(self.visibility, agency)

    def table_options(self) -> dict[str, Any]:
        """A column that no entry fills is left out: an office that has only paper is spared those of files."""
        exclude = [name for name in ("items", "octets") if not self.accessions().filter(**{f"{name}__gt": 0}).exists()]
        if not self.transfers:
            exclude.append("sent")
        return {"has_paper": bool(self.paper), "has_transfers": bool(self.transfers), "exclude": exclude}

    @cached_property
    def transfers(self) -> dict[str, Volume]:
        return transfers_of(self.accessions())

    @cached_property
    def visibility(self) -> Visibility:
        return visibility_of(self.request)

    @cached_property
    def paper(self) -> dict[str, PaperStock]:
        return paper_stocks(self.visibility)

    @cached_property
    def label(self) -> Callable[[str], str]:
        return producer_labels(self.request.tenant.number)


@honours_contract
class ProducerList(_RegisterPage):
    template_name = "units/register/producers.html"
    title = "Registre des fonds"
    noun = ("service producteur", "services producteurs")
    table_class = ProducerTable

    @cached_property
    def producers(self) -> list[Producer]:
        accessions = self.accessions()
        paper = by_producer(accessions, self.paper)
        return [
            Producer(
                self.label(summary.agency),
                summary,
                paper.get(summary.agency, PaperStock()),
                Movements.of(summary.stock, self.transfers.get(summary.agency, Volume())),
            )
            for summary in summaries_of(accessions)
        ]

    def get_queryset(self) -> list[Producer]:
        return list(self.producers)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        largest = sorted(self.producers, key=lambda producer: -producer.stock.ingested.units)[:CHARTED]
        bars = []
        for producer in largest:
            remaining = _length(producer.stock.remaining.units, largest[0])
            deleted = _length(producer.movements.deleted.units, largest[0])
            sent = _length(producer.movements.transferred.units, largest[0])
            bars.append((producer, remaining, deleted, sent))
        whole = reduce(Stock.plus, (producer.stock for producer in self.producers), Stock())
        stock = Movements.of(whole, reduce(Volume.plus, self.transfers.values(), Volume()))
        context["paper"] = PaperStock.sum(producer.paper for producer in self.producers)
        return super().get_context_data(stock=stock, bars=bars, is_cut=len(self.producers) > CHARTED, **context)


def _length(units: int, largest: Producer) -> int:
    """A single unit among thousands must still show."""
    return max(round(BAR_WIDTH * units / largest.stock.ingested.units), 3) if units else 0


@honours_contract
class AccessionList(_RegisterPage):
    template_name = "units/register/accessions.html"
    title = "Entrées du registre"
    noun = ("entrée", "entrées")
    table_class = AccessionTable

    def get_queryset(self) -> AccessionQuerySet:
        return self.accessions(self.request.GET.get("producteur") or None)

    def prepare(self, records: list[Any]) -> list[Any]:
        """A file's name may be that of a hidden part of the load, so it is not shown under a contract."""
        files = {} if self.request.clearance.hides else loaded_files(records)
        request = self.request
        can_edit = request.actor.can(request.tenant.number, Role.ARCHIVIST) and not request.clearance.restricts
        facts = facts_of(records)
        for accession in records:
            accession.movements = Movements.of(accession.stock, transferred_volume(accession.events))
            accession.entry_date = facts[accession.id].date
            accession.can_be_corrected = can_edit and accession.units
            accession.can_be_cancelled = can_edit and accession.units and not accession.deleted_units
            accession.name = accession.description.get("obIdIn") or files.get(accession.load) or "Chargement"
            accession.paper = self.paper.get(accession.id, PaperStock())
            accession.producer = self.label(accession.agency)
        return records

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        agency = self.request.GET.get("producteur", "") if context["page"].paginator.count else ""
        return super().get_context_data(producer=self.label(agency), **context)
