"""An empty inventory to download and fill in."""

from django.core.exceptions import BadRequest
from django.http import HttpResponseBase

from rules.history import current_entries
from units.formats.inventory.template import write_template
from units.search.choices import producers_of
from vitamadmin.core.tables import CONTENT_TYPES
from vitamadmin.referentials import store
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import download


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
