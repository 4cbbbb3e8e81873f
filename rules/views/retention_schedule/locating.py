"""The first steps: the tableau's file, and what the column wizard says of it."""

from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render

from rules.domain.proposal import Proposal
from rules.domain.retention_schedule.columns import SCHEDULE, ScheduleLayout
from rules.domain.retention_schedule.sheets import read_sheet
from rules.domain.rule import Measurement
from rules.forms import RulesUploadForm
from rules.views.preview import log_refusal
from vitamadmin.core.tables import Table, TableError
from vitamadmin.core.tables.columns import Layout
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.errors import error_page
from vitamadmin.web.wizard import Progress, Visit, Wizard
from vitamadmin.web.wizard.forms import encoding_field

_UNITS = (Measurement.YEAR, Measurement.MONTH, Measurement.DAY)


class ScheduleWizard(Wizard):
    kind = SCHEDULE
    route = "rules:schedule"
    title = "Tableau de gestion"
    frame = "rules/base.html"
    advice = (
        "Il faut un intitulé et au moins une durée ; "
        "une DUC ou un délai de communicabilité donne une règle de plus par ligne."
    )
    later_steps = {"questions": "Questions", "review": "Relecture", "preview": "Aperçu et confirmation"}
    keeps_rows = True

    def read(self, data: bytes, sheet: str, encoding: str) -> Table:
        return read_sheet(data, settings.LIMITS, sheet=sheet, encoding=encoding)

    def options(self) -> dict[str, forms.Field]:
        unit = forms.ChoiceField(
            label="Unité des nombres seuls",
            choices=[("", "Celle de l’en-tête, sinon me demander"), *((unit.value, unit.label) for unit in _UNITS)],
            required=False,
            help_text="Pour une durée écrite « 10 » sous un en-tête qui ne dit pas l’unité.",
        )
        prefix = forms.CharField(
            label="Préfixe des identifiants",
            max_length=30,
            required=False,
            help_text="Pour distinguer les tableaux de plusieurs services : avec DRH, le n° 1.2 devient DRH-1.2.",
        )
        return {"unit": unit, "id_prefix": prefix}

    def is_certain(self, layout: Layout) -> bool:
        return ScheduleLayout.of(layout).is_exported

    def follow(self, visit: Visit, progress: Progress) -> HttpResponse:
        return visit.go("questions", progress)


WIZARD = ScheduleWizard()


class FileForm(RulesUploadForm):
    encoding = encoding_field()

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["import_file"].label = "Fichier du tableau de gestion"
        self.fields["import_file"].help_text = "Classeur XLSX, XLS ou ODS, ou fichier CSV, tel que vous l’avez."


@requires(Role.ARCHIVIST)
def file_page(request: TenantRequest) -> HttpResponse:
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        upload = form.proposal()
        try:
            return WIZARD.begin(request, upload.filename, upload.data, form.cleaned_data["encoding"])
        except TableError as error:
            form.add_error("import_file", error.message)
    is_refused = form.has_error("import_file") and "import_file" in form.files
    refusal = log_refusal(request, form.proposal()) if is_refused else None
    context = WIZARD.context("file") | {"form": form, "refusal": refusal}
    return render(request, "rules/retention_schedule/file.html", context)


@requires(Role.ARCHIVIST)
def from_preview(request: TenantRequest, draft_id: str) -> HttpResponse:
    """Takes over a file that was sent as a referential."""
    try:
        with Drafts("rules", request.actor, request.tenant.number).open(draft_id) as file:
            upload = Proposal.unpacked(file.read())
        return WIZARD.begin(request, upload.filename, upload.data)
    except FileNotFoundError:
        return WIZARD.lost(request)
    except TableError as error:
        return error_page(request, 400, "Fichier illisible", error.message)
