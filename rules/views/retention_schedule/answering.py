"""The last steps: the questions, the review of the rules, and the correction of one line."""

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from rules import history
from rules.domain.retention_schedule.columns import ScheduleField
from rules.domain.retention_schedule.conversion import reader_of
from rules.domain.retention_schedule.lines import split_rows
from rules.views.preview import start_preview
from rules.views.retention_schedule.answer_forms import ClashForm, LineForm, QuestionForm
from rules.views.retention_schedule.progress import Visit, step
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import requires

# Keeps a form far below the 1,000 fields that Django takes.
QUESTIONS_A_PAGE = 50
RULES_A_PAGE = 100


@requires(Role.ARCHIVIST)
@step
def questions_page(visit: Visit) -> HttpResponse:
    if not (layout := visit.progress.layout):
        return visit.go("columns")
    rows = visit.shelf.rows(visit.progress)
    conversion, reader = visit.convert(rows, layout), reader_of(rows, layout)
    if not conversion.pending:
        return visit.go("review")
    forms: list[QuestionForm | ClashForm] = [
        *(QuestionForm(question, reader, visit.posted) for question in conversion.questions[:QUESTIONS_A_PAGE]),
        *(ClashForm(clash, visit.posted) for clash in conversion.clashes[:QUESTIONS_A_PAGE]),
    ]
    if all(form.is_valid() for form in forms):
        for form in forms:
            form.record(visit.progress.answers)
        return visit.go("questions", visit.progress)
    context = {"forms": forms, "conversion": conversion, "refused": [form for form in forms if form.errors]}
    return visit.show("questions", context)


@requires(Role.ARCHIVIST)
@step
def review_page(visit: Visit) -> HttpResponse:
    progress, request = visit.progress, visit.request
    if not progress.layout:
        return visit.go("columns")
    # Read first: a rule that someone adds meanwhile under one of these ids then refuses the import.
    since = history.latest_version(request.tenant.number)
    conversion = visit.convert(visit.shelf.rows(progress), progress.layout)
    if conversion.pending:
        return visit.go("questions")
    if request.method == "POST" and conversion.outcomes:
        sheet = progress.sheet if len(progress.sheets) > 1 else ""
        return start_preview(request, conversion.proposal(visit.shelf.data(progress), progress.filename, sheet, since))
    context = {
        name: Paginator(items, RULES_A_PAGE).get_page(request.GET.get(parameter))
        for name, parameter, items in (
            ("lines", "page", conversion.reviewed),
            ("left_out", "ecartees", conversion.left_out),
            ("asides", "autres", conversion.asides),
        )
    }
    return visit.show("review", {**context, "rule_count": len(conversion.outcomes)})


@requires(Role.ARCHIVIST)
@step
def line_page(visit: Visit, line_number: int) -> HttpResponse:
    layout, answers = visit.progress.layout, visit.progress.answers
    if not layout:
        return visit.go("columns")
    rows = visit.shelf.rows(visit.progress)
    written = next((line for line in split_rows(rows, layout, answers.headings)[0] if line.number == line_number), None)
    if not written:
        raise Http404
    line = written.answered(answers.corrections.get(line_number, {}))
    form = LineForm(line, reader_of(rows, layout), line_number in answers.left_out, visit.posted)
    if not form.is_valid():
        cells = [(field.label, written.cells[field]) for field in ScheduleField if written.cells[field]]
        return visit.show("line", {"form": form, "line": line, "cells": cells})
    form.record(answers)
    reviewed = visit.convert(rows, layout).reviewed
    page = sum(other.main.line.number < line_number for other in reviewed) // RULES_A_PAGE + 1
    review = reverse("rules:schedule_review", args=[visit.shelf.save(visit.progress)])
    return redirect(f"{review}?page={page}#ligne-{line_number}")
