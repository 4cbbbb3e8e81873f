"""Requests that may have been meant to keep a unit, and have not taken effect: they are waiting, or they failed.

Nobody knows any more which units a failed request was about. So a destruction goes ahead only once it has been shown.
"""

from typing import NamedTuple

from rules.operations.importing import IMPORT_RULES
from units.disposal.agreement.answering import OBJECT
from units.disposal.overriding import OVERRIDE_UNITS
from units.disposal.visas import CANCEL, VISA
from units.disposal.withdrawals import WITHDRAW
from units.models import Bordereau
from units.operations import loading
from units.operations.correcting import CORRECT
from units.operations.mass_correcting import CORRECTION_CODES
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import digest_of
from vitamadmin.logbook.runner import was_prevented
from vitamadmin.logbook.workflows import WORKFLOWS

DESTRUCTION = "DISPOSAL_DESTRUCTION"
# The codes of `holds.freezing`, which this subject may not import.
_FREEZE, _RELEASE = "PLACE_HOLD", "RELEASE_HOLD"
_ABOUT_A_BORDEREAU = (VISA.code, CANCEL.code)
_MEANT_TO_KEEP = (_FREEZE, WITHDRAW.code, OBJECT.code, *_ABOUT_A_BORDEREAU)
_LOADS = tuple(workflow.code for workflow in loading.WORKFLOWS.values())
# Their author was told what was wrong in the request itself, and nothing was left half done.
_REFUSED_WHOLE = (CORRECT.code, IMPORT_RULES.code, *_LOADS)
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


def _keeping() -> list[str]:
    """Any correction too can keep a unit, be it a Tri, a typology or a move; and so can a change to the tableau."""
    return sorted({*_MEANT_TO_KEEP, *_REFUSED_WHOLE, *CORRECTION_CODES} - {_RELEASE, OVERRIDE_UNITS.code})


def request_name(request: Operation) -> str:
    return f"« {WORKFLOWS[request.workflow].label} », par {request.author}, opération {request.id}"


def waiting_request(tenant: int, bordereau: Bordereau | None = None) -> Operation | None:
    """Ask before `failed_requests`, or one that fails in between is missed by both."""
    requests = Operation.objects.filter(tenant=tenant, workflow__in=_keeping(), status=Status.STARTED)
    return next((request for request in requests.order_by("started") if _may_bear_on(request, bordereau)), None)


def waiting_refusal(tenant: int, bordereau: Bordereau | None = None) -> str:
    """Empty if no request waits."""
    if request := waiting_request(tenant, bordereau):
        return (
            f"Une demande qui peut garder des unités attend son tour ({request_name(request)}). "
            "Rien n’a été éliminé. Recommencez quand elle sera terminée."
        )
    return ""


def failed_requests(tenant: int, since: str, bordereau: Bordereau | None = None) -> FailedRequests:
    ended = Operation.objects.filter(tenant=tenant, workflow__in=_keeping(), started__gte=since)
    candidates = ended.filter(status__in=[Status.KO, Status.FATAL, Status.WARNING]).order_by("-started", "id")
    failed = [request for request in candidates if _may_bear_on(request, bordereau) and _fell_short(request)]
    if not failed:
        return FailedRequests()
    ids = [request.id for request in sorted(failed, key=lambda request: request.workflow not in _MEANT_TO_KEEP)]
    return FailedRequests(len(ids), tuple(ids[:_NAMED]), digest_of(ids))


def last_destruction(tenant: int, before: str) -> str:
    """When the last destruction on a bordereau was confirmed, or "". Its check showed all that had failed by then."""
    done = Operation.objects.filter(tenant=tenant, workflow=DESTRUCTION, status__in=[Status.OK, Status.WARNING])
    return done.filter(updated__lt=before).order_by("-started").values_list("started", flat=True).first() or ""


def _may_bear_on(request: Operation, bordereau: Bordereau | None) -> bool:
    if request.workflow in _ABOUT_A_BORDEREAU:
        return bordereau is not None and request.subject == str(bordereau)
    return request.workflow not in _LOADS or request.subject.startswith(loading.UPDATE_OF)


def _fell_short(request: Operation) -> bool:
    if request.outcome is Status.WARNING:
        return bool(request.result.get("refused") or request.result.get("failed_queries"))
    return request.workflow not in _REFUSED_WHOLE or was_prevented(request)
