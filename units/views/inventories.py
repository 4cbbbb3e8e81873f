"""Inventories to download: an empty one to fill in, and a list of units."""

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from rules.history import current_entries
from units.formats.inventory.template import write_template
from units.search.choices import producers_of
from units.search.inventories import InventoryExport
from units.search.selection import Selection
from units.search.visibility import Visibility
from vitamadmin.core.tables import CONTENT_TYPES
from vitamadmin.referentials import store
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import download

# The parameter of a list of units that asks for it as an inventory, in that format.
AS_INVENTORY = "inventaire"


def _checked(format: str) -> str:
    if format not in CONTENT_TYPES:
        raise BadRequest(f"unknown table format: {format!r}")
    return format


@requires(Role.ARCHIVIST)
def template_download(request: TenantRequest) -> HttpResponseBase:
    tenant, format = request.tenant.number, _checked(request.GET.get("format", "xlsx"))
    producers = store.names("agencies", tenant) or dict.fromkeys(filter(None, producers_of(tenant)), "")
    chunks = write_template(format, current_entries(tenant), producers)
    return download(chunks, f"modele-inventaire.{format}", CONTENT_TYPES[format])


def inventory_download(request: TenantRequest, selection: Selection, visibility: Visibility) -> HttpResponseBase:
    format, export = _checked(request.GET[AS_INVENTORY]), InventoryExport(selection, visibility)
    if export.refusal:
        messages.error(request, export.refusal)
        search = request.GET.copy()
        del search[AS_INVENTORY]
        return redirect(reverse("units:list", query=search))
    name = f"inventaire-tenant-{request.tenant.number}-{timezone.localdate()}.{format}"
    return download(export.chunks(format), name, CONTENT_TYPES[format])
