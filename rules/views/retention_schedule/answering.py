"""The last steps: the questions, the review of the rules, and the correction of one line."""

from dataclasses import asdict, replace
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from rules import history
from rules.domain.retention_schedule.columns import ScheduleField, ScheduleLayout
from rules.domain.retention_schedule.conversion import Answers, reader_of
from rules.domain.retention_schedule.lines import split_rows
from rules.operations.schedules import convert_schedule
from rules.views.preview import start_preview
from rules.views.retention_schedule.answer_forms import ClashForm, LineForm, QuestionForm
from rules.views.retention_schedule.locating import WIZARD
from vitamadmin.web.wizard import Progress, Visit

# Keeps a form far below the 1,000 fields that Django takes.
QUESTIONS_A_PAGE = 50
RULES_A_PAGE = 100


def _show(visit: Visit, step: str, context: dict[str, Any]) -> HttpResponse:
    return visit.show(step, f"rules/retention_schedule/{step}.html", context)


def _answered(visit: Visit, answers: Answers) -> Progress:
    return replace(visit.progress, answers=asdict(answers))


@WIZARD.step
def questions_page(visit: Visit) -> HttpResponse:
    if not visit.progress.layout:
        return visit.go("columns")
    layout, answers = ScheduleLayout.of(visit.progress.layout), Answers.from_json(visit.progress.answers)
    rows = visit.shelf.rows(visit.progress)
    conversion, reader = convert_schedule(visit.request.tenant.number, rows, layout, answers), reader_of(rows, layout)
    if not conversion.pending:
        return visit.go("review")
    forms: list[QuestionForm | ClashForm] = [
        *(QuestionForm(question, reader, visit.posted) for question in conversion.questions[:QUESTIONS_A_PAGE]),
        *(ClashForm(clash, visit.posted) for clash in conversion.clashes[:QUESTIONS_A_PAGE]),
    ]
    if all(form.is_valid() for form in forms):
        for form in forms:
            form.record(answers)
        return visit.go("questions", _answered(visit, answers))
    context = {"forms": forms, "conversion": conversion, "refused": [form for form in forms if form.errors]}
    return _show(visit, "questions", {**context, "layout": layout})


@WIZARD.step
def review_page(visit: Visit) -> HttpResponse:
    progress, request = visit.progress, visit.request
    if not progress.layout:
        return visit.go("columns")
    # Read first: a rule that someone adds meanwhile under one of these ids then refuses the import.
    since = history.latest_version(request.tenant.number)
    layout, answers = ScheduleLayout.of(progress.layout), Answers.from_json(progress.answers)
    conversion = convert_schedule(request.tenant.number, visit.shelf.rows(progress), layout, answers)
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
    return _show(visit, "review", {**context, "rule_count": len(conversion.outcomes)})


@WIZARD.step
def line_page(visit: Visit, line_number: int) -> HttpResponse:
    if not visit.progress.layout:
        return visit.go("columns")
    layout, answers = ScheduleLayout.of(visit.progress.layout), Answers.from_json(visit.progress.answers)
    rows = visit.shelf.rows(visit.progress)
    written = next((line for line in split_rows(rows, layout, answers.headings)[0] if line.number == line_number), None)
    if not written:
        raise Http404
    line = written.answered(answers.corrections.get(line_number, {}))
    form = LineForm(line, reader_of(rows, layout), line_number in answers.left_out, visit.posted)
    if not form.is_valid():
        cells = [(field.label, written.cells[field]) for field in ScheduleField if written.cells[field]]
        return _show(visit, "line", {"form": form, "line": line, "cells": cells})
    form.record(answers)
    reviewed = convert_schedule(visit.request.tenant.number, rows, layout, answers).reviewed
    page = sum(other.main.line.number < line_number for other in reviewed) // RULES_A_PAGE + 1
    review = reverse("rules:schedule_review", args=[visit.shelf.save(_answered(visit, answers))])
    return redirect(f"{review}?page={page}#ligne-{line_number}")
