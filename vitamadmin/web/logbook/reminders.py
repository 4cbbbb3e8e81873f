"""The operations that the home page points out."""

from datetime import datetime, time, timedelta
from urllib.parse import urlencode

from django.urls import reverse
from django.utils import timezone

from vitamadmin.core import stamps
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import leases
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.navigation import Reminder

RECENT = timedelta(days=7)


def _list_url(status: Status, **filters: str) -> str:
    return f"{reverse('logbook:list')}?{urlencode({'status': status.value, **filters})}"


def operations(request: TenantRequest) -> list[Reminder]:
    leases.close_abandoned()
    tenant, first = request.tenant.number, timezone.localdate() - RECENT
    start, since = datetime.combine(first, time.min, timezone.get_current_timezone()), f"{first:%d/%m/%Y}"
    recent = Operation.objects.filter(tenant=tenant, started__gte=stamps.stamp(start))
    return [
        Reminder(
            recent.filter(status=Status.FATAL).count(),
            "opération en erreur technique",
            "opérations en erreur technique",
            _list_url(Status.FATAL, since=since),
            f"Depuis le {since}. Si l’erreur revient, prévenez l’administrateur.",
        ),
        Reminder(
            recent.filter(status=Status.KO).count(),
            "opération en échec",
            "opérations en échec",
            _list_url(Status.KO, since=since),
            f"Depuis le {since}. Le journal donne la cause de chaque échec.",
        ),
        Reminder(
            Run.objects.filter(tenant=tenant).count(),
            "opération en cours",
            "opérations en cours",
            _list_url(Status.STARTED),
            "Les nombres de cette page peuvent encore changer.",
        ),
    ]
