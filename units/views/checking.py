"""Checking a file of units without loading it. The result is a draft: its author's alone, and soon gone."""

import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, BinaryIO, cast

import orjson
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.domain.description import FINAL_ACTIONS
from units.domain.flags import CONTRADICTION_LABELS, FlagKind
from units.effects.loads import Forecast
from units.operations.loading import WORKFLOWS, check_units, effects_of_load
from units.planning.outcome import contradiction_notices, summary
from units.ui.contradictions import statement
from units.ui.wording import Deadline, Rules, end_cell
from units.views.findings import LINES_A_PAGE, Json, fault_count, faults_download
from units.views.paging import LazyList
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

EXPIRED = "Le résultat de ce contrôle n’est plus disponible. Contrôlez de nouveau le fichier."
_HEADER = (
    "Ligne",
    "Identifiant",
    "Cote",
    "Intitulé",
    "Fin de la DUA",
    "Sort final",
    "Fin du délai de communicabilité",
    "Contradictions",
)
_TOTALS = ("freed", "freed_but_barred", "opened", "opened_in_doubt", "retained")


def _drafts(request: TenantRequest) -> Drafts:
    return Drafts("unit-check", request.actor, request.tenant.number)


def start_check(request: TenantRequest, file: BinaryIO, filename: str, options: dict[str, Any]) -> HttpResponse:
    """The draft's first line is the summary. Each of the others is a fault or, if there is none, a unit."""
    with (
        check_units(request.actor, request.tenant.number, file, **options) as plan,
        tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as lines,
    ):
        head = summary(plan, WORKFLOWS[options["workflow"]]) | {"filename": filename}
        rows: Iterable[Json] = (fault.document() for fault in plan.faults)
        if not plan.faults:
            effects = effects_of_load(request.tenant.number, plan)
            totals = effects.totals
            head["today"] = {name: getattr(totals, name) for name in _TOTALS}
            head["contradictions"] = contradiction_notices(effects.contradicted)
            rows = (_worded(forecast, plan.rules) for forecast in effects.forecasts())
        lines.writelines(orjson.dumps(item) + b"\n" for item in chain([head], rows))
        lines.seek(0)
        draft = _drafts(request).add(cast("BinaryIO", lines))
    return redirect(f"{reverse('units:check')}?resultat={draft}")


@requires(Role.ARCHIVIST)
def check_report(request: TenantRequest) -> HttpResponseBase:
    def read() -> Iterator[Json]:
        with _drafts(request).open(request.GET.get("resultat", "")) as lines:
            yield from map(orjson.loads, lines)

    try:
        result = next(read())
    except FileNotFoundError:
        messages.warning(request, EXPIRED)
        return redirect("units:load")
    refused, today = fault_count(result), timezone.localdate().isoformat()
    findings = LazyList(refused or result["count"], lambda: islice(read(), 1, None))
    if "export" in request.GET:
        format = request.GET["export"]
        return faults_download(format, findings) if refused else _forecasts_download(format, findings, today)
    page = findings.page(request.GET.get("page"), LINES_A_PAGE)
    context: Json = {"title": "Contrôle d’un fichier d’unités", "result": result, "formats": TABLE_FORMATS}
    if refused:
        context["faults"] = page
    else:
        context.update(page=page, forecasts=[_dated(item, today) for item in page])
    return render(request, "units/check_report.html", context)


def _worded(forecast: Forecast, rules: Rules) -> Json:
    """Each contradiction as its label and its statement."""
    contradictions = [(found.kind.label, statement(found, rules)) for found in forecast.contradictions]
    if forecast.shares_cote:
        shared = "Une autre unité, du fichier ou déjà enregistrée, a la même cote."
        contradictions.append((CONTRADICTION_LABELS[FlagKind.SHARED_COTE], shared))
    return forecast._asdict() | {"contradictions": contradictions}


def _dated(forecast: Json, today: str) -> Json:
    return forecast | {
        "appraisal": Deadline(forecast["appraisal_end"], today),
        "access": Deadline(forecast["access_end"], today),
        "action": FINAL_ACTIONS[forecast["final_action"]],
    }


def _forecasts_download(format: str, forecasts: LazyList[Json], today: str) -> StreamingHttpResponse:
    rows = (
        [
            *(item[name] for name in ("line", "name", "cote", "title")),
            *(end_cell(item["appraisal"].end), item["action"], end_cell(item["access"].end)),
            " ".join(f"{label}\xa0: {text}" for label, text in item["contradictions"]),
        ]
        for item in (_dated(forecast, today) for forecast in forecasts.read())
    )
    return table_download(format, _HEADER, rows, name="echeances-prevues", title="Échéances prévues")
