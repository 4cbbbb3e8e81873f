"""The national register of entries, and the forms that complete it."""

from datetime import date

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from units.domain.entries import ACTIVITIES, MEDIA, PRODUCER_TYPES, EntryFacts, ProducerProfile
from units.models import Accession
from units.register.accessions import loaded_files
from units.register.entries import (
    correct_entry,
    describe_producer,
    entries_of_load,
    entry_digest,
    facts_of,
    local_day,
    producer_profiles,
)
from units.register.national import NationalRegister
from units.store.catalogue import catalogue_of
from units.ui.entries import EntryDateField, code_field, mode_field, status_field
from vitamadmin.core.french import counted
from vitamadmin.core.tables import CONTENT_TYPES
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import GuardedForm, posted, show_refusal
from vitamadmin.web.downloads import download

_UNKNOWN = "Non renseigné"
_PER_PAGE = 50


class EntryForm(GuardedForm):
    date = EntryDateField("Le jour où les archives sont arrivées dans le service, et non celui de leur chargement.")
    status = status_field(_UNKNOWN)
    mode = mode_field(_UNKNOWN)
    whole_load = forms.BooleanField(required=False)
    cote = forms.CharField(
        label="Cote de l’entrée", help_text="Vide\xa0: celles de ses premières unités.", max_length=200, required=False
    )
    contents = forms.CharField(
        label="Description du contenu",
        help_text="Vide\xa0: les intitulés de ses premières unités.",
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )
    medium = code_field("Support", MEDIA, "D’après le papier et les fichiers que déclarent ses unités")
    reason = forms.CharField(label="Motif", help_text="Inscrit au journal.", max_length=1000, required=False)


class ProducerForm(GuardedForm):
    kind = code_field("Type de producteur", PRODUCER_TYPES, _UNKNOWN)
    activities = forms.MultipleChoiceField(
        label="Domaines d’activité",
        choices=[(activity, activity.replace("'", "’")) for activity in ACTIVITIES],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


@requires(Role.READER)
def national_page(request: TenantRequest) -> HttpResponseBase:
    register = NationalRegister(request.tenant, catalogue_of(request.tenant.number))
    if "export" in request.GET:
        name = f"registre-des-entrees-tenant-{request.tenant.number}-{timezone.localdate()}.csv"
        return download(register.chunks(), name, CONTENT_TYPES["csv"])
    entries = sorted(register.entries, key=lambda entry: not entry.missing)
    context = {
        "title": "Registre national des entrées",
        "register": register,
        "is_complete": not register.notices(),
        "page": Paginator(entries, _PER_PAGE).get_page(request.GET.get("page")),
        "can_correct": request.actor.can(request.tenant.number, Role.ARCHIVIST) and not request.clearance.restricts,
        "can_configure": request.actor.can(request.tenant.number, Role.ADMINISTRATOR),
    }
    return render(request, "units/register/national.html", context)


def _entry(request: TenantRequest, entry_id: str) -> Accession:
    if not entry_id.isalnum():
        raise Http404
    return get_object_or_404(Accession, tenant=request.tenant.number, id=entry_id)


@requires(Role.ARCHIVIST)
def entry_page(request: TenantRequest, entry_id: str) -> HttpResponse:
    accession = _entry(request, entry_id)
    facts = facts_of([accession])[accession.id]
    initial = facts._asdict() | {"date": date.fromisoformat(facts.date) if facts.date else None}
    form = EntryForm(posted(request), initial=initial)
    form.guard(entry_digest(accession))
    if others := sum(bool(entry.units) for entry in entries_of_load(accession) if entry.id != accession.id):
        scope = counted(others, "autre entrée", "autres entrées")
        form.fields["whole_load"].label = f"Donner cette date, ce statut et ce mode à tout le chargement ({scope})"
    else:
        del form.fields["whole_load"]
    if form.is_valid():
        data = form.cleaned_data
        stated, whole_load = {name: data[name] for name in EntryFacts._fields}, data.get("whole_load", False)
        if EntryFacts(**stated) == facts and not whole_load:
            return _back(request, "Rien n’a changé dans cette entrée.")
        operation = correct_entry(
            request.actor, accession, stated, whole_load=whole_load, reason=data["reason"], previewed=form.previewed
        )
        if not operation.failed:
            return _back(request, "L’entrée est corrigée.")
        show_refusal(form, operation)
    name = accession.description.get("obIdIn") or loaded_files([accession]).get(accession.load) or "Chargement"
    about = f"{name} · {_producer(accession)} · chargement du {local_day(accession.created):%d/%m/%Y}"
    return render(request, "units/register/form.html", {"title": "Corriger une entrée", "about": about, "form": form})


@requires(Role.ARCHIVIST)
def producer_page(request: TenantRequest, entry_id: str) -> HttpResponse:
    """Reached by one of its entries, since a producer's code is any text."""
    accession = _entry(request, entry_id)
    profile = producer_profiles(accession.tenant).get(accession.agency, ProducerProfile())
    form = ProducerForm(posted(request), initial={"kind": profile.kind, "activities": list(profile.activities)})
    form.guard(PlanDigest.of_version(profile.version))
    if form.is_valid():
        kind, activities = form.cleaned_data["kind"], form.cleaned_data["activities"]
        if (kind, tuple(activities)) == (profile.kind, profile.activities):
            return _back(request, "Rien n’a changé pour ce producteur.")
        operation = describe_producer(
            request.actor, accession.tenant, accession.agency, kind, activities, previewed=form.previewed
        )
        if not operation.failed:
            return _back(request, "Le type et l’activité du producteur sont enregistrés.")
        show_refusal(form, operation)
    about = f"{_producer(accession)} · vaut pour toutes ses entrées"
    context = {"title": "Type et activité d’un producteur", "about": about, "form": form}
    return render(request, "units/register/form.html", context)


def _producer(accession: Accession) -> str:
    return producer_labels(accession.tenant)(accession.agency)


def _back(request: TenantRequest, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect("units:national-register")
