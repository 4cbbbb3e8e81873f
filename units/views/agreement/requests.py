"""The archivist's pages: who has answered, the bordereau that follows, and the lines that stay."""

from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from units.disposal import issuing as disposal
from units.disposal.agreement.closing import close_request, closing_digest, failed_objections, issue_agreed, lift_lines
from units.disposal.agreement.requests import (
    answers_by_service,
    decision_counts,
    kept_lines,
    lines_of,
    open_requests,
    requests_by_id,
    requests_of,
    tally_of,
)
from units.disposal.agreement.wording import tally
from units.models import AgreementRequest
from units.models.agreement import Decision
from units.transfer import issuing as transfer
from units.ui.access import may_see
from units.views.agreement.lines import get_line, get_request, line_context, line_rows
from units.views.disposal.forms import HeaderForm, ReasonForm
from units.views.paging import paged
from units.views.transfer.forms import TransferHeaderForm
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.confirmation import ConfirmationForm, posted, recall_reason, show_refusal
from vitamadmin.web.navigation import Reminder

_ISSUING = {
    AgreementRequest.Kind.DISPOSAL.value: (disposal.ISSUE, HeaderForm),
    AgreementRequest.Kind.TRANSFER.value: (transfer.ISSUE, TransferHeaderForm),
}


def _shown(request: TenantRequest, agreements: Iterable[AgreementRequest]) -> list[AgreementRequest]:
    return [agreement for agreement in agreements if may_see(request, agreement)]


def _address(agreements: list[AgreementRequest]) -> str:
    return agreements[0].get_absolute_url() if len(agreements) == 1 else reverse("agreement:list")


@honours_contract
def pending(request: TenantRequest) -> list[Reminder]:
    tenant = request.tenant.number
    opened = _shown(request, open_requests(tenant))
    waiting = [agreement for agreement in opened if lines_of(agreement).unanswered().exists()]
    answered = [agreement for agreement in opened if agreement not in waiting]
    forgotten = _shown(request, requests_by_id(kept_lines(tenant).unanswered().only("request")).values())
    states = (
        (
            answered,
            "dont toutes les lignes ont leur réponse",
            "Il reste à établir le bordereau, ou à clore la demande.",
        ),
        (waiting, "en attente de réponses", "Relancez les services, ou saisissez leurs réponses sur papier."),
        (forgotten, "dont des lignes sont restées sans réponse", "Levez ces lignes pour les proposer de nouveau."),
    )
    return [
        Reminder(len(found), f"demande d’accord {state}", f"demandes d’accord {state}", _address(found), advice)
        for found, state, advice in states
    ]


@honours_contract
@requires(Role.READER)
def list_page(request: TenantRequest) -> HttpResponse:
    context = paged(request, _shown(request, requests_of(request.tenant.number)))
    context["rows"] = [(agreement, tally_of(agreement)) for agreement in context["page"]]
    return render(request, "units/agreement/list.html", context | {"title": "Demandes d’accord"})


def _context(agreement: AgreementRequest) -> dict[str, Any]:
    counts = decision_counts(lines_of(agreement))
    return {
        "agreement": agreement,
        "tally": tally(counts),
        "accepted": counts[Decision.ACCEPTED],
        "unanswered": counts[Decision.NONE],
        "failures": failed_objections(agreement),
    }


@honours_contract
@requires(Role.READER)
def request_page(request: TenantRequest, request_id: str) -> HttpResponse:
    agreement = get_request(request, request_id)
    context = _context(agreement) | paged(request, lines_of(agreement).without_members())
    context |= {
        "title": str(agreement),
        "services": answers_by_service(agreement),
        "rows": line_rows(context["page"]),
        "forgotten": kept_lines(agreement.tenant).filter(request=agreement.id).unanswered().count(),
    }
    return render(request, "units/agreement/request.html", context)


@honours_contract
@requires(Role.READER)
def line_page(request: TenantRequest, line_id: str) -> HttpResponse:
    line, _ = get_line(request, line_id)
    return render(request, "units/agreement/line.html", line_context(request, *line_rows([line])))


@requires(Role.ARCHIVIST)
def issue_page(request: TenantRequest, request_id: str) -> HttpResponse:
    agreement = get_request(request, request_id)
    if not agreement.is_open and request.method != "POST":
        return redirect(agreement)
    workflow, form_class = _ISSUING[agreement.kind]
    form = form_class(posted(request), closing_digest(agreement), initial=agreement.header)
    if form.is_valid():
        header = {name: form.cleaned_data[name] for name in form.fields if name != form.digest_name}
        operation = issue_agreed(workflow, request.actor, agreement, header, previewed=form.previewed, background=True)
        if not operation.failed:
            return redirect(workflow.report_page, operation.id)
        show_refusal(form, operation)
    context = _context(agreement) | {"title": "Établir le bordereau", "form": form}
    return render(request, "units/agreement/issue.html", context)


@requires(Role.ARCHIVIST)
def close_page(request: TenantRequest, request_id: str) -> HttpResponse:
    agreement = get_request(request, request_id)
    if not agreement.is_open and request.method != "POST":
        return redirect(agreement)
    form = ConfirmationForm(posted(request), closing_digest(agreement), fields=ReasonForm().fields)
    if form.is_valid():
        operation = close_request(request.actor, agreement, form.cleaned_data["reason"], previewed=form.previewed)
        if not operation.failed:
            return redirect(agreement)
        show_refusal(form, operation)
    context = _context(agreement) | {"title": "Clore sans bordereau", "form": form}
    return render(request, "units/agreement/close.html", context)


@requires(Role.ARCHIVIST)
def lift_page(request: TenantRequest, request_id: str) -> HttpResponse:
    """One line, or else all those that had no answer."""
    agreement = get_request(request, request_id)
    kept = kept_lines(agreement.tenant).filter(request=agreement.id).without_members()
    lines = list(kept.filter(id=request.GET["ligne"]) if "ligne" in request.GET else kept.unanswered())
    if not lines:
        messages.info(request, "Il n’y a rien à lever\xa0: ces lignes ne retiennent pas, ou plus, leurs unités.")
        recall_reason(request)
        return redirect(agreement)
    form = ReasonForm(posted(request))
    if form.is_valid():
        operation = lift_lines(request.actor, agreement, [line.number for line in lines], form.cleaned_data["reason"])
        if not operation.failed:
            messages.success(request, "La levée est enregistrée\xa0: ces unités peuvent être proposées de nouveau.")
            return redirect(agreement)
        form.add_error(None, operation.cause)
    context = paged(request, lines) | {"title": "Lever des lignes", "agreement": agreement, "form": form}
    return render(request, "units/agreement/lift.html", context | {"rows": line_rows(context["page"])})
