from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from vitamadmin.storage.transactions import database_errors
from vitamadmin.tenants.models import Tenant


@login_not_required
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    try:
        Tenant.objects.exists()
    except database_errors():
        return JsonResponse({"status": "unavailable"}, status=503)
    return JsonResponse({"status": "ok"})
