from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web import navigation
from vitamadmin.web.access import TenantRequest, honours_contract, is_open_to, requires


def _watches(request: TenantRequest) -> list[navigation.Watch]:
    allowed = (watch for watch in navigation.watches() if request.actor.can(request.tenant.number, watch.role))
    return [watch for watch in allowed if is_open_to(request, watch.reminders)]


def reminders_of(request: TenantRequest) -> list[navigation.Reminder]:
    """For the home page, and for the weekly digest."""
    return [reminder for watch in _watches(request) for reminder in watch.reminders(request) if reminder.count]


@honours_contract
@requires(Role.READER)
def home(request: TenantRequest) -> HttpResponse:
    watches, reminders = _watches(request), reminders_of(request)
    panels = [
        {"wide": panel.wide, "content": render_to_string(panel.template, context, request)}
        for panel in navigation.panels()
        if is_open_to(request, panel.context) and (context := panel.context(request)) is not None
    ]
    # In an empty store, to say that all is well would mislead.
    watched = bool(watches) and Operation.objects.filter(tenant=request.tenant.number).exists()
    return render(request, "home.html", {"watched": watched, "reminders": reminders, "panels": panels})
