"""The forms that write: each sends back the digest of what its page showed, and is refused if that has changed."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, QueryDict
from django.utils.html import format_html

from vitamadmin.core.french import shortened
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest

STALE_RECORD = format_html(
    "Quelqu’un d’autre a modifié cette fiche pendant votre saisie : rien n’a été enregistré. Votre saisie reste "
    'affichée : <a href="{}" target="_blank">rouvrez la fiche à jour dans un autre onglet</a> pour l’y reporter.',
    "?",
)
STALE_PREVIEW = (
    "Rien n’a été enregistré. Votre saisie ou les données ont changé depuis l’aperçu, et le résultat ne serait plus le "
    "même. Relisez cette page, qui est à jour, puis confirmez de nouveau."
)


def posted(request: HttpRequest) -> QueryDict | None:
    """What binds a form."""
    return request.POST if request.method == "POST" else None


class GuardedForm(forms.Form):
    """Edits a record. It sends back every field, so an old one would undo someone else's change: it stays refused."""

    seen = forms.CharField(required=False, widget=forms.HiddenInput)
    digest_name = "seen"
    stale_message: str = STALE_RECORD
    current: PlanDigest | None = None

    def guard(self, current: PlanDigest, digest_name: str = "seen") -> None:
        """`current` stands for what the page would show now. Some forms name its field as their scripts do."""
        self.current, self.digest_name = current, digest_name
        self.fields[digest_name] = self.fields.pop("seen")
        self.initial[digest_name] = current

    @property
    def previewed(self) -> str | None:
        """For the operation to compare under the lock. None from a script that never opened the page."""
        return self.data.get(self.digest_name) or None

    @property
    def is_stale(self) -> bool:
        if self.current is None or self.previewed is None:
            return False
        return not self.current.matches(self.previewed)

    def clean(self) -> dict[str, Any] | None:
        if self.is_stale:
            raise forms.ValidationError(self.stale_message)
        return super().clean()


class ConfirmationForm(GuardedForm):
    """Confirms a preview. A stale one comes back under the new preview, ready to confirm that one."""

    stale_message = STALE_PREVIEW

    def __init__(
        self,
        data: QueryDict | None,
        current: PlanDigest | None,
        *,
        digest_name: str = "seen",
        digest_required: bool = True,
        fields: dict[str, forms.Field] | None = None,
        initial: dict[str, Any] | None = None,
    ) -> None:
        """`current` is None where an earlier operation made the preview, and so holds its digest."""
        super().__init__(data, initial=initial)
        self._is_stale = False
        self.fields.update(fields or {})
        if current is None:
            del self.fields["seen"]
            return
        self.guard(current, digest_name)
        if data is not None and (super().is_stale or (digest_required and self.previewed is None)):
            self._renew(data, current)

    def _renew(self, data: QueryDict, current: PlanDigest) -> None:
        """Keeps what was typed. A box that was ticked for the earlier plan says nothing of this one."""
        self._is_stale = True
        self.data = renewed = data.copy()
        renewed[self.digest_name] = str(current)
        for name, field in self.fields.items():
            if isinstance(field, forms.BooleanField):
                renewed.pop(name, None)

    @property
    def is_stale(self) -> bool:
        return self._is_stale

    def clean(self) -> dict[str, Any] | None:
        if self.is_stale:
            # What the new preview asks for has not been seen yet, so cannot have been left out.
            self.errors.clear()
        return super().clean()


def acknowledgement(label: str, missing: str = "Cochez cette case pour confirmer.") -> forms.Field:
    """The box that a grave consequence asks for."""
    return forms.BooleanField(label=label, error_messages={"required": missing})


def show_refusal(form: GuardedForm, operation: Operation) -> None:
    """Puts on the form why its operation failed, so that what was typed is not lost."""
    cause = form.stale_message if operation.was_stale else operation.cause
    if cause not in form.non_field_errors():
        form.add_error(None, cause)


def recall_reason(request: HttpRequest) -> None:
    """For a confirmation of which nothing is left to confirm, so that its form cannot come back with what was typed."""
    if reason := request.POST.get("reason", "").strip():
        messages.info(request, f"Vous aviez saisi ce motif : « {shortened(reason, 2000)} »")
