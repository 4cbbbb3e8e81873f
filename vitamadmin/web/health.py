from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from vitamadmin.tenants.setup import database_answers


@login_not_required
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    if not database_answers():
        return JsonResponse({"status": "unavailable"}, status=503)
    return JsonResponse({"status": "ok"})
