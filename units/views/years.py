"""The yearly figures that an office reports."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from units.domain.physical import metres_text
from units.register.years import Amount, Year, YearlyFigures, yearly_figures
from units.ui.access import visibility_of
from units.ui.paper import TOTAL_HEADER, total_cells
from vitamadmin.core.french import counted, size
from vitamadmin.core.tables.layout import Cells
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

TITLE = "Chiffres annuels"
MOVEMENTS = ("Entré", "Éliminé", "Versé", "Conservé en fin d’année")
_CHARTED_YEARS, _BAR_WIDTH = 10, 1000
_SERIES = ("left", "gone", "sent")


class Measure(NamedTuple):
    label: str
    of: Callable[[Amount], int]
    worded: Callable[[int], str]


_MEASURES = (
    Measure("Mètres linéaires connus", lambda amount: amount.paper.millimetres, metres_text),
    Measure("Volume déclaré des fichiers", lambda amount: amount.octets, size),
    Measure("Unités", lambda amount: amount.units, lambda units: counted(units, "unité")),
)


class Bar(NamedTuple):
    label: str
    series: str
    length: int
    text: str


@honours_contract
@requires(Role.READER)
def years_page(request: TenantRequest) -> HttpResponseBase:
    tenant, today = request.tenant.number, timezone.localdate()
    figures = yearly_figures(visibility_of(request), today.year)
    if "export" in request.GET:
        header = ["Année", "Mouvement", "Unités", *TOTAL_HEADER, "Octets déclarés"]
        name = f"chiffres-annuels-tenant-{tenant}-{today}"
        return table_download(request.GET["export"], header, _rows(figures), name=name, title=TITLE)
    years = [year for year in reversed(figures.years) if _has_moved(year) or year.year == today.year]
    charts = [(measure.label, bars) for measure in _MEASURES if (bars := _bars(years[:_CHARTED_YEARS], measure))]
    context = {"title": TITLE, "figures": figures, "years": years, "movements": MOVEMENTS, "formats": TABLE_FORMATS}
    # Units are charted only for want of metres and bytes.
    return render(request, "units/register/years.html", context | {"charts": charts[:-1] or charts})


def _has_moved(year: Year) -> bool:
    return bool(year.received.units or year.destroyed.units or year.transferred.units)


def _bars(years: list[Year], measure: Measure) -> list[Bar]:
    moved = [
        (f"{year.year} · {label.lower()}", series, measure.of(amount))
        for year in years
        for label, series, amount in zip(MOVEMENTS, _SERIES, year[1:], strict=False)
        if measure.of(amount)
    ]
    largest = max((value for _, _, value in moved), default=0)
    return [
        Bar(label, series, max(round(_BAR_WIDTH * value / largest), 3), measure.worded(value))
        for label, series, value in moved
    ]


def _rows(figures: YearlyFigures) -> Iterator[Cells]:
    for year in figures.years:
        for label, amount in zip(MOVEMENTS, year[1:], strict=True):
            yield [year.year, label, *_cells(amount)]
    if figures.undated_entries:
        yield [None, "Entré à une date inconnue", *_cells(figures.undated)]


def _cells(amount: Amount) -> Cells:
    """Zero only where nothing moved."""
    if amount == Amount():
        return 0, Decimal(0), 0, 0, 0, 0
    return amount.units, *total_cells(amount.paper), amount.octets or None
