from django.template import Library

from vitamadmin.logbook.workflows import WORKFLOWS

register = Library()


@register.filter
def workflow_label(code: str) -> str:
    """The logbook outlives the kinds of operation: one that no longer exists shows as its code."""
    return WORKFLOWS[code].label if code in WORKFLOWS else code
