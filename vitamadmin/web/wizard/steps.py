"""The pages of the sheet and of the columns. A `Wizard` declares what they say, and what follows them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from django import forms
from django.conf import settings
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import URLPattern, path, reverse

from vitamadmin.core.tables import Row, Table, TableError, is_workbook, read_table
from vitamadmin.core.tables.columns import Layout, TableKind, columns_of, excerpt
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.errors import error_page
from vitamadmin.web.wizard.forms import ColumnsForm, HeaderRowForm, SheetForm
from vitamadmin.web.wizard.memory import Memory
from vitamadmin.web.wizard.progress import Progress, Shelf

P = ParamSpec("P")

# One field each, and Django takes 1,000 fields in a form.
MOST_COLUMNS = 200


class Wizard:
    """The page of the file is the owner's, and calls `begin`. The owner's URLs include `urls()`."""

    kind: TableKind[Any]
    # The name of the file's page, such as « rules:schedule ». That of a step adds to it: « rules:schedule_columns ».
    route: str
    title: str
    # What the pages extend: its breadcrumb ends with an empty block named « trail ».
    frame: str
    # Said above the columns.
    advice: str
    # The labels of the steps after the columns, by name.
    later_steps: Mapping[str, str]
    # Whether `Shelf.rows` gives every row. Else it gives an excerpt, which stays small whatever the file.
    keeps_rows = False

    def follow(self, visit: "Visit", progress: Progress) -> HttpResponseBase:
        """What comes once the columns are known: `progress` has its layout, and is not saved yet."""
        raise NotImplementedError

    def read(self, data: bytes, sheet: str, encoding: str) -> Table:
        """The named sheet, or else the first. In a CSV file, the usual headings help find the separator."""
        expected = () if is_workbook(data) else list(self.kind.labels.values())
        return read_table(data, settings.LIMITS, expected=expected, sheet=sheet, encoding=encoding)

    def options(self) -> dict[str, forms.Field]:
        """What is asked with the columns. The values, which must suit JSON, go to `Layout.options`."""
        return {}

    def is_certain(self, layout: Layout) -> bool:
        """Whether a proposal needs no confirming."""
        return False

    @property
    def name(self) -> str:
        return self.route.partition(":")[2]

    def shelf(self, request: TenantRequest) -> Shelf:
        return Shelf(Drafts(f"{self.name}-step", request.actor, request.tenant.number))

    def begin(
        self,
        request: TenantRequest,
        filename: str,
        data: bytes,
        encoding: str = "",
        choices: Mapping[str, Any] | None = None,
    ) -> HttpResponse:
        """Keeps the file, and goes to its first step. Raises TableError if no sheet of it can be read."""
        shelf, table = self.shelf(request), None
        try:
            table = self._kept(data, "", encoding)
            sheets = table.sheets
        except TableError as error:
            if not (sheets := error.sheets):
                raise
        progress = replace(shelf.begin(filename, data, sheets), encoding=encoding, choices=choices or {})
        if table is None or len(sheets) > 1:
            return redirect(f"{self.route}_sheet", shelf.save(progress))
        return redirect(f"{self.route}_columns", shelf.save(shelf.with_table(progress, table)))

    def _kept(self, data: bytes, sheet: str, encoding: str) -> Table:
        table = self.read(data, sheet, encoding)
        return table if self.keeps_rows else replace(table, rows=excerpt(table.rows))

    def urls(self, prefix: str = "") -> list[URLPattern]:
        return [
            path(f"{prefix}<str:progress_id>/feuille/", self.step(self._sheet_page), name=f"{self.name}_sheet"),
            path(f"{prefix}<str:progress_id>/colonnes/", self.step(self._columns_page), name=f"{self.name}_columns"),
        ]

    def step(self, view: Callable[Concatenate["Visit", P], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
        """Makes a view of a step, for an archivist. Its address has a `progress_id`."""

        @wraps(view)
        def resumed(request: TenantRequest, progress_id: str, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
            try:
                return view(Visit(self, request, progress_id), *args, **kwargs)
            except FileNotFoundError:
                return self.lost(request)

        resumed.wizard = self  # type: ignore[attr-defined]
        return requires(Role.ARCHIVIST)(resumed)

    def lost(self, request: TenantRequest) -> HttpResponse:
        explanation = "Ce fichier a expiré, ou vient d’un autre compte ou d’un autre service. Envoyez-le de nouveau."
        return error_page(request, 404, f"{self.title} introuvable", explanation)

    def context(self, step: str, progress: Progress | None = None, progress_id: str = "") -> dict[str, Any]:
        """What `wizard/base.html` needs, or `wizard/steps.html` alone."""
        steps = [("file", "Fichier", reverse(self.route))]
        if progress and len(progress.sheets) > 1:
            steps.append(("sheet", "Feuille", reverse(f"{self.route}_sheet", args=[progress_id])))
        has_rows = progress and progress.rows_id
        steps.append(("columns", "Colonnes", reverse(f"{self.route}_columns", args=[progress_id]) if has_rows else ""))
        steps += [(name, label, "") for name, label in self.later_steps.items()]
        return {"wizard": self, "step": step, "steps": steps, "progress": progress, "progress_id": progress_id}

    def _sheet_page(self, visit: "Visit") -> HttpResponse:
        progress = visit.progress
        if len(progress.sheets) < 2 and progress.rows_id:
            return visit.go("columns")
        form = SheetForm(progress.sheets, progress.sheet, visit.posted)
        if form.is_valid():
            if form.cleaned_data["sheet"] == progress.sheet:
                return visit.go("columns")
            try:
                table = self._kept(visit.shelf.data(progress), form.cleaned_data["sheet"], progress.encoding)
                return visit.go("columns", visit.shelf.with_table(progress, table))
            except TableError as error:
                form.add_error("sheet", error.message)
        return visit.show("sheet", "wizard/sheet.html", {"form": form})

    def _columns_page(self, visit: "Visit") -> HttpResponseBase:
        progress, memory = visit.progress, Memory(self.name, visit.request.tenant.number)
        if not progress.rows_id:
            return visit.go("sheet")
        rows = excerpt(visit.shelf.rows(progress))
        kind = self.kind_for(visit)
        proposed = kind.propose(rows)
        if self.is_certain(proposed):
            return self.follow(visit, _laid_out(progress, proposed))
        recalled = None if progress.layout else memory.recall(rows)
        shown = progress.layout or recalled or proposed
        header_form = HeaderRowForm(rows, {"header": visit.request.GET.get("header", shown.header)})
        if header_form.is_valid() and header_form.cleaned_data["header"] != shown.header:
            shown = _under(kind, rows, header_form.cleaned_data["header"])
        columns = columns_of(rows, shown.header)
        form = ColumnsForm(kind, columns[:MOST_COLUMNS], shown, self.options(), visit.posted)
        if form.is_valid():
            memory.keep(rows, form.layout(), proposed)
            return self.follow(visit, _laid_out(progress, form.layout()))
        context = {"header_form": header_form, "unshown": len(columns[MOST_COLUMNS:]), "recalled": shown is recalled}
        return visit.show("columns", "wizard/columns.html", {"form": form, **context})

    def kind_for(self, visit: "Visit") -> TableKind[Any]:
        """The one that proposes the columns, and judges whether those chosen are enough."""
        return self.kind


def _under(kind: TableKind[Any], rows: Sequence[Row], header: int) -> Layout:
    return Layout(header, kind.propose_fields(columns_of(rows, header)[:MOST_COLUMNS]))


def _laid_out(progress: Progress, layout: Layout) -> Progress:
    known = progress.layout
    same_cells = known and (known.header, known.fields) == (layout.header, layout.fields)
    layout = replace(layout, sheet=progress.sheet, encoding=progress.encoding)
    return replace(progress, layout=layout, answers=progress.answers if same_cells else {})


class Visit:
    """A request to one of the steps, with the progress that its address names."""

    def __init__(self, wizard: Wizard, request: TenantRequest, progress_id: str) -> None:
        self.wizard, self.request, self.id, self.shelf = wizard, request, progress_id, wizard.shelf(request)
        self.progress = self.shelf.load(progress_id)

    @property
    def posted(self) -> Any:
        return self.request.POST if self.request.method == "POST" else None

    def go(self, step: str, progress: Progress | None = None) -> HttpResponse:
        return redirect(f"{self.wizard.route}_{step}", self.shelf.save(progress) if progress else self.id)

    def show(self, step: str, template: str, context: dict[str, Any]) -> HttpResponse:
        return render(self.request, template, self.wizard.context(step, self.progress, self.id) | context)
