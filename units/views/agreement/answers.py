"""The correspondent's page, and the same for an archivist who records an answer given on paper."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from units.disposal.agreement.answering import NOT_RECORDED, answer_lines
from units.disposal.agreement.requests import (
    answers_digest,
    decision_counts,
    lines_asked_of,
    lines_of,
    service_labels,
)
from units.disposal.agreement.wording import tally
from units.models.agreement import AgreementLineQuerySet, Decision
from units.views.agreement.forms import AnswerForm, PaperAnswerForm
from units.views.agreement.lines import get_line, line_context, line_rows
from units.views.paging import paged
from vitamadmin.tenants.correspondents import services_of
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import posted
from vitamadmin.web.navigation import Reminder
from vitamadmin.web.ticks import Ticks, without_ticks

_ALL = "all"


def awaited(request: TenantRequest) -> list[Reminder]:
    """For a correspondent's weekly digest."""
    tenant = request.tenant.number
    if request.actor.can(tenant, Role.READER):
        return []
    count = lines_asked_of(tenant, services_of(request.actor.name, tenant)).unanswered().count()
    advice = "Le service d’archives propose de détruire ou de verser des documents de votre service."
    what = "en attente de votre réponse"
    return [Reminder(count, f"ligne {what}", f"lignes {what}", reverse("agreement:answers"), advice)]


@requires(Role.CORRESPONDENT)
def answers_page(request: TenantRequest) -> HttpResponse:
    tenant = request.tenant.number
    if request.actor.can(tenant, Role.READER):
        return redirect("agreement:list")
    services = services_of(request.actor.name, tenant)
    context = {"title": "Documents proposés à votre accord", "services": list(map(service_labels(tenant), services))}
    lines = lines_asked_of(tenant, services)
    return _answering(request, "units/agreement/answers.html", context, lines, AnswerForm, seen_by=services)


@requires(Role.CORRESPONDENT)
def own_line_page(request: TenantRequest, line_id: str) -> HttpResponse:
    tenant = request.tenant.number
    if request.actor.can(tenant, Role.READER):
        return redirect("agreement:line", line_id)
    services = services_of(request.actor.name, tenant)
    if not (rows := line_rows(lines_asked_of(tenant, services).without_members().filter(id=line_id), services)):
        raise Http404
    return render(request, "units/agreement/own_line.html", line_context(request, rows[0]))


@requires(Role.ARCHIVIST)
def paper_page(request: TenantRequest, line_id: str) -> HttpResponse:
    """For all the lines that this line's service has in the request."""
    line, agreement = get_line(request, line_id)
    if request.method != "POST" and not agreement.is_open:
        return redirect(agreement)
    context = {
        "title": "Saisir une réponse donnée sur papier",
        "agreement": agreement,
        "service": service_labels(line.tenant)(line.service),
    }
    lines = lines_of(agreement).of_services([line.service])
    return _answering(request, "units/agreement/paper.html", context, lines, partial(PaperAnswerForm, agreement))


def _answering(
    request: TenantRequest,
    template: str,
    context: dict[str, Any],
    lines: AgreementLineQuerySet,
    form_class: Callable[..., AnswerForm],
    seen_by: list[str] | None = None,
) -> HttpResponse:
    ticks = Ticks(request, "line")
    if ticks.is_browsing:
        return ticks.browse("reason", "until", "signatory", "date")
    unanswered = list(lines.unanswered().only("answer"))
    digest = answers_digest(unanswered)
    decision, versions = request.POST.get("decision", ""), ticks.values
    if takes_all := decision == _ALL:
        decision, versions = Decision.ACCEPTED.value, [line.version for line in unanswered]
    form = form_class(posted(request), decision=decision, has_lines=takes_all or bool(versions), initial=ticks.typed)
    if form.is_bound and ticks.is_lost:
        form.add_error(None, NOT_RECORDED)
    elif takes_all and not digest.matches(request.POST.get("seen", "")):
        form.add_error(None, f"{NOT_RECORDED} La liste a changé depuis l’affichage de la page\xa0: relisez-la.")
    elif takes_all and ticks.values and form.data.get("reason"):
        form.add_error(None, "Des lignes sont cochées, avec un motif\xa0: répondez-y d’abord, ou décochez-les.")
    elif form.is_valid():
        operation = answer_lines(request.actor, request.tenant.number, versions, form.answer(), form.paper())
        if not operation.failed:
            messages.success(request, f"Réponse enregistrée\xa0: {tally({decision: len(versions)})}.")
            return redirect(_same_page(request))
        form.add_error(None, operation.cause)
    # A line that has had another answer meanwhile must be read, and ticked, again.
    current = {line.version for line in lines.only("answer")}
    ticks.untick(version for version in ticks.values if version not in current)
    context |= paged(request, lines.without_members())
    rows = line_rows(context["page"], seen_by)
    context |= {
        "form": form,
        "rows": rows,
        "ticks": ticks.context(row.line.version for row in rows),
        "unanswered": len(unanswered),
        "tally": tally(decision_counts(lines)),
        "seen": digest,
    }
    return render(request, template, context)


def _same_page(request: TenantRequest) -> str:
    return f"{request.path}?{without_ticks(request.GET).urlencode()}".removesuffix("?")
