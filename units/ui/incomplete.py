"""Asking for what a confirmation lacks, without making its long preview again."""

from django.http import HttpResponse
from django.shortcuts import render

from vitamadmin.web.access import FORM_FIELD, TenantRequest
from vitamadmin.web.confirmation import ConfirmationForm
from vitamadmin.web.repeats import RENDERING_FIELD

# Each rendering of a form has its own.
_TOKENS = {"csrfmiddlewaretoken", FORM_FIELD, RENDERING_FIELD}


def incomplete_page(request: TenantRequest, confirmation: ConfirmationForm, title: str, back: str) -> HttpResponse:
    """It sends back all that the preview's form sent, so the operation still compares the plan with that preview."""
    renewed = _TOKENS | {field.name for field in confirmation.visible_fields()}
    carried = [(name, value) for name, values in request.POST.lists() if name not in renewed for value in values]
    context = {"title": title, "form": confirmation, "carried": carried, "back": back}
    return render(request, "units/corrections/incomplete.html", context)
