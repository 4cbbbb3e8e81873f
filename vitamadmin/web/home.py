from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from vitamadmin.tenants.models import Role
from vitamadmin.web import navigation
from vitamadmin.web.access import TenantRequest, requires


@requires(Role.READER)
def home(request: TenantRequest) -> HttpResponse:
    panels = [
        {"wide": panel.wide, "content": render_to_string(panel.template, context, request)}
        for panel in navigation.panels()
        if (context := panel.context(request)) is not None
    ]
    return render(request, "home.html", {"panels": panels})
