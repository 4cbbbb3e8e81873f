"""The last check of a bordereau, and the confirmation of its destruction."""

from collections.abc import Iterator

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.bordereaux import document_of
from units.disposal.carrying_out import (
    CHECK,
    ExcludedUnit,
    carry_out,
    check_bordereau,
    excluded_units,
    failures_shown,
    retained_units,
)
from units.disposal.safeguards import FailedRequests
from units.domain.physical import PaperTotal
from units.search.visibility import Visibility
from units.ui.access import visibility_of
from units.views.disposal.bordereaux import annex_cells, annex_header, get_bordereau
from units.views.paging import PER_PAGE, LazyList, exported, paged
from vitamadmin.core.batches import batches
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract_in_reading, requires
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement, posted
from vitamadmin.web.logbook.detail import get_operation

EXPORT_HEADER = (
    "Ligne",
    "Identifiant",
    "Cote",
    "Intitulé",
    "Raison",
    "Identifiant de l’unité qui doit rester",
    "Unité qui doit rester",
)


@requires(Role.ARCHIVIST)
def start_check(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    if request.method != "POST":
        return redirect(bordereau)
    return redirect("disposal:step", check_bordereau(request.actor, bordereau, background=True).id)


@honours_contract_in_reading
@requires(Role.READER)
def check_page(request: TenantRequest, check_id: str) -> HttpResponseBase:
    check = get_operation(request, check_id, workflow=CHECK.code)
    if not check.outcome.succeeded:
        raise Http404
    bordereau = get_bordereau(request, check.result["bordereau"])
    visibility = visibility_of(request)
    # They are the whole tenant's, whatever units they were about.
    failures = FailedRequests() if request.clearance.hides else failures_shown(check)
    frozen = check.result.get("frozen_above", [])
    shown = visibility.shown_ids([folder["guid"] for folder in frozen])
    boxes = {"confirmed": acknowledgement("J’ai le bordereau visé, et je sais que cet enregistrement est définitif")}
    if failures.total:
        boxes["failures_seen"] = acknowledgement(
            "J’ai refait celles des demandes en échec qui devaient l’être, et je renonce aux autres",
            "Cochez cette case, ou refaites d’abord la demande qui a échoué.",
        )
    form = ConfirmationForm(posted(request), None, fields=boxes)
    if form.is_valid():
        return redirect("disposal:step", carry_out(request.actor, check, background=True).id)
    excluded = LazyList(bordereau.unit_count - check.result["count"], lambda: _excluded(visibility, check))
    retained = LazyList(check.result["count"], lambda: retained_units(check))
    has_paper = document_of(bordereau).has_paper
    if "export" in request.GET and "retenues" in request.GET:
        title = f"Unités à éliminer du bordereau {bordereau.number}"
        rows = (annex_cells(row, has_paper=has_paper) for row in retained.read())
        return exported(request, title, annex_header(has_paper=has_paper), rows, len(retained))
    if "export" in request.GET:
        return exported(request, f"Unités écartées du bordereau {bordereau.number}", EXPORT_HEADER, excluded.read())
    context = {
        "title": CHECK.label,
        "check": check,
        "bordereau": bordereau,
        "form": form,
        "frozen_above": [folder for folder in frozen if folder["guid"] in shown],
        "has_paper": has_paper,
        "paper": PaperTotal(*check.result.get("paper", ())),
        "retained": retained.page(request.GET.get("liste"), PER_PAGE),
        "failure_count": failures.total,
        "failures": [(WORKFLOWS[failed.workflow].label, failed) for failed in failures.operations()],
    }
    return render(request, "units/disposal/check.html", context | paged(request, excluded))


def _excluded(visibility: Visibility, check: Operation) -> Iterator[ExcludedUnit]:
    """What holds one back need not be on the bordereau, and so may be hidden."""
    for batch in batches(excluded_units(check)):
        shown = visibility.shown_ids({unit.blocker_guid for unit in batch})
        for unit in batch:
            yield unit if unit.blocker_guid in shown else unit._replace(blocker_guid="", blocker_title="")
