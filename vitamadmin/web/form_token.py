"""`{% csrf_token %}`, extended to name the tenant on which the form is opened, and this rendering of it.

It replaces Django's tag, so that no form can forget it: those of the admin site and of libraries carry it too.
"""

import secrets

from django.template import Context, Library
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html, format_html_join

from vitamadmin.web.access import FORM_FIELD
from vitamadmin.web.repeats import RENDERING_FIELD

register = Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: Context) -> str:
    token = CsrfTokenNode().render(context)
    if tenant := getattr(context.get("request"), "tenant", None):
        fields = {FORM_FIELD: tenant.number, RENDERING_FIELD: secrets.token_hex(16)}
        hidden = format_html_join("", '<input type="hidden" name="{}" value="{}">', fields.items())
        return format_html("{}{}", token, hidden)
    return token
