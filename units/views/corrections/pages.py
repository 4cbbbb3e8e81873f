"""Correcting the ticked units or a whole search."""

from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import render
from django.urls import reverse

from units.disposal.analysing import ANALYSE
from units.disposal.issuing import contradicted_units
from units.models import Catalogue, Unit
from units.search.criteria import Criteria
from units.search.finder import select_units
from units.search.selection import Selection
from units.search.targets import Target, of_criteria, of_keys
from units.store.catalogue import catalogue_of, keys_by_guid
from units.ui.anomalies import ORIGIN, origin_url
from units.views.anomalies import listed_units
from units.views.corrections import rule_forms, typology_forms
from units.views.corrections.confirming import correction_page
from units.views.corrections.description_form import DescriptionForm
from units.views.corrections.hold_forms import FreezeForm
from units.views.corrections.move_form import MoveForm
from units.views.corrections.order_form import OrderForm
from units.views.corrections.override_forms import OverrideForm, TakeBackForm
from units.views.corrections.preview import FEW
from units.views.corrections.producer_form import ProducerForm
from units.views.mistakes import removal_page
from units.views.search_form import SearchForm
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import posted, recall_reason
from vitamadmin.web.logbook.detail import get_operation
from vitamadmin.web.ticks import Ticks

ACTIONS: dict[str, type[OrderForm]] = {
    "typologie": typology_forms.TypologyForm,
    "clore": typology_forms.CloseForm,
    "evenement": typology_forms.EventForm,
    "decrire": DescriptionForm,
    "ajouter": rule_forms.AddForm,
    "remplacer": rule_forms.ReplaceForm,
    "retirer": rule_forms.RemoveForm,
    "date": rule_forms.StartForm,
    "sort-final": rule_forms.FinalActionForm,
    "bloquer": rule_forms.BlockForm,
    "retablir": rule_forms.UnblockForm,
    "reclasser": MoveForm,
    "producteur": ProducerForm,
    "geler": FreezeForm,
    "passer-outre": OverrideForm,
    "ne-plus-passer-outre": TakeBackForm,
}
# It takes the same selection, but is no correction.
REMOVAL = "supprimer"
# The daily corrections, and the current one, stay in sight. These are folded.
_FOLDED = {
    "Règles": ("ajouter", "remplacer", "retirer", "date", "sort-final", "bloquer", "retablir"),
    "Classement": ("reclasser", "producteur", REMOVAL),
    "Contradictions": ("passer-outre", "ne-plus-passer-outre"),
}


@requires(Role.ARCHIVIST)
def mass_correction(request: TenantRequest) -> HttpResponseBase:
    """The address holds the selection: the list's ticks, `unite` for each unit, or the search in `recherche`.

    `anomalies` names a list of anomalies in place of a search, and the correction goes back to it.
    With `analyse`, it is the units that their contradictions keep off that analysis's bordereau.
    """
    catalogue = catalogue_of(request.tenant.number)
    # In the first release, the form that adds a rule was sent to the address with no action.
    action = request.GET.get("action", "ajouter" if "rule" in request.POST else "typologie")
    if action not in ACTIONS and action != REMOVAL:
        raise BadRequest("Cette correction n’existe pas.")
    back = f"{reverse('units:list')}?{QueryDict(request.GET.get('recherche', '')).urlencode()}"
    back = origin_url(request.GET, ticked=True) or back
    if "tout" in request.GET:
        target, selection = _whole_list(catalogue, request.GET)
        count = len(selection)
        first = selection[:FEW]
    else:
        keys = sorted(keys_by_guid(catalogue, [*Ticks(request).values, *request.GET.getlist("unite")]).values())
        if "analyse" in request.GET:
            analysis = get_operation(request, request.GET["analyse"], workflow=ANALYSE.code, status=Status.OK)
            keys, back = sorted(contradicted_units(analysis).own), reverse("disposal:analysis", args=[analysis.id])
        target = of_keys(keys)
        count = len(keys)
        first = keys[:FEW]
    if not count:
        recall_reason(request)
        return render(request, "units/corrections/nothing.html", {"title": "Corriger des unités", "back": back})
    context: dict[str, Any] = {
        "back": back,
        "count": count,
        "first": Unit.objects.in_order(first),
        "others": count - len(first),
    }
    if count == 1 and "unite" in request.GET and "recherche" not in request.GET:
        context |= {"origin": context["first"][0], "back": context["first"][0].get_absolute_url()}
    if action == REMOVAL:
        return removal_page(request, target, context)
    form = ACTIONS[action](posted(request), catalogue, target, request.GET)
    return correction_page(request, form, counted(count, "unité"), context | _tabs(action))


def _tabs(action: str) -> dict[str, Any]:
    titles = {name: kind.title for name, kind in ACTIONS.items()} | {REMOVAL: "Supprimer (erreur de saisie)"}
    folded = {group: {name: titles.pop(name) for name in names if name != action} for group, names in _FOLDED.items()}
    return {"action": action, "actions": titles, "other_actions": folded}


def _whole_list(catalogue: Catalogue, query: QueryDict) -> tuple[Target, Selection]:
    if ORIGIN in query:
        return listed_units(catalogue, query.get(ORIGIN, ""))
    criteria = _searched(catalogue, query.get("recherche", ""))
    return of_criteria(criteria), select_units(catalogue, criteria)


def _searched(catalogue: Catalogue, query: str) -> Criteria:
    form = SearchForm(QueryDict(query), catalogue)
    if not form.is_valid():
        raise BadRequest("Cette recherche n’est plus valable. Refaites-la depuis la liste des unités.")
    return form.criteria()
