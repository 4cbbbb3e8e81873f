"""The first steps: the file, its sheet and its columns."""

from dataclasses import replace

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect, render

from rules.domain.proposal import Proposal
from rules.domain.retention_schedule.columns import SCHEDULE, ScheduleLayout, propose_layout
from rules.domain.retention_schedule.conversion import Answers
from rules.domain.retention_schedule.sheets import read_sheet
from rules.views.preview import log_refusal
from rules.views.retention_schedule.layout_forms import ColumnsForm, FileForm, HeaderRowForm, SheetForm
from rules.views.retention_schedule.progress import Shelf, Visit, lost, step
from vitamadmin.core.tables import TableError
from vitamadmin.core.tables.columns import columns_of
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.errors import error_page

# One field each, and Django takes 1,000 fields in a form.
MOST_COLUMNS = 200


@requires(Role.ARCHIVIST)
def file_page(request: TenantRequest) -> HttpResponse:
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        try:
            return _begin(request, form.proposal(), form.cleaned_data["encoding"])
        except TableError as error:
            form.add_error("import_file", error.message)
    is_refused = form.has_error("import_file") and "import_file" in form.files
    refusal = log_refusal(request, form.proposal()) if is_refused else None
    return render(request, "rules/retention_schedule/file.html", {"form": form, "step": "file", "refusal": refusal})


@requires(Role.ARCHIVIST)
def from_preview(request: TenantRequest, draft_id: str) -> HttpResponse:
    """Takes over a file that was sent as a referential."""
    try:
        with Drafts("rules", request.actor, request.tenant.number).open(draft_id) as file:
            return _begin(request, Proposal.unpacked(file.read()), "")
    except FileNotFoundError:
        return lost(request)
    except TableError as error:
        return error_page(request, 400, "Fichier illisible", error.message)


def _begin(request: TenantRequest, upload: Proposal, encoding: str) -> HttpResponse:
    shelf = Shelf.of(request)
    try:
        table = read_sheet(upload.data, settings.LIMITS, encoding=encoding)
    except TableError as error:
        if not error.sheets:
            raise
        return redirect("rules:schedule_sheet", shelf.save(shelf.begin(upload.filename, upload.data, error.sheets)))
    progress = shelf.begin(upload.filename, upload.data, table.sheets)
    if len(table.sheets) > 1:
        return redirect("rules:schedule_sheet", shelf.save(progress))
    return redirect("rules:schedule_columns", shelf.save(shelf.with_table(progress, table)))


@requires(Role.ARCHIVIST)
@step
def sheet_page(visit: Visit) -> HttpResponse:
    progress = visit.progress
    if len(progress.sheets) < 2:
        return visit.go("columns")
    form = SheetForm(progress.sheets, progress.sheet, visit.posted)
    if form.is_valid():
        if form.cleaned_data["sheet"] == progress.sheet:
            return visit.go("columns")
        try:
            table = read_sheet(visit.shelf.data(progress), settings.LIMITS, sheet=form.cleaned_data["sheet"])
            return visit.go("columns", visit.shelf.with_table(progress, table))
        except TableError as error:
            form.add_error("sheet", error.message)
    return visit.show("sheet", {"form": form})


@requires(Role.ARCHIVIST)
@step
def columns_page(visit: Visit) -> HttpResponse:
    progress, known = visit.progress, visit.progress.layout
    if not progress.rows_id:
        return visit.go("sheet")
    rows = visit.shelf.rows(progress)
    proposed = known or propose_layout(rows)
    if proposed.is_exported:
        return visit.go("questions", replace(progress, layout=proposed))
    usual = proposed.header
    header_form = HeaderRowForm(rows, {"header": visit.request.GET.get("header", usual)})
    header = header_form.cleaned_data["header"] if header_form.is_valid() else usual
    filled = columns_of(rows, header)
    columns = filled[:MOST_COLUMNS]
    shown = known if known and known.header == header else ScheduleLayout(header, SCHEDULE.propose_fields(columns))
    form = ColumnsForm(columns, shown, visit.posted)
    if form.is_valid():
        layout = form.layout()
        # An answer stands for a cell: it is void once other cells are read.
        same_cells = known and (known.header, known.fields) == (layout.header, layout.fields)
        answers = progress.answers if same_cells else Answers()
        return visit.go("questions", replace(progress, layout=layout, answers=answers))
    return visit.show("columns", {"form": form, "header_form": header_form, "unshown": len(filled) - len(columns)})
