"""The pages of a transfer: what is due, the bordereau, its annex, its acceptance and its cancellation."""

from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.disposal.bordereaux import annex_rows
from units.disposal.safeguards import request_name
from units.disposal.shown import record_count
from units.domain.inheritance import KEEP
from units.domain.tallies import TallyKind
from units.models import Transfer
from units.search.criteria import Span
from units.search.departures import shown_lists
from units.search.targets import keys_of, of_criteria, too_many
from units.store.catalogue import catalogue_of, names_of
from units.store.paper import StoredShelves
from units.transfer.answers import proposed_cotes
from units.transfer.closing import accept_transfer, cancel_transfer, failures_since, obstacles
from units.transfer.issuing import NARROWER, issue_transfer
from units.transfer.package import manifests_of
from units.transfer.selection import Selection, due_criteria
from units.transfer.transfers import STEP_PAGE, document_of, find_transfer, remembered_header, transfers_of
from units.ui.access import may_see, visibility_of
from units.ui.sizes import reaches_many
from units.views.disposal.bordereaux import annex_cells, annex_header, printed_file
from units.views.disposal.forms import ReasonForm
from units.views.paging import LazyList, exported, paged
from units.views.search_form import deadline_url
from units.views.transfer.forms import AcceptanceForm, ScopeForm, TransferHeaderForm
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest, on_trust
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.confirmation import acknowledgement, posted, show_refusal
from vitamadmin.web.jobs.deferring import defer, report_progress
from vitamadmin.web.logbook.detail import get_operation
from vitamadmin.web.navigation import Reminder

NAMED = 5


def _get_transfer(request: TenantRequest, transfer_id: str) -> Transfer:
    transfer = find_transfer(request.tenant.number, transfer_id)
    if transfer is None or not may_see(request, transfer):
        raise Http404
    return transfer


@honours_contract
def pending(request: TenantRequest) -> list[Reminder]:
    count = shown_lists(visibility_of(request), transfers_of(request.tenant.number).still_open()).count()
    what = "en attente d’acceptation"
    advice = "Enregistrez la réponse du service d’archives dès son retour."
    return [Reminder(count, f"versement {what}", f"versements {what}", reverse("transfer:home"), advice)]


@honours_contract
@requires(Role.READER)
def home(request: TenantRequest) -> HttpResponse:
    visibility = visibility_of(request)
    context = paged(request, shown_lists(visibility, transfers_of(request.tenant.number))) | {
        "title": "Versements",
        "form": ScopeForm(visibility.catalogue, clearance=request.clearance),
        "due_url": deadline_url(TallyKind.APPRAISAL, Span(last=timezone.localdate().isoformat()), KEEP),
        "transferred_count": record_count(visibility, transferred=True),
    }
    return render(request, "units/transfer/home.html", context)


@requires(Role.ARCHIVIST)
def issue_page(request: TenantRequest) -> HttpResponse:
    catalogue = catalogue_of(request.tenant.number)
    scope = ScopeForm(catalogue, request.GET)
    context: dict[str, Any] = {"title": "Préparer un versement", "scope": scope, "catalogue": catalogue}
    if not scope.is_valid():
        return render(request, "units/transfer/issue.html", context, status=400)
    day, chosen = timezone.localdate().isoformat(), scope.criteria()
    due = keys_of(catalogue, of_criteria(due_criteria(day, chosen.agency, chosen.branch)), "disposed_units")
    if refusal := too_many(len(due), "disposed_units"):
        return render(request, "units/transfer/issue.html", context | {"refusal": f"{refusal} {NARROWER}"})
    header = remembered_header(catalogue.tenant)

    def issued(form: TransferHeaderForm) -> Operation:
        return issue_transfer(
            request.actor,
            catalogue.tenant,
            form.values(),
            agency=chosen.agency,
            branch=chosen.branch,
            scope=scope.scope(),
            previewed=form.previewed,
            background=True,
        )

    if reaches_many(catalogue, lambda: due):
        trusted = on_trust(request.POST.get("seen", ""))
        if trusted and (form := TransferHeaderForm(request.POST, trusted, initial=header)).is_valid():
            return redirect(STEP_PAGE, issued(form).id)
        defer(context["title"])
    report_progress("Examen des unités")
    selection = Selection(catalogue, due, day)
    form = TransferHeaderForm(posted(request), selection.digest, initial=header)
    if form.is_valid():
        operation = issued(form)
        if not operation.failed:
            return redirect(STEP_PAGE, operation.id)
        show_refusal(form, operation)
    keys = selection.keys
    context |= {
        "form": form,
        "count": len(keys),
        "first": sorted(names_of(keys[:NAMED]).values()),
        "paper": StoredShelves(catalogue).total(keys, len(keys)),
        "causes": [(cause, sorted(names_of(cause.first).values())) for cause in selection.causes(NAMED)],
    }
    return render(request, "units/transfer/issue.html", context)


@requires(Role.READER)
def step_page(request: TenantRequest, operation_id: str) -> HttpResponse:
    """Shows the progress of a step or its refusal, and otherwise leads to its transfer."""
    operation = get_operation(request, operation_id)
    workflow = WORKFLOWS.get(operation.workflow)
    if workflow is None or workflow.report_page != STEP_PAGE:
        raise Http404
    transfer = operation.result.get("transfer")
    address = reverse("transfer:bordereau", args=[transfer]) if transfer else reverse("transfer:home")
    if not transfer and "request" in operation.result:
        address = reverse("agreement:request", args=[operation.result["request"]])
    if operation.outcome.succeeded:
        return redirect(address)
    context = {"title": workflow.label, "operation": operation, "address": address}
    return render(request, "units/transfer/step.html", context)


@honours_contract
@requires(Role.READER)
def bordereau_page(request: TenantRequest, transfer_id: str) -> HttpResponse:
    transfer = _get_transfer(request, transfer_id)
    document, manifests = document_of(transfer), manifests_of(get_operation(request, transfer.id))
    context = {"title": document.title, "bordereau": transfer, "document": document, "manifests": manifests}
    return render(request, "units/transfer/bordereau.html", context)


@honours_contract
@requires(Role.READER)
def bordereau_file(request: TenantRequest, transfer_id: str, role: str) -> HttpResponseBase:
    return printed_file(request, _get_transfer(request, transfer_id), role)


@honours_contract
@requires(Role.READER)
def annex_page(request: TenantRequest, transfer_id: str) -> HttpResponseBase:
    transfer = _get_transfer(request, transfer_id)
    issue = get_operation(request, transfer.id)
    counts = {str(line["number"]): line["units"] for line in transfer.lines}
    line = request.GET.get("ligne", "")
    if line and line not in counts:
        raise Http404
    entries = LazyList(counts.get(line, transfer.unit_count), lambda: annex_rows(issue, int(line) if line else None))
    title = f"Annexe du versement n° {transfer.number}" + (f", ligne {line}" if line else "")
    agreed = {printed.number: printed.agreement for printed in document_of(transfer).lines if printed.agreement}
    if "export" in request.GET:
        header = [*annex_header(has_paper=True), "Communicabilité", *(["Accord du producteur"] if agreed else [])]
        said = {number: ["\n".join(texts)] for number, texts in agreed.items()}
        rows = ((*annex_cells(row, has_paper=True), row.access, *said.get(row.line, ())) for row in entries.read())
        return exported(request, title, header, rows, len(entries))
    context = paged(request, entries) | {"title": title, "bordereau": transfer}
    context["agreements"] = [
        (number, agreed[number]) for number in sorted(agreed.keys() & {row.line for row in context["page"]})
    ]
    return render(request, "units/transfer/annex.html", context)


@requires(Role.ARCHIVIST)
def accept_page(request: TenantRequest, transfer_id: str) -> HttpResponse:
    transfer = _get_transfer(request, transfer_id)
    if not transfer.is_open and request.method != "POST":
        return redirect(transfer)
    issue, failures = get_operation(request, transfer.id), failures_since(transfer)
    noted = acknowledgement("Aucune des demandes qui ont échoué ne visait ces unités")
    form = AcceptanceForm(
        transfer,
        issue,
        request.FILES,
        posted(request),
        PlanDigest.of(failures.digest),
        fields={"failures_read": noted} if failures.total else None,
        initial={"cotes": proposed_cotes(annex_rows(issue))},
    )
    if form.is_valid():
        operation = accept_transfer(request.actor, transfer, form.acceptance, failures=failures.digest, background=True)
        if not operation.failed:
            return redirect(STEP_PAGE, operation.id)
        show_refusal(form, operation)
    context = {
        "title": "Enregistrer l’acceptation",
        "bordereau": transfer,
        "form": form,
        "obstacles": obstacles(catalogue_of(transfer.tenant), transfer) if transfer.is_open else [],
        "failures": [(failed, request_name(failed)) for failed in failures.operations()],
    }
    return render(request, "units/transfer/accept.html", context)


@requires(Role.ARCHIVIST)
def cancel_page(request: TenantRequest, transfer_id: str) -> HttpResponse:
    transfer = _get_transfer(request, transfer_id)
    form = ReasonForm(posted(request))
    if not transfer.is_open and not form.is_bound:
        return redirect(transfer)
    if form.is_valid():
        operation = cancel_transfer(request.actor, transfer, form.cleaned_data["reason"])
        if not operation.failed:
            return redirect(transfer)
        form.add_error(None, operation.cause)
    context = {"title": "Annuler le versement", "bordereau": transfer, "form": form}
    return render(request, "units/transfer/cancel.html", context)
