"""How far the archivist has got. Each step saves a new draft, so the browser's Back button undoes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import orjson
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from rules.domain.retention_schedule.columns import ScheduleField, ScheduleLayout
from rules.domain.retention_schedule.conversion import Answers, Conversion
from rules.domain.retention_schedule.identifiers import Decision
from rules.domain.rule import Measurement
from rules.operations.schedules import convert_schedule
from vitamadmin.core.tables import Row, Table
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.errors import error_page

P = ParamSpec("P")


@dataclass(frozen=True, slots=True)
class Progress:
    filename: str
    # The drafts that hold the file and, once a sheet is chosen, its rows.
    file_id: str
    rows_id: str = ""
    sheets: Sequence[str] = ()
    sheet: str = ""
    description: str = ""
    layout: ScheduleLayout | None = None
    answers: Answers = field(default_factory=Answers)

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Progress":
        if layout := value["layout"]:
            fields = {int(index): ScheduleField(name) for index, name in layout["fields"].items()}
            layout = ScheduleLayout(
                layout["header"], fields, layout["unit"] and Measurement(layout["unit"]), layout["prefix"]
            )
        answers = Answers(left_out=value["answers"]["left_out"], headings=value["answers"].get("headings", []))
        answers.decisions = {key: Decision(name) for key, name in value["answers"]["decisions"].items()}
        for line, cells in value["answers"]["corrections"].items():
            answers.correct(int(line), {ScheduleField(name): text for name, text in cells.items()})
        return cls(**value | {"layout": layout, "answers": answers})


class Shelf:
    """One author's tableaux in progress on one tenant. Reading raises FileNotFoundError for any other."""

    def __init__(self, drafts: Drafts) -> None:
        self._steps = drafts
        self._files = replace(drafts, kind="schedule-file")

    @classmethod
    def of(cls, request: TenantRequest) -> "Shelf":
        return cls(Drafts("schedule", request.actor, request.tenant.number))

    def begin(self, filename: str, data: bytes, sheets: Sequence[str]) -> Progress:
        return Progress(filename, self._files.add(data), sheets=sheets)

    def with_table(self, progress: Progress, table: Table) -> Progress:
        rows_id = self._files.add(orjson.dumps([(row.number, row.cells) for row in table.rows]))
        return Progress(progress.filename, progress.file_id, rows_id, progress.sheets, table.sheet, table.description)

    def save(self, progress: Progress) -> str:
        return self._steps.add(orjson.dumps(progress, option=orjson.OPT_NON_STR_KEYS))

    def load(self, schedule_id: str) -> Progress:
        with self._steps.open(schedule_id) as file:
            return Progress.from_json(orjson.loads(file.read()))

    def data(self, progress: Progress) -> bytes:
        with self._files.open(progress.file_id) as file:
            return file.read()

    def rows(self, progress: Progress) -> list[Row]:
        with self._files.open(progress.rows_id) as file:
            return [Row(number, tuple(cells)) for number, cells in orjson.loads(file.read())]


class Visit:
    """A request to one of the steps, with the progress that its address names."""

    def __init__(self, request: TenantRequest, schedule_id: str) -> None:
        self.request, self.id, self.shelf = request, schedule_id, Shelf.of(request)
        self.progress = self.shelf.load(schedule_id)

    @property
    def posted(self) -> Any:
        return self.request.POST if self.request.method == "POST" else None

    def convert(self, rows: Sequence[Row], layout: ScheduleLayout) -> Conversion:
        return convert_schedule(self.request.tenant.number, rows, layout, self.progress.answers)

    def go(self, step: str, progress: Progress | None = None) -> HttpResponse:
        return redirect(f"rules:schedule_{step}", self.shelf.save(progress) if progress else self.id)

    def show(self, step: str, context: dict[str, Any]) -> HttpResponse:
        context = {"step": step, "schedule_id": self.id, "progress": self.progress, **context}
        return render(self.request, f"rules/retention_schedule/{step}.html", context)


def step(view: Callable[Concatenate[Visit, P], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @wraps(view)
    def resumed(request: TenantRequest, schedule_id: str, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
        try:
            return view(Visit(request, schedule_id), *args, **kwargs)
        except FileNotFoundError:
            return lost(request)

    return resumed


def lost(request: TenantRequest) -> HttpResponse:
    explanation = "Ce fichier a expiré, ou vient d’un autre compte ou d’un autre tenant. Envoyez-le de nouveau."
    return error_page(request, 404, "Tableau de gestion introuvable", explanation)
