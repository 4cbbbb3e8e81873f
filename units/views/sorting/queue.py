"""The « À trier » queue: its typologies and producers, then the units of one of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

from django import forms
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from rules.domain.entries import RuleEntry
from rules.history import current_entries
from units.domain.description import FINAL_ACTIONS, LEVELS, AbridgedPath
from units.domain.ends import end_label
from units.domain.sorting import Sorting
from units.models import Catalogue
from units.search.criteria import Ordering, Sort
from units.search.filters import Listed
from units.search.lines import ListedUnit, ListReader
from units.search.sorting import sorted_keys
from units.search.visibility import Visibility
from units.sorting.queue import Queue, decisions, tri_typologies
from units.sorting.samples import proposed_sample
from units.store.catalogue import catalogue_of
from units.store.keysets import KeySet
from units.store.lineages import first_path
from units.ui.wording import date_cell, end_cell
from units.views.paging import exported, paged
from units.views.search import EXPORTED_PATH, SHOWN_STEPS
from units.views.search_form import NO_AGENCY, AddressForm, AgencyField
from vitamadmin.core.batches import batches
from vitamadmin.core.clearance import UNBOUND, Clearance
from vitamadmin.core.french import date_range, shortened
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract_in_reading, requires
from vitamadmin.web.ticks import Ticks

TITLE = "À trier"
DECIDED = "triees"
_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Chemin", "Date de début", "Date de fin"),
    *("Service producteur", "Typologie", "Critère de tri", "Fin de DUA", "Décision", "Méthode"),
)


class QueueForm(AddressForm):
    typologie = forms.ChoiceField(
        required=False,
        widget=forms.HiddenInput,
        error_messages={"invalid_choice": "«\xa0%(value)s\xa0» n’est pas une typologie dont le sort final est Tri."},
    )
    producteur = AgencyField()
    etat = forms.ChoiceField(
        choices=[(DECIDED, DECIDED)],
        required=False,
        widget=forms.HiddenInput,
        error_messages={"invalid_choice": "La liste «\xa0%(value)s\xa0» n’existe pas."},
    )

    def __init__(self, data: QueryDict, catalogue: Catalogue, clearance: Clearance = UNBOUND) -> None:
        super().__init__(data)
        self.catalogue = catalogue
        self.visibility = Visibility(catalogue, clearance)
        self.typologies = tri_typologies(current_entries(catalogue.tenant))
        cast("forms.ChoiceField", self.fields["typologie"]).choices = [(name, name) for name in self.typologies]
        cast("AgencyField", self.fields["producteur"]).offer_shown(self.visibility)

    @property
    def lists_decided(self) -> bool:
        return bool(self.cleaned_data["etat"])

    def queue(self, rule_id: str) -> Queue:
        return Queue(self.visibility, rule_id, str(timezone.localdate()), self.cleaned_data["producteur"])

    def listed(self, queue: Queue) -> KeySet:
        return queue.decided if self.lists_decided else queue.awaiting


@dataclass(frozen=True, slots=True)
class QueueLine:
    unit: ListedUnit
    sorting: Sorting | None

    @property
    def level(self) -> str:
        return LEVELS.get(self.unit.node.level, "")

    @property
    def dates(self) -> str:
        return date_range(self.unit.start_date, self.unit.end_date)

    @property
    def path(self) -> list[object]:
        steps = list[object](first_path(self.unit.node))
        return AbridgedPath.of(steps, longest=SHOWN_STEPS, head=1, tail=SHOWN_STEPS - 2).steps(None)

    @property
    def end(self) -> str:
        return end_label(self.unit.appraisal.end)

    @property
    def decision(self) -> str:
        return FINAL_ACTIONS[self.sorting.final_action] if self.sorting else TITLE


@honours_contract_in_reading
@requires(Role.READER)
def queue_page(request: TenantRequest) -> HttpResponseBase:
    ticks = Ticks(request, "unite")
    if request.method == "POST":
        return _with_ticks(request, ticks)
    catalogue = catalogue_of(request.tenant.number)
    form = QueueForm(request.GET, catalogue, request.clearance)
    context: dict[str, Any] = {"title": TITLE, "catalogue": catalogue, "form": form}
    if not form.is_valid():
        return render(request, "units/sorting/overview.html", context, status=400)
    if not form.cleaned_data["typologie"]:
        return render(request, "units/sorting/overview.html", context | _overview(form))
    typology = form.typologies[form.cleaned_data["typologie"]]
    queue = form.queue(typology.rule.id)
    read = ListReader(catalogue, str(timezone.localdate()), form.visibility.lineages())
    keys = list(sorted_keys(Listed(catalogue, lambda: form.listed(queue)), Ordering(Sort.COTE), None))
    if "export" in request.GET:
        title = "Unités triées" if form.lists_decided else "Unités à trier"
        return exported(request, title, _HEADER, _exported(form, typology, keys, read), len(keys))
    context |= paged(request, keys)
    lines = _lines(list(context["page"]), read)
    context |= {
        "title": f"{TITLE}\xa0: {shortened(typology.rule.title, 200)}",
        "typology": typology,
        "sample": proposed_sample(typology.note.conditions),
        "awaiting": len(queue.awaiting),
        "decided": len(queue.decided),
        "lines": lines,
        "ticks": ticks.context(line.unit.node.id for line in lines),
    }
    return render(request, "units/sorting/queue.html", context)


def _with_ticks(request: TenantRequest, ticks: Ticks) -> HttpResponseBase:
    """Leads to another page of the list, or to the decision on the ticked units."""
    request.actor.require(request.tenant.number, Role.ARCHIVIST)
    if ticks.is_browsing or ticks.is_lost:
        return ticks.browse()
    query = ticks.kept_in(request.GET)
    query["action"] = request.POST.get("action", "")
    return redirect(reverse("units:sorting-decision", query=query))


def _overview(form: QueueForm) -> dict[str, Any]:
    groups, total = [], KeySet(form.catalogue)
    for rule_id, typology in form.typologies.items():
        queue = form.queue(rule_id)
        total.update(queue.awaiting)
        if counts := queue.by_producer():
            producers = [(count, count.agency or NO_AGENCY) for count in counts]
            groups.append({"typology": typology, "awaiting": len(queue.awaiting), "producers": producers})
    return {"groups": sorted(groups, key=lambda group: not group["awaiting"]), "awaiting": len(total)}


def _lines(keys: Sequence[int], read: ListReader) -> list[QueueLine]:
    decided = dict(decisions(keys))
    return [QueueLine(unit, decided.get(unit.node.key)) for unit in read(keys)]


def _exported(form: QueueForm, typology: RuleEntry, keys: list[int], read: ListReader) -> Iterator[Cells]:
    producer = producer_labels(form.catalogue.tenant)
    for batch in batches(keys):
        for line in _lines(batch, read):
            unit, node = line.unit, line.unit.node
            path = shortened(" › ".join([step.title for step in first_path(node)]), EXPORTED_PATH)
            decision = (line.decision, line.sorting.method) if line.sorting and form.lists_decided else (TITLE, None)
            yield (
                *(node.id, unit.cote, node.title, line.level, path),
                *map(date_cell, (unit.start_date, unit.end_date)),
                *(
                    producer(node.agency),
                    typology.rule.title,
                    typology.note.conditions,
                    end_cell(unit.appraisal.end),
                    *decision,
                ),
            )
