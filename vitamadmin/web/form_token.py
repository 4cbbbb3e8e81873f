"""`{% csrf_token %}`, extended to name the tenant on which the form is opened.

It replaces Django's tag, so that no form can forget it: those of the admin site and of libraries carry it too.
"""

from django.template import Context, Library
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html

from vitamadmin.web.access import FORM_FIELD

register = Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: Context) -> str:
    token = CsrfTokenNode().render(context)
    if tenant := getattr(context.get("request"), "tenant", None):
        return format_html('{}<input type="hidden" name="{}" value="{}">', token, FORM_FIELD, tenant.number)
    return token
