"""The work list of anomalies."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

from django import forms
from django.core.paginator import Paginator
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import render
from django.utils import timezone

from units.anomalies.causes import DiagnosisReader
from units.anomalies.finding import Anomalies, Anomaly, load_choices
from units.domain.contradictions import ContradictionKind
from units.domain.description import LEVELS
from units.store.catalogue import catalogue_of
from units.ui.contradictions import KIND_LABELS, REMEDIES
from units.views.search_form import AddressForm, AgencyField
from vitamadmin.core.batches import batches
from vitamadmin.core.french import day, shortened
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

PER_PAGE = 50
LOADS_OFFERED = 100
_HEADER = (
    *("Anomalie", "Identifiant", "Intitulé", "Niveau de description", "Service producteur", "Constat"),
    *("Unité à corriger", "Identifiant de l’unité à corriger"),
)


class AnomalyText(NamedTuple):
    label: str
    advice: str


KINDS = {
    **{Anomaly(kind): AnomalyText(KIND_LABELS[kind], REMEDIES[kind]) for kind in ContradictionKind},
    Anomaly.SHARED_COTE: AnomalyText(
        "Cote en double",
        "Une cote ne doit désigner qu’une unité. Corrigez celle qui est erronée\xa0: les deux quitteront la liste.",
    ),
    Anomaly.NO_DUA: AnomalyText(
        "Sans DUA",
        "Sans DUA, une unité n’est jamais éliminable. Une DUA posée sur l’unité indiquée s’ajoutera à tout ce qu’elle "
        "contient\xa0: si elle ne vaut pas pour l’ensemble, posez-la plus bas.",
    ),
    Anomaly.NO_START: AnomalyText(
        "DUA sans date de début",
        "La DUA ne court pas tant que sa date de début manque. Donnez-la sur l’unité qui porte la règle, une fois le "
        "dossier clos.",
    ),
    Anomaly.NO_ACCESS_START: AnomalyText(
        "Délai de communicabilité sans date de début",
        "La communicabilité reste à déterminer tant que la date de début manque. Donnez-la sur l’unité qui "
        "porte la règle.",
    ),
    Anomaly.CONFLICT: AnomalyText(
        "Sorts finaux en conflit",
        "Les parents ou les producteurs ne s’accordent pas. Déclarez un sort final sur l’unité où le conflit naît, ou "
        "bloquez-y les règles qui ne la concernent pas.",
    ),
    Anomaly.BLOCKING_CHILD: AnomalyText(
        "Unité qui retient son parent",
        "Le parent serait éliminable aujourd’hui, mais cette unité doit rester. Si c’est voulu, reclassez-la\xa0; "
        "sinon, corrigez ses règles.",
    ),
    Anomaly.OVERDUE_HOLD: AnomalyText(
        "Gel à réévaluer",
        "La date de réévaluation est passée, et le gel dure toujours. Levez-le, ou fixez une nouvelle date.",
    ),
    Anomaly.OVERRIDDEN: AnomalyText(
        "Contradiction passée outre",
        "Ces unités peuvent aller sur un bordereau, qui imprime le motif. Si leurs dates, leurs règles ou le tableau "
        "de gestion changent, la contradiction est de nouveau ouverte.",
    ),
}


class AnomalyForm(AddressForm):
    producteur = AgencyField()
    chargement = forms.ChoiceField(
        label="Chargement",
        required=False,
        error_messages={"invalid_choice": "L’opération « %(value)s » n’a chargé aucune unité dans ce tenant."},
    )
    type = forms.ChoiceField(
        choices=[(kind.value, kind.value) for kind in Anomaly],
        required=False,
        widget=forms.HiddenInput,
        error_messages={"invalid_choice": "Le type d’anomalie « %(value)s » n’existe pas."},
    )

    def __init__(self, data: QueryDict, tenant: int) -> None:
        super().__init__(data)
        cast("AgencyField", self.fields["producteur"]).offer(tenant)
        loads = load_choices(tenant, LOADS_OFFERED, data.get("chargement", ""))
        self.ranges = {load.operation_id: load.keys for load in loads}
        labels = [
            (load.operation_id, f"{day(load.started)} – {shortened(load.subject, 50) or load.operation_id}")
            for load in loads
        ]
        cast("forms.ChoiceField", self.fields["chargement"]).choices = [("", "Tous"), *labels]


@requires(Role.READER)
def anomalies_page(request: TenantRequest) -> HttpResponseBase:
    catalogue = catalogue_of(request.tenant.number)
    form = AnomalyForm(request.GET, catalogue.tenant)
    context: dict[str, Any] = {"title": "Anomalies", "catalogue": catalogue, "form": form}
    if not form.is_valid():
        return render(request, "units/anomalies.html", context, status=400)
    values = form.cleaned_data
    today = timezone.localdate().isoformat()
    anomalies = Anomalies(catalogue, today, values["producteur"], form.ranges.get(values["chargement"]))
    kind = Anomaly(values["type"] or next(filter(anomalies.count, Anomaly), Anomaly.NO_DUA))
    if "export" in request.GET:
        name = f"anomalies-{kind}-tenant-{catalogue.tenant}-{today}"
        return table_download(request.GET["export"], _HEADER, _exported(anomalies, kind), name=name, title="Anomalies")
    # A paginator only counts and slices.
    page = Paginator(cast("Sequence[int]", anomalies.units(kind)), PER_PAGE).get_page(request.GET.get("page"))
    counts = {item: anomalies.count(item) for item in Anomaly}
    context |= {
        "kind": kind.value,
        "wording": KINDS[kind],
        "kinds": [(item.value, KINDS[item].label, count) for item, count in counts.items()],
        "all_clear": all(count == 0 for count in counts.values()),
        "page": page,
        "diagnoses": [
            (diagnosis, LEVELS[diagnosis.node.level]) for diagnosis in DiagnosisReader(anomalies, kind)(list(page))
        ],
        "formats": TABLE_FORMATS,
    }
    return render(request, "units/anomalies.html", context)


def _exported(anomalies: Anomalies, kind: Anomaly) -> Iterator[Cells]:
    read = DiagnosisReader(anomalies, kind)
    producer = producer_labels(anomalies.catalogue.tenant)
    for keys in batches(anomalies.units(kind)):
        for node, remarks, remedy, _, _ in read(keys):
            found = "\xa0; ".join(
                f"{text} «\xa0{shortened(unit.title, 200)}\xa0»" if unit else text for text, unit in remarks
            )
            yield (
                KINDS[kind].label,
                node.id,
                node.title,
                LEVELS[node.level],
                producer(node.agency),
                found,
                remedy.title,
                remedy.id,
            )
