"""The name that the pages give a tenant, which archivists know as their office, and the page that sets it."""

from django import forms
from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import redirect, render

from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.configuration import TURN, configure
from vitamadmin.tenants.models import Role, Tenant
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import GuardedForm, posted

UNNAMED = "Service d’archives"


def given_name(tenant: Tenant) -> str:
    return tenant.name or tenant.archive_service


def office_name(tenant: Tenant) -> str:
    """Most offices use tenant 0 alone, so only the others need a number to tell them apart."""
    return given_name(tenant) or (f"{UNNAMED} n°\xa0{tenant.number}" if tenant.number else UNNAMED)


class NameForm(GuardedForm):
    name = forms.CharField(
        label="Nom du service",
        max_length=Tenant._meta.get_field("name").max_length,
        help_text="Par exemple\xa0: Archives municipales de Val-sur-Ormoise.",
    )


@requires(Role.ADMINISTRATOR)
def name_page(request: TenantRequest) -> HttpResponseBase:
    form = NameForm(posted(request), initial={"name": given_name(request.tenant)})
    form.guard(PlanDigest.of(request.tenant.name))
    if form.is_bound:
        with exclusively(TURN):
            # Read again in our turn: another form may have been saved while this one waited.
            request.tenant.refresh_from_db()
            form.current = PlanDigest.of(request.tenant.name)
            if form.is_valid():
                configure(request.actor, request.tenant.number, name=form.cleaned_data["name"])
                messages.success(request, "Le nom du service est enregistré.")
                return redirect("home")
    return render(request, "office_name.html", {"title": "Nom du service", "form": form})
