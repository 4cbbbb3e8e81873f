"""The screens whose writes are no operations, and so have neither a plan nor the tenant's lock."""

from contextlib import nullcontext
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.configuration import TURN
from vitamadmin.web.admin.base import M, RoleAdmin
from vitamadmin.web.confirmation import GuardedForm


class GuardedModelForm(GuardedForm, forms.ModelForm[M]):
    """Stale once any value that it opened with has changed."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        values = {name: self.get_initial_for_field(field, name) for name, field in self.fields.items()}
        self.guard(PlanDigest.of({name: str(value) for name, value in values.items() if value}))


class GuardedAdmin(RoleAdmin[M]):
    """Saves one form at a time, or two sent at the same instant would both find the record as they saw it."""

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        with exclusively(TURN) if request.method == "POST" else nullcontext():
            return super().changeform_view(request, *args, **kwargs)
