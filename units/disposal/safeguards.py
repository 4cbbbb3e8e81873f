"""Requests that may have been meant to keep a unit, and have not taken effect: they are waiting, or they failed.

Nobody knows any more which units a failed request was about. So a destruction goes ahead only once it has been shown.
"""

from typing import NamedTuple

from units.disposal.visas import CANCEL, VISA
from units.disposal.withdrawals import WITHDRAW
from units.models import Bordereau
from units.operations.correcting import CORRECT
from units.operations.mass_correcting import WORKFLOWS as MASS_CORRECTIONS
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import digest_of
from vitamadmin.logbook.runner import was_prevented
from vitamadmin.logbook.workflows import WORKFLOWS

DESTRUCTION = "DISPOSAL_DESTRUCTION"
# The code of `holds.freezing.FREEZE`, which this subject may not import.
_FREEZE = "PLACE_HOLD"
_ABOUT_A_BORDEREAU = (VISA.code, CANCEL.code)
# A correction too can place a hold, move a unit under one, or change a final action.
_CORRECTIONS = (CORRECT.code, *MASS_CORRECTIONS)
_KEEPING = (_FREEZE, WITHDRAW.code, *_ABOUT_A_BORDEREAU, *_CORRECTIONS)
_NAMED = 50


class FailedRequests(NamedTuple):
    """As a check stores them. The default stands for none."""

    total: int = 0
    # The ids of the first few: corrections come last, and otherwise the latest first.
    named: tuple[str, ...] = ()
    digest: str = ""

    def operations(self) -> list[Operation]:
        found = Operation.objects.in_bulk(self.named)
        return [found[operation_id] for operation_id in self.named]


def request_name(request: Operation) -> str:
    return f"« {WORKFLOWS[request.workflow].label} », par {request.author}, opération {request.id}"


def waiting_refusal(tenant: int, bordereau: Bordereau | None = None) -> str:
    """Empty if no request waits. Ask before `failed_requests`, or one that fails in between is missed by both."""
    requests = Operation.objects.filter(tenant=tenant, workflow__in=_KEEPING, status=Status.STARTED)
    for request in requests.order_by("started"):
        if _may_bear_on(request, bordereau):
            return (
                f"Une demande qui peut garder des unités attend son tour ({request_name(request)}). "
                "Rien n’a été éliminé. Recommencez quand elle sera terminée."
            )
    return ""


def failed_requests(tenant: int, since: str, bordereau: Bordereau | None = None) -> FailedRequests:
    ended = Operation.objects.filter(tenant=tenant, workflow__in=_KEEPING, started__gte=since)
    candidates = ended.filter(status__in=[Status.KO, Status.FATAL, Status.WARNING]).order_by("-started", "id")
    failed = [request for request in candidates if _may_bear_on(request, bordereau) and _fell_short(request)]
    if not failed:
        return FailedRequests()
    ids = [request.id for request in sorted(failed, key=lambda request: request.workflow in _CORRECTIONS)]
    return FailedRequests(len(ids), tuple(ids[:_NAMED]), digest_of(ids))


def last_destruction(tenant: int, before: str) -> str:
    """When the last destruction on a bordereau was confirmed, or "". Its check showed all that had failed by then."""
    done = Operation.objects.filter(tenant=tenant, workflow=DESTRUCTION, status__in=[Status.OK, Status.WARNING])
    return done.filter(updated__lt=before).order_by("-started").values_list("started", flat=True).first() or ""


def _may_bear_on(request: Operation, bordereau: Bordereau | None) -> bool:
    if request.workflow in _ABOUT_A_BORDEREAU:
        return bordereau is not None and request.subject == str(bordereau)
    return True


def _fell_short(request: Operation) -> bool:
    if request.outcome is Status.WARNING:
        return bool(request.result.get("refused"))
    # The correction of one unit is never queued: its author was answered at once with what was wrong in it.
    return request.workflow != CORRECT.code or was_prevented(request)
