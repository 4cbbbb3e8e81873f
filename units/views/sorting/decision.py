"""Deciding the Tri of the ticked units, of a whole list, or of one unit."""

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.urls import reverse

from units.search.targets import of_keys
from units.sorting.deciding import Decision
from units.sorting.samples import proposed_sample
from units.store.catalogue import catalogue_of, keys_by_guid
from units.views.corrections.confirming import correction_page
from units.views.sorting.forms import FIRST_DECISIONS, REVISIONS
from units.views.sorting.queue import QueueForm
from vitamadmin.core.french import counted, shortened
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.choices import TICKED
from vitamadmin.web.confirmation import posted, recall_reason
from vitamadmin.web.ticks import TICKS_PARAMETER, Ticks

_NONE_TICKED = "Aucune unité n’est cochée. Cochez celles dont vous décidez, ou décidez pour toute la liste."
_NONE_LEFT = "Cette liste ne contient plus aucune unité\xa0: rien n’a été enregistré."


@requires(Role.ARCHIVIST)
def decision_page(request: TenantRequest) -> HttpResponseBase:
    """The address holds the list, and its ticks, `unite` for each unit, or `tout`."""
    catalogue = catalogue_of(request.tenant.number)
    address = QueryDict(mutable=True)
    names = [*QueueForm.base_fields, f"producteur{TICKED}"]
    address.update({name: request.GET[name] for name in names if request.GET.get(name)})
    listing = QueueForm(address, catalogue)
    if not listing.is_valid():
        raise BadRequest(" ".join(str(error) for errors in listing.errors.values() for error in errors))
    if not listing.cleaned_data["typologie"]:
        return redirect("units:sorting")
    typology = listing.typologies[listing.cleaned_data["typologie"]]
    ticks, is_ticked = Ticks(request), "tout" not in request.GET
    if is_ticked:
        keys = list(keys_by_guid(catalogue, [*ticks.values, *request.GET.getlist("unite")]).values())
    else:
        keys = list(listing.listed(listing.queue(typology.rule.id)))
    back = reverse("units:sorting", query={**address.dict(), **({TICKS_PARAMETER: ticks.draft} if ticks.draft else {})})
    if not keys:
        messages.warning(request, _NONE_TICKED if is_ticked else _NONE_LEFT)
        recall_reason(request)
        return redirect(back)

    actions = REVISIONS if listing.lists_decided else FIRST_DECISIONS
    sample = proposed_sample(typology.note.conditions)
    proposed = next((name for name, kind in actions.items() if kind.sample_kind is type(sample)), "")
    action = request.GET.get("action") or ("" if is_ticked else proposed) or next(iter(actions))
    if action not in actions:
        raise BadRequest("Cette décision n’existe pas.")
    base = Decision(typology.rule.id, is_ticked=is_ticked, revises=listing.lists_decided)
    form = actions[action](posted(request), catalogue, of_keys(keys), base)
    if action == proposed:
        form.propose(sample)
    context = {"back": back, "count": len(keys), "typology": typology, "is_proposed": action == proposed}
    context |= {"action": action, "actions": {name: kind.title for name, kind in actions.items()}}
    context |= {"is_ticked": is_ticked, "agency": listing.cleaned_data["producteur"]}
    subject = f"{shortened(typology.rule.title, 120)}\xa0: {counted(len(keys), 'unité')}"
    return correction_page(request, form, subject, context)
