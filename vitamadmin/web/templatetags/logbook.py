from django.template import Library

from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS

register = Library()


@register.filter
def workflow_label(code: str) -> str:
    """The logbook outlives the kinds of operation: one that no longer exists shows as its code."""
    return WORKFLOWS[code].label if code in WORKFLOWS else code


@register.filter
def operation_label(operation: Operation) -> str:
    return own_label(operation) or workflow_label(operation.workflow)


def own_label(operation: Operation) -> str:
    workflow = WORKFLOWS.get(operation.workflow)
    return workflow.own_label(operation) if workflow and workflow.own_label else ""
