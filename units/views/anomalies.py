"""The work list of anomalies."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

from django import forms
from django.core.exceptions import BadRequest
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.anomalies.causes import DiagnosisReader
from units.anomalies.finding import Anomalies, Anomaly, load_choices, load_count
from units.domain.contradictions import ContradictionKind
from units.domain.description import LEVELS
from units.domain.flags import FLAG_RANKS
from units.models import Catalogue
from units.search.choices import find_load
from units.search.selection import Selection
from units.search.targets import Target, of_criteria, of_keys
from units.search.visibility import Visibility
from units.store.cotes import cotes_of
from units.ui.access import visibility_of
from units.ui.anomalies import KINDS, ORIGIN, finding_text, remarks_of
from units.views.paging import selection_page
from units.views.search_form import AddressForm, AgencyField, cote_order, sort_headings
from vitamadmin.core.batches import batches
from vitamadmin.core.french import day, shortened
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract_in_reading, requires
from vitamadmin.web.choices import Choices, SearchableChoiceField
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.jobs.deferring import defer_if_long
from vitamadmin.web.ticks import TICKS_PARAMETER, Ticks

_HEADER = (
    *("Anomalie", "Identifiant", "Intitulé", "Niveau de description", "Service producteur", "Constat"),
    *("Unité à corriger", "Identifiant de l’unité à corriger", "Cote"),
)
# Under a contract, every visible unit is judged to list those that hold a parent back.
_JUDGED_FOR_ONE = 10
_OPEN = [kind for kind in Anomaly if kind is not Anomaly.OVERRIDDEN]
_OVERRIDABLE = {kind.value for kind in ContradictionKind if kind.stops_disposal}
# The tab on which the correction of a list opens.
_CORRECTIONS = dict.fromkeys(Anomaly, "typologie") | {
    Anomaly.NO_START: "date",
    Anomaly.NO_ACCESS_START: "date",
    Anomaly.CONFLICT: "sort-final",
    Anomaly.BLOCKING_CHILD: "reclasser",
    Anomaly.OVERDUE_HOLD: "geler",
    Anomaly.OVERRIDDEN: "ne-plus-passer-outre",
}


class AnomalyForm(AddressForm):
    other_parameters = AddressForm.other_parameters | {"sort"}
    producteur = AgencyField()
    chargement = SearchableChoiceField(
        label="Chargement",
        takes_lone_match=True,
        hint="Par exemple le nom du fichier, ou le jour du chargement.",
        required=False,
        error_messages={"invalid_choice": "L’opération « %(value)s » n’a chargé aucune unité ici."},
    )
    type = forms.ChoiceField(
        choices=[(kind.value, kind.value) for kind in Anomaly],
        required=False,
        widget=forms.HiddenInput,
        error_messages={"invalid_choice": "Le type d’anomalie « %(value)s » n’existe pas."},
    )

    def __init__(self, data: QueryDict, visibility: Visibility) -> None:
        super().__init__(data)
        cast("AgencyField", self.fields["producteur"]).offer_shown(visibility)
        self._clearance = visibility.clearance
        self._tenant = tenant = visibility.catalogue.tenant
        if self._clearance.hides:
            # A load is named by its file, which may speak of hidden units.
            del self.fields["chargement"]
            return
        self._subjects: dict[str, str] = {}
        field = cast("SearchableChoiceField", self.fields["chargement"])
        field.offer_on_demand(self._loads, load_count(tenant), full_text=lambda name: self._subjects.get(name, ""))

    def _loads(self, only: str | None) -> Choices:
        loads = load_choices(self._tenant, only) if only != "" else []
        self._subjects |= {load.operation_id: load.subject for load in loads}
        return [
            ("", "Tous"),
            *(
                (load.operation_id, f"{day(load.started)} – {shortened(load.subject, 50) or load.operation_id}")
                for load in loads
            ),
        ]

    def anomalies(self, catalogue: Catalogue) -> Anomalies:
        values, today = self.cleaned_data, timezone.localdate().isoformat()
        load = find_load(self._tenant, values["chargement"]) if values.get("chargement") else None
        span = (load.first_key, load.last_key) if load else None
        return Anomalies(catalogue, today, values["producteur"], span, self._clearance)


def listed_units(catalogue: Catalogue, query: str) -> tuple[Target, Selection]:
    """The whole list that has this address, for a correction."""
    form = AnomalyForm(QueryDict(query), Visibility(catalogue))
    if not form.is_valid() or not form.cleaned_data["type"]:
        raise BadRequest("Cette liste n’est plus valable. Rouvrez-la depuis les anomalies.")
    anomalies, kind = form.anomalies(catalogue), Anomaly(form.cleaned_data["type"])
    units, criteria = anomalies.units(kind), anomalies.criteria(kind)
    return of_criteria(criteria) if criteria else of_keys(list(units)), units


@honours_contract_in_reading
@requires(Role.READER)
def anomalies_page(request: TenantRequest) -> HttpResponseBase:
    ticks = Ticks(request, "unite")
    if request.method == "POST":
        return _with_ticks(request, ticks)
    visibility = visibility_of(request)
    catalogue, form = visibility.catalogue, AnomalyForm(request.GET, visibility)
    context: dict[str, Any] = {"title": "Anomalies", "catalogue": catalogue, "form": form}
    context["unit_count"] = visibility.count
    if not form.is_valid():
        return render(request, "units/anomalies.html", context, status=400)
    anomalies = form.anomalies(catalogue)
    kind = Anomaly(form.cleaned_data["type"] or next(filter(anomalies.count, _OPEN), Anomaly.NO_DUA))
    if kind is Anomaly.BLOCKING_CHILD and request.clearance.hides:
        defer_if_long(KINDS[kind].label, visibility.count // _JUDGED_FOR_ONE)
    order = cote_order(request.GET)
    units = anomalies.units(kind).reordered(order) if order else anomalies.units(kind)
    if "export" in request.GET:
        name = f"anomalies-{kind}-tenant-{catalogue.tenant}-{anomalies.day}"
        rows = _exported(anomalies, kind, units)
        return table_download(request.GET["export"], _HEADER, rows, name=name, title="Anomalies", count=len(units))
    context |= selection_page(request, units)
    counts = {item: anomalies.count(item) for item in Anomaly}
    tiles = [(item.value, KINDS[item].label, count) for item, count in counts.items()]
    keys = list(context["page"])
    diagnoses, cotes = DiagnosisReader(anomalies, kind)(keys), cotes_of(keys)
    # The kind is named, so that a correction comes back to this list even if it has emptied it.
    origin = request.GET.copy()
    origin["type"] = kind.value
    context |= {
        "kind": kind.value,
        "wording": KINDS[kind],
        "groups": {
            "Contradictions": [tile for tile in tiles if tile[0] in FLAG_RANKS],
            "Échéances incertaines ou bloquées": [tile for tile in tiles if tile[0] not in FLAG_RANKS],
        },
        "all_clear": all(counts[item] == 0 for item in _OPEN),
        "sorts": sort_headings(order),
        "rows": [
            (found, LEVELS[found.node.level], cotes.get(found.node.key), remarks_of(found, anomalies.rules))
            for found in diagnoses
        ],
        "ticks": ticks.context(found.node.id for found in diagnoses),
        "origin": origin.urlencode(),
        "correction": _CORRECTIONS[kind],
        "may_override": kind in _OVERRIDABLE,
        "formats": TABLE_FORMATS,
    }
    return render(request, "units/anomalies.html", context)


def _with_ticks(request: TenantRequest, ticks: Ticks) -> HttpResponseBase:
    """Leads to another page of the list, or to the correction of the ticked units."""
    request.actor.require(request.tenant.number, Role.ARCHIVIST)
    if ticks.is_browsing or ticks.is_lost:
        return ticks.browse()
    origin = ticks.kept_in(request.GET)
    correction = {ORIGIN: origin.urlencode(), TICKS_PARAMETER: origin.get(TICKS_PARAMETER, "")}
    correction["action"] = request.POST.get("correction", "ajouter")
    return redirect(reverse("units:correct-many", query=correction))


def _exported(anomalies: Anomalies, kind: Anomaly, units: Iterable[int]) -> Iterator[Cells]:
    read = DiagnosisReader(anomalies, kind)
    producer = producer_labels(anomalies.catalogue.tenant)
    for keys in batches(units):
        cotes = cotes_of(keys)
        for diagnosis in read(keys):
            node, remedy = diagnosis.node, diagnosis.remedy
            yield (
                *(KINDS[kind].label, node.id, node.title, LEVELS[node.level]),
                *(producer(node.agency), finding_text(diagnosis, anomalies.rules), remedy.title, remedy.id),
                cotes.get(node.key, ""),
            )
