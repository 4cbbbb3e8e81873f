"""The lines of a request on a page, for archivists and correspondents alike."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django.http import Http404
from django.utils import timezone

from units.disposal.agreement.requests import descriptions, find_line, find_request, requests_by_id
from units.disposal.agreement.wording import signature, verdict
from units.disposal.bordereaux import annex_rows
from units.disposal.content import BordereauLine
from units.models import AgreementLine, AgreementRequest
from units.models.agreement import Decision
from units.ui.access import may_see
from units.views.paging import LazyList, paged
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.logbook.detail import get_operation

_TONES = {Decision.NONE: "info", Decision.ACCEPTED: "ok", Decision.REFUSED: "error", Decision.POSTPONED: "warning"}


class LineRow(NamedTuple):
    line: AgreementLine
    printed: BordereauLine
    agreement: AgreementRequest

    @property
    def verdict(self) -> str:
        return verdict(self.line)

    @property
    def signature(self) -> str:
        return signature(self.line)

    @property
    def tone(self) -> str:
        return _TONES[Decision(self.line.decision)]

    @property
    def is_kept(self) -> bool:
        return self.line.is_kept_on(timezone.localdate().isoformat())


def line_rows(lines: Iterable[AgreementLine], seen_by: Collection[str] | None = None) -> list[LineRow]:
    shown = list(lines)
    requests = requests_by_id(shown)
    described = zip(shown, descriptions(shown, seen_by), strict=True)
    return [LineRow(line, printed, requests[line.request]) for line, printed in described]


def get_request(request: TenantRequest, request_id: str) -> AgreementRequest:
    agreement = find_request(request.tenant.number, request_id)
    if agreement is None or not may_see(request, agreement):
        raise Http404
    return agreement


def get_line(request: TenantRequest, line_id: str) -> tuple[AgreementLine, AgreementRequest]:
    line = find_line(request.tenant.number, line_id)
    if line is None:
        raise Http404
    return line, get_request(request, line.request)


def line_context(request: TenantRequest, row: LineRow) -> dict[str, Any]:
    """A page of its units, as they were described when the agreement was asked."""
    asking = get_operation(request, row.agreement.id)
    units = LazyList(row.printed.units, lambda: annex_rows(asking, row.line.number))
    return paged(request, units) | {"title": row.printed.title, "rows": [row], "agreement": row.agreement}
