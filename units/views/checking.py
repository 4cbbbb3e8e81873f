"""The check of a file that has been sent: its questions, its faults or its units, and the confirmation of its load."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from units.domain.description import FINAL_ACTIONS
from units.domain.faults import Problem
from units.operations.loading import load_units
from units.store.catalogue import catalogue_of, find_unit
from units.ui.effects import EXPORT_HEADER
from units.ui.wording import Deadline, end_cell
from units.views.findings import LINES_A_PAGE, Json, fault_count, faults_download
from units.views.load_questions import QuestionsForm
from units.views.load_results import CheckResult
from units.views.load_wizard import SENT, WIZARD, options_of
from units.views.paging import LazyList
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement, recall_reason
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.wizard import Visit

EXPIRED = "Ce fichier n’est plus disponible, et rien n’a été chargé depuis cette page. Envoyez-le de nouveau."
_RESULT = "resultat"
_HEADER = (
    *("Ligne", "Identifiant", "Cote", "Intitulé", "Fin de la DUA", "Sort final", "Fin du délai de communicabilité"),
    *("Contradictions", "Classée sous", "Producteur", "Dates extrêmes", "Typologie", "Métrage et localisation"),
)


def expired(request: TenantRequest) -> HttpResponse:
    messages.warning(request, EXPIRED)
    recall_reason(request)
    return redirect("units:load")


@requires(Role.ARCHIVIST)
def check_page(request: TenantRequest) -> HttpResponseBase:
    try:
        return _check_page(Visit(WIZARD, request, request.GET.get(SENT, "")))
    except FileNotFoundError:
        return expired(request)


def _check_page(visit: Visit) -> HttpResponseBase:
    request, progress = visit.request, visit.progress
    if "forget" in request.POST:
        return WIZARD.check(request, replace(progress, answers={}))
    if "update" in request.POST:
        return WIZARD.check(request, replace(progress, choices={**progress.choices, "update": True}))
    result = CheckResult.current(visit, request.GET.get(_RESULT, ""))
    if request.method != "POST" and result.id != request.GET.get(_RESULT):
        return redirect(reverse("units:check", query=request.GET.dict() | {_RESULT: result.id}))
    head, today = result.head, timezone.localdate().isoformat()
    is_loadable = "digest" in head
    rows = LazyList(head["count"] if is_loadable else fault_count(head), result.rows)
    if "export" in request.GET:
        format = request.GET["export"]
        if "corrections" in request.GET and "effects" in head:
            return _corrections_download(format, result.corrections())
        return _forecasts_download(format, rows, today) if is_loadable else faults_download(format, rows)
    page = rows.page(request.GET.get("page"), LINES_A_PAGE)
    context: Json = {"result": head, "formats": TABLE_FORMATS}
    if is_loadable:
        confirmation = _confirmation(request, head)
        if confirmation.is_valid():
            return _load(visit, confirmation)
        context.update(page=page, forecasts=[_dated(item, today) for item in page], confirmation=confirmation)
        context["corrections"] = list(islice(result.corrections(), min(head.get("updated", 0), LINES_A_PAGE)))
        context["under"] = find_unit(catalogue_of(request.tenant.number), progress.choices.get("under", ""))
        return visit.show("check", "units/check_report.html", context)
    recall_reason(request)
    if questions := head.get("questions"):
        form = QuestionsForm(questions, progress.answers, request.POST if "answer" in request.POST else None)
        if form.is_valid():
            return WIZARD.check(request, replace(progress, answers=form.answers()))
        context["form"] = form
    context.update(faults=page, lacks_producer=Problem.NO_AGENCY in head["problems"])
    context["stored_cotes"] = 0 if progress.choices.get("update") else head["problems"].get(Problem.STORED_COTE, 0)
    context["only_stored_cotes"] = context["stored_cotes"] and context["stored_cotes"] == fault_count(head)
    return visit.show("check", "units/check_faults.html", context)


def _confirmation(request: TenantRequest, head: Json) -> ConfirmationForm:
    fields: dict[str, forms.Field] = {}
    if head["earlier"]:
        fields["again"] = acknowledgement(
            "Je veux charger ce fichier une seconde fois\xa0: ses unités seront en double"
        )
    elif head["stored_cotes"]:
        fields["again"] = acknowledgement("Je veux charger ces unités bien que leur cote soit déjà enregistrée")
    note = "Inscrit au journal des opérations."
    fields["reason"] = forms.CharField(
        label="Motif", help_text=note, required=bool(head.get("updated")), max_length=1000
    )
    current = PlanDigest(lambda: head["digest"], lambda: head["inputs"])
    return ConfirmationForm(request.POST if "seen" in request.POST else None, current, fields=fields)


def _load(visit: Visit, confirmation: ConfirmationForm) -> HttpResponse:
    with visit.shelf.open(visit.progress) as file:
        operation = load_units(
            visit.request.actor,
            visit.request.tenant.number,
            file,
            filename=visit.progress.filename,
            reason=confirmation.cleaned_data["reason"],
            previewed=str(confirmation.current),
            background=True,
            **options_of(visit.progress),
        )
    return redirect("units:load-report", operation.id)


def _dated(forecast: Json, today: str) -> Json:
    return forecast | {
        "appraisal": Deadline(forecast["appraisal_end"], today),
        "access": Deadline(forecast["access_end"], today),
        "action": "Tri" if forecast["awaits_sorting"] else FINAL_ACTIONS[forecast["final_action"]],
    }


def _corrections_download(format: str, units: Iterable[Json]) -> StreamingHttpResponse:
    rows = (
        [
            unit.get("line"),
            unit.get("cote"),
            unit["guid"],
            unit["title"],
            " ; ".join(unit.get("flags", ())),
            *change.values(),
        ]
        for unit in units
        for change in unit["differences"]
    )
    return table_download(
        format, ("Ligne", "Cote", *EXPORT_HEADER), rows, name="corrections-prevues", title="Corrections prévues"
    )


def _forecasts_download(format: str, forecasts: LazyList[Json], today: str) -> StreamingHttpResponse:
    rows = (
        [
            *(item[name] for name in ("line", "name", "cote", "title")),
            *(end_cell(item["appraisal"].end), item["action"], end_cell(item["access"].end)),
            " ".join(f"{label}\xa0: {text}" for label, text in item["contradictions"]),
            *(item[name] for name in ("parent", "agency", "dates", "typology", "paper")),
        ]
        for item in (_dated(forecast, today) for forecast in forecasts.read())
    )
    return table_download(
        format, _HEADER, rows, name="echeances-prevues", title="Échéances prévues", count=len(forecasts)
    )
