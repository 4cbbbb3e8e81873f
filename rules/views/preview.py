"""The one preview, and its confirmation, for a file, a correction or a restoration."""

from dataclasses import replace

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from rules.domain.proposal import Proposal
from rules.domain.retention_schedule.sheets import looks_like_schedule
from rules.forms import ReadingForm, confirmation_of
from rules.operations import Assessment, Refusal, apply, assess, refusal_of
from rules.operations.checking import log_breach, outline
from rules.views import impact, parts
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import on_trust
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import (
    ConfirmationForm,
    recall_reason,
    show_refusal,
)
from vitamadmin.web.errors import error_page
from vitamadmin.web.jobs.deferring import BYTES_A_ROW, defer, defer_if_long, is_long, report_progress
from vitamadmin.web.jobs.middleware import is_from_browser
from vitamadmin.web.logbook.detail import get_operation
from vitamadmin.web.refusals import logged_once

_LABEL = "Aperçu du changement des règles"


def start_preview(request: TenantRequest, proposal: Proposal) -> HttpResponse:
    """Sets the proposal aside, and redirects its author to the page that shows its plan and takes the confirmation."""
    if refusal := log_refusal(request, proposal):
        proposal = replace(proposal, refusal=refusal.id)
    return redirect("rules:preview", _drafts(request).add(proposal.packed()))


def log_refusal(request: TenantRequest, proposal: Proposal) -> Operation | None:
    """None, with nothing logged, for a proposal that could be saved; or whose many units are left to its preview."""
    actor, tenant = request.actor, request.tenant.number
    assessment = outline(actor, tenant, proposal)
    if not _reaches_many(assessment):
        assessment = assessment.with_units()
    if assessment.plan.status.succeeded:
        return None
    # With the digest, a proposal that has just become acceptable is not saved unconfirmed.
    return logged_once(request, lambda: apply(actor, tenant, proposal, previewed=str(assessment.digest)))


def _reaches_many(outlined: Assessment) -> bool:
    return outlined.plan.status.succeeded and is_long(outlined.reach())


def _drafts(request: TenantRequest) -> Drafts:
    return Drafts("rules", request.actor, request.tenant.number)


@requires(Role.ARCHIVIST)
def preview_page(request: TenantRequest, draft_id: str) -> HttpResponseBase:
    try:
        with _drafts(request).open(draft_id) as file:
            proposal = Proposal.unpacked(file.read())
    except FileNotFoundError:
        explanation = (
            "Cet aperçu a déjà été confirmé ou abandonné, a expiré, ou vient d’un autre compte ou d’un autre service. "
            "Le journal des opérations dit ce qui a été enregistré."
        )
        recall_reason(request)
        return error_page(request, 404, "Aperçu introuvable", explanation)
    if "cancel" in request.POST:
        _drafts(request).discard(draft_id)
        messages.info(request, "Aperçu abandonné : le référentiel n’a pas été modifié.")
        return redirect("rules:list")
    # In the address, which the confirmation is posted to: it reads the file as the preview did.
    proposal = replace(proposal, encoding=request.GET.get("encoding", ""), sheet=request.GET.get("sheet", ""))
    if request.method != "POST":
        defer_if_long(_LABEL, len(proposal.data) // BYTES_A_ROW)
    report_progress("Contrôle des règles")
    outlined = outline(request.actor, request.tenant.number, proposal)
    # A refusal that only the units show asks for no reason, so is not taken on trust; and a job could not log it.
    if _reaches_many(outlined) and "log" not in request.POST:
        if response := _confirm_on_trust(request, draft_id, proposal, outlined):
            return response
        defer(_LABEL)
    report_progress("Calcul des effets sur les unités")
    assessment = outlined.with_units()
    if request.method == "POST":
        return _confirm(request, draft_id, proposal, assessment)
    if "export" in request.GET:
        return _download(request.GET.get("list", ""), request.GET["export"], assessment)
    if not _is_logged(proposal):
        log_breach(request.actor.name, request.tenant.number, assessment.plan.reading, preview=draft_id)
    return _show(request, proposal, assessment, confirmation_of(assessment))


def _is_logged(proposal: Proposal) -> bool:
    """Whether the logbook has its refusal, as it is now read."""
    return bool(proposal.refusal) and not (proposal.encoding or proposal.sheet)


def _confirm_on_trust(
    request: TenantRequest, draft_id: str, proposal: Proposal, outlined: Assessment
) -> HttpResponse | None:
    """None unless the request is a complete confirmation. A script counts on an import that has ended."""
    trusted = on_trust(request.POST.get("previewed", ""))
    if not trusted or not (form := confirmation_of(outlined, request.POST, trusted)).is_valid():
        return None
    return _apply(request, draft_id, proposal, form, background=is_from_browser(request))


def _confirm(request: TenantRequest, draft_id: str, proposal: Proposal, assessment: Assessment) -> HttpResponse:
    form = confirmation_of(assessment, request.POST)
    if not form.is_valid():
        return _show(request, proposal, assessment, form)
    if _is_logged(proposal) and not assessment.plan.status.succeeded:
        return redirect("rules:report", proposal.refusal)
    return _apply(request, draft_id, proposal, form)


def _apply(
    request: TenantRequest, draft_id: str, proposal: Proposal, form: ConfirmationForm, *, background: bool = False
) -> HttpResponse:
    actor, tenant, reason = request.actor, request.tenant.number, form.cleaned_data["reason"]
    operation = apply(actor, tenant, proposal, reason=reason, previewed=form.previewed, background=background)
    if operation.was_stale or refusal_of(operation) is Refusal.IN_PROGRESS:
        assessment = assess(actor, tenant, proposal)
        form = confirmation_of(assessment, request.POST)
        show_refusal(form, operation)
        return _show(request, proposal, assessment, form, status=409)
    if operation.outcome.succeeded:
        _drafts(request).discard(draft_id)
    return redirect("rules:report", operation.id)


def _download(name: str, format: str, assessment: Assessment) -> HttpResponseBase:
    if name == "impact":
        return impact.impact_download(format, assessment)
    if name == "faults":
        return parts.faults_download(format, assessment.plan.reading.faults)
    return parts.differences_download(format, assessment.plan.differences)


def _show(
    request: TenantRequest, proposal: Proposal, assessment: Assessment, form: ConfirmationForm, status: int = 200
) -> HttpResponse:
    plan, reading = assessment.plan, assessment.plan.reading
    if not plan.status.succeeded:
        recall_reason(request)
    context = {
        "proposal": proposal,
        "refusal": get_operation(request, proposal.refusal) if proposal.refusal else None,
        "is_logged": _is_logged(proposal),
        "plan": plan,
        "reading": reading,
        "form": form,
        "is_schedule": not (reading.readable or reading.has_more_columns or proposal.amendment)
        and looks_like_schedule(proposal.data, settings.LIMITS),
        "reading_form": ReadingForm(proposal, reading),
        "categories": parts.by_category(rule.category for rule in reading.rules.values()),
        **parts.faults_context(request, reading.faults, reading.letters),
        **parts.differences_context(request, plan.differences),
        **impact.used_context(request.tenant.number, plan.used.ids),
        **impact.impact_context(assessment),
    }
    return render(request, "rules/preview.html", context, status=409 if form.is_stale else status)
