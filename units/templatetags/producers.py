from django.template import Library

from vitamadmin.referentials.store import producer_labels
from vitamadmin.web.access import TenantRequest

register = Library()


@register.filter
def producer(code: str, request: TenantRequest) -> str:
    """`{{ unit.agency|producer:request }}`. The names are read once a request."""
    if "producer_labels" not in vars(request):
        vars(request)["producer_labels"] = producer_labels(request.tenant.number)
    return str(vars(request)["producer_labels"](code))
