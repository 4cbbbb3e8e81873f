"""What the pages of units and of bordereaux say of the producers' agreement."""

from typing import Any

from django.template import Library

from units.disposal.agreement.requests import (
    accepted_unit_count,
    open_requests,
    request_behind,
    requests_by_id,
    requests_of,
    tally_of,
)
from units.disposal.agreement.reserved import reserving_line
from units.disposal.agreement.wording import LEFT_OUT, statement
from units.models import Unit
from units.models.disposal import NumberedList
from units.ui.access import may_see
from vitamadmin.web.access import TenantRequest

register = Library()


@register.inclusion_tag("units/agreement/open.html")
def open_agreements(request: TenantRequest, kind: str) -> dict[str, Any]:
    """Nothing, on a tenant that has never asked any."""
    tenant = request.tenant
    opened = (agreement for agreement in open_requests(tenant.number).filter(kind=kind) if may_see(request, agreement))
    return {
        "is_shown": tenant.asks_agreement or (not request.clearance.hides and requests_of(tenant.number).exists()),
        "restricted": request.clearance.hides,
        "rows": [(agreement, tally_of(agreement)) for agreement in opened],
    }


@register.inclusion_tag("units/agreement/origin.html")
def agreement_of(bordereau: NumberedList) -> dict[str, Any]:
    if (agreement := request_behind(bordereau.tenant, bordereau.id)) is None:
        return {"agreement": None}
    return {
        "agreement": agreement,
        "tally": tally_of(agreement),
        "left_out": accepted_unit_count(agreement) - bordereau.unit_count,
        "why": LEFT_OUT,
    }


@register.inclusion_tag("units/agreement/banner.html")
def agreement_banner(request: TenantRequest, unit: Unit) -> dict[str, Any]:
    if (line := reserving_line(request.tenant.number, unit.key)) is None:
        return {"line": None}
    agreement = requests_by_id([line])[line.request]
    # A reason speaks of the whole line, and so of units that a contract may hide.
    is_shown = may_see(request, agreement)
    return {
        "line": line,
        "agreement": agreement if is_shown else None,
        "statement": statement(line) if is_shown else "",
    }
