"""Noticing that someone else saved a record while its form was open."""

from contextlib import nullcontext
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import salted_hmac
from django.utils.html import format_html

from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.configuration import TURN
from vitamadmin.web.admin.base import M, RoleAdmin

STALE = format_html(
    "Quelqu’un d’autre a modifié cette fiche pendant votre saisie : rien n’a été enregistré. "
    '<a href="{}">Reprenez-la dans son état actuel</a>.',
    "./",
)


class GuardedForm(forms.ModelForm[M]):
    """A form sends back all its fields, so that saving an old one would silently undo the other person's change."""

    # A digest of the values that the form showed when it was opened.
    seen = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        shown = [(name, self.get_initial_for_field(field, name)) for name, field in self.fields.items()]
        self.initial["seen"] = salted_hmac(__name__, repr([item for item in shown if item[1]])).hexdigest()

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("seen", "") not in ("", self.initial["seen"]):
            raise ValidationError(STALE)


class GuardedAdmin(RoleAdmin[M]):
    """Saves one form at a time, or two sent at the same instant would both find the record as they saw it."""

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        with exclusively(TURN) if request.method == "POST" else nullcontext():
            return super().changeform_view(request, *args, **kwargs)
