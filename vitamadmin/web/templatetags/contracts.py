"""Links that an access contract may close."""

from urllib.parse import urlsplit

from django.template import Context, Library
from django.urls import resolve, reverse
from django.utils.html import format_html

from vitamadmin.web.access import TenantRequest, is_open_to

register = Library()


@register.filter
def open_to(url: str, request: TenantRequest) -> bool:
    return not request.clearance.restricts or is_open_to(request, resolve(urlsplit(url).path).func)


@register.simple_block_tag(takes_context=True)
def journal_link(context: Context, content: str, operation_id: str) -> str:
    """Plain text for an account to which the Journal is closed."""
    url = reverse("logbook:detail", args=[operation_id])
    return format_html('<a href="{}">{}</a>', url, content) if open_to(url, context["request"]) else content
