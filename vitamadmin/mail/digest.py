"""The weekly digest: the reminders of an account's home page, as counts and links."""

from datetime import datetime, time, timedelta
from typing import cast

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from vitamadmin.core.stamps import stamp
from vitamadmin.mail import outbox
from vitamadmin.mail.models import DigestOptOut, Kind, Mail
from vitamadmin.referentials.gate import ContractMiddleware
from vitamadmin.tenants.models import Tenant, User
from vitamadmin.web import home
from vitamadmin.web.access import CHOSEN_TENANT, TenantMiddleware, TenantRequest
from vitamadmin.web.office import office_name

SUBJECT = "Archives\xa0: vos rappels de la semaine"
HOUR = time(7)


def next_date() -> datetime:
    """The first Monday morning to come, in the office's time zone."""
    now = timezone.localtime()
    monday = datetime.combine(now.date() - timedelta(days=now.weekday()), HOUR, now.tzinfo)
    return monday if monday > now else monday + timedelta(weeks=1)


def schedule() -> None:
    """Only ever ahead of its date. So a restored backup cannot queue again a digest that left after it was made."""
    due = next_date()
    scheduled = set(Mail.objects.filter(kind=Kind.DIGEST, due=stamp(due)).values_list("account", flat=True))
    for account in User.objects.filter(is_active=True).exclude(email=""):
        if account.id not in scheduled:
            outbox.add(Kind.DIGEST, str(due.date()), account, SUBJECT, due)


def is_wanted_by(account: User) -> bool:
    return not DigestOptOut.objects.filter(account=account.id).exists()


def set_wanted(account: User, is_wanted: bool) -> None:
    if is_wanted:
        DigestOptOut.objects.filter(account=account.id).delete()
    else:
        DigestOptOut.objects.get_or_create(account=account.id)


def text_for(account: User) -> str:
    """Empty if nothing needs attention, or if the account wants no digest."""
    if not is_wanted_by(account):
        return ""
    # Loads the URLs, with which the applications register their reminders.
    preferences = reverse("mail:preferences")
    tenants = _visit(account).tenants
    offices = [
        {"name": office_name(tenant), "reminders": reminders}
        for tenant in tenants
        if (reminders := home.reminders_of(_visit(account, tenant)))
    ]
    context = {"offices": offices, "several": len(tenants) > 1, "preferences": preferences}
    return render_to_string("mail/digest.txt", context | {"site": outbox.absolute_url("")}) if offices else ""


def _visit(account: User, tenant: Tenant | None = None) -> TenantRequest:
    """A request as the pages get it, so that the same code applies the account's role and access contract."""
    request = HttpRequest()
    request.method, request.user, request.session = "GET", account, {}  # type: ignore[assignment]
    request.META[CHOSEN_TENANT] = tenant and tenant.number
    TenantMiddleware(ContractMiddleware(lambda _: HttpResponse()))(request)
    return cast("TenantRequest", request)
