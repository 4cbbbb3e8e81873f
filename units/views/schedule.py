"""The schedule of deadlines. Every count links to the list of its units."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django import forms
from django.core.paginator import Paginator
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import render
from django.utils import timezone

from units.domain.ends import HELD, HORIZON
from units.domain.physical import PaperTotal
from units.schedule.counts import ANY_ACTION, BY_ACTION, MEASURES, OPENING, Horizon, Measure, Schedule
from units.schedule.paper import SchedulePaper
from units.search.criteria import ANY_END, UNDATED, Span
from units.search.visibility import Visibility
from units.sorting.queue import awaiting_count
from units.store.paper import has_paper
from units.ui.access import visibility_of
from units.ui.paper import TOTAL_HEADER, total_cells
from units.ui.sizes import has_many_deadlines
from units.views.schedule_chart import bar_chart
from units.views.search_form import NO_AGENCY, AddressForm, AgencyField, agency_label, deadline_url
from vitamadmin.core.french import fold
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.forms import DayField
from vitamadmin.web.jobs.deferring import defer

AGENCIES_PER_PAGE = 25
# The years that have a column of their own in the table by producer.
AGENCY_YEARS = 6
_MEASURES = {measure.name: measure for measure in MEASURES}


class ScheduleForm(AddressForm):
    date = DayField(label="À la date du", required=False)
    producteur = AgencyField()
    mesure = forms.ChoiceField(
        choices=[(name, name) for name in _MEASURES],
        required=False,
        widget=forms.HiddenInput,
        error_messages={"invalid_choice": "Le décompte « %(value)s » n’existe pas."},
    )

    def __init__(self, data: QueryDict, visibility: Visibility) -> None:
        data = data.copy()
        if not any(value.strip() for value in data.getlist("date")):
            data["date"] = f"{timezone.localdate():%d/%m/%Y}"
        super().__init__(data)
        agency = self.fields["producteur"]
        assert isinstance(agency, AgencyField)
        agency.offer_shown(visibility)

    def clean_date(self) -> Any:
        if self.cleaned_data["date"].year >= int(HORIZON):
            raise forms.ValidationError(f"Choisissez une date antérieure à l’an {HORIZON}.")
        return self.cleaned_data["date"]


class LinkedCount(NamedTuple):
    value: int
    url: str
    # None for access delays, and in a tenant that has no figure.
    paper: PaperTotal | None = None


def _count(
    schedule: Schedule, paper: SchedulePaper | None, measure: Measure, span: Span, agency: str | None
) -> LinkedCount:
    if not (value := schedule.count(measure, span, agency)):
        return LinkedCount(0, "")
    total = paper.total(measure, span, agency) if paper and measure is not OPENING else None
    return LinkedCount(value, deadline_url(measure.kind, span, measure.final_action, agency), total)


def _paper(visibility: Visibility, schedule: Schedule) -> SchedulePaper | None:
    paper = SchedulePaper(visibility, schedule) if has_paper(visibility.catalogue) else None
    return paper if paper and paper.total(ANY_ACTION, ANY_END).is_known else None


@honours_contract
@requires(Role.READER)
def schedule_page(request: TenantRequest) -> HttpResponseBase:
    visibility = visibility_of(request)
    form = ScheduleForm(request.GET, visibility)
    context: dict[str, Any] = {"title": "Échéances", "catalogue": visibility.catalogue, "form": form}
    context["unit_count"] = visibility.count
    if not form.is_valid():
        return render(request, "units/schedule.html", context, status=400)
    if has_many_deadlines(visibility):
        defer("Échéances")
    as_of = form.cleaned_data["date"]
    agency = form.cleaned_data["producteur"]
    schedule = Schedule(visibility, as_of)
    paper = _paper(visibility, schedule)
    agencies = sorted(schedule.agencies if agency is None else [agency], key=lambda name: (not name, fold(name), name))
    if "export" in request.GET:
        return _export(request, schedule, paper, agencies, as_of)
    # Most tenants have no hold that outlasts a DUA, and some give every unit a final action.
    actions = [
        item for item in BY_ACTION if item.final_action not in (HELD, "") or schedule.count(item, ANY_END, agency)
    ]
    measures = [*actions, ANY_ACTION, OPENING]
    chosen = _MEASURES[form.cleaned_data["mesure"] or BY_ACTION[0].name]
    page = Paginator(agencies, AGENCIES_PER_PAGE).get_page(request.GET.get("page"))
    context |= {
        "as_of": as_of,
        "to_sort": awaiting_count(visibility, str(as_of), agency),
        "agency": None if agency is None else agency_label(agency),
        "actions": actions,
        "has_holds": any(item.final_action == HELD for item in actions),
        "measures": measures,
        "chosen": chosen,
        "overdue": {item.name: _count(schedule, paper, item, schedule.periods[0].span, agency) for item in MEASURES},
        "groups": _by_period(schedule, paper, measures, agency),
        "totals": [_count(schedule, paper, item, ANY_END, agency) for item in measures],
        "charts": _charts(schedule, actions, agency),
        "page": page,
        "by_agency": _by_agency(schedule, paper, chosen, list(page), agency),
        "formats": TABLE_FORMATS,
    }
    return render(request, "units/schedule.html", context)


def _by_period(
    schedule: Schedule, paper: SchedulePaper | None, measures: list[Measure], agency: str | None
) -> dict[str, list[Any]]:
    """A near year is shown even with nothing due; any other row only if it has units."""
    groups: dict[str, list[Any]] = {}
    for period in schedule.periods:
        counts = [_count(schedule, paper, measure, period.span, agency) for measure in measures]
        if period.horizon in (Horizon.OVERDUE, Horizon.YEAR) or any(count.value for count in counts):
            groups.setdefault(period.horizon.name.lower(), []).append((period.label, counts))
    return groups


def _by_agency(
    schedule: Schedule, paper: SchedulePaper | None, measure: Measure, agencies: Sequence[str], chosen: str | None
) -> dict[str, Any]:
    near = schedule.periods[1 : 1 + AGENCY_YEARS]
    beyond = schedule.periods[1 + AGENCY_YEARS].span.first
    columns = {"Échues": schedule.periods[0].span} | {period.label: period.span for period in near}
    columns |= {f"{int(beyond[:4])} et après": Span(beyond), "Sans date": UNDATED, "Total": ANY_END}

    def counts(agency: str | None) -> list[LinkedCount]:
        return [_count(schedule, paper, measure, span, agency) for span in columns.values()]

    rows = [(agency or NO_AGENCY, agency_label(agency), counts(agency)) for agency in agencies]
    return {"columns": list(columns), "rows": rows, "totals": counts(None) if chosen is None else None}


def _charts(schedule: Schedule, actions: list[Measure], agency: str | None) -> list[dict[str, Any]]:
    years = [period.span for period in schedule.periods if period.horizon is Horizon.YEAR]
    charts = []
    for title, measures in (("Fins de DUA à venir", actions), ("Fins de délai de communicabilité à venir", [OPENING])):
        bars = [
            (span.first[:4], {measure.name: schedule.count(measure, span, agency) for measure in measures})
            for span in years
        ]
        shown = [measure for measure in measures if any(counts[measure.name] for _, counts in bars)]
        charts.append({"title": title, "legend": shown, "chart": bar_chart(bars)})
    return charts


def _export(
    request: TenantRequest, schedule: Schedule, paper: SchedulePaper | None, agencies: list[str], as_of: date
) -> HttpResponseBase:
    """One row for each producer and period, which a spreadsheet can pivot."""
    duas = (*BY_ACTION, ANY_ACTION)

    def rows() -> Iterator[Cells]:
        producer = producer_labels(request.tenant.number)
        for agency in agencies:
            for period in schedule.periods:
                if any(counts := [schedule.count(measure, period.span, agency) for measure in MEASURES]):
                    totals = [paper.total(measure, period.span, agency) for measure in duas] if paper else []
                    cells = [cell for total in totals for cell in total_cells(total)]
                    yield (agency_label(producer(agency)), period.label, *counts, *cells)

    retention = [f"Fin de DUA : {measure.label.lower()}" for measure in duas]
    header = ["Service producteur", "Période", *retention, "Fin du délai de communicabilité"]
    if paper:
        header += [f"{heading}\xa0: {measure.label.lower()}" for measure in duas for heading in TOTAL_HEADER]
    name = f"echeances-tenant-{request.tenant.number}-{as_of}"
    return table_download(request.GET["export"], header, rows(), name=name, title="Échéances")
