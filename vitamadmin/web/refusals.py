"""A file that the browser sends, and that is refused, is logged at once: one operation for each sending."""

from collections.abc import Callable

from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import was_prevented
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.repeats import submission_key

_SESSION_KEY = "refusal"


def logged_once(request: TenantRequest, attempt: Callable[[], Operation]) -> Operation:
    """The operation that `attempt` makes; or, for a reload, the refusal that the first sending has logged.

    `repeats` lets a refused form be tried again after a few seconds, which is right for all but a faulty file.
    """
    key = submission_key(request, f"refusal.{request.tenant.number}").hex()
    last_key, operation_id = request.session.get(_SESSION_KEY, ("", ""))
    if key == last_key:
        return Operation.objects.get(id=operation_id)
    operation = attempt()
    if operation.failed and not was_prevented(operation):
        request.session[_SESSION_KEY] = (key, operation.id)
    return operation
