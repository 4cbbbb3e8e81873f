"""« Annuler cette correction »."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpResponseBase, QueryDict
from django.shortcuts import render
from django.urls import reverse

from units.mistakes.reverting.orders import REVERT, Revert, is_correction, obstacle_to_reverting, revert_subject
from units.models import Catalogue
from units.operations.mass_correcting import CORRECTION_CODES
from units.operations.mass_plan import MassCorrection
from units.store.catalogue import catalogue_of
from units.views.corrections.confirming import correction_page
from units.views.corrections.order_form import OrderForm
from units.views.corrections.preview import grouped
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.logbook.detail import get_operation

_STAYS = "Ce reclassement a été suivi d’un autre, qui est gardé."
_OVERWRITTEN = "Ce reclassement a été suivi d’un autre, qui sera défait lui aussi."
_ORPHAN = "L’ancien parent n’existe plus : le classement actuel est gardé."


class RevertForm(OrderForm):
    title = "Annuler cette correction"
    intro = (
        "Chaque unité retrouve ce qu’elle avait avant cette correction, et garde ses autres modifications. "
        "La correction et son annulation restent toutes deux à l’historique."
    )
    page_template = "units/corrections/revert.html"
    workflow = REVERT
    confirm_label = "Annuler la correction"
    reason_label = "Motif de l’annulation"
    force = forms.BooleanField(
        label="Écraser aussi ce qui a été modifié depuis",
        help_text="Sinon, une unité dont les mêmes champs, règles ou parents ont encore changé reste telle quelle.",
        required=False,
    )

    def __init__(self, data: QueryDict, catalogue: Catalogue, operation: Operation) -> None:
        super().__init__(data, catalogue, {})
        self.operation = operation

    @cached_property
    def revert(self) -> Revert:
        return Revert(self.catalogue, self.operation, force=self.cleaned_data["force"])

    def selected_keys(self) -> Collection[int]:
        return self.revert.keys

    def order(self) -> MassCorrection:
        return self.revert.correction()

    def moves_to_note(self) -> list[dict[str, Any]]:
        _, moved_since, orphans = self.revert.way_back
        groups = {_OVERWRITTEN if self.cleaned_data["force"] else _STAYS: moved_since, _ORPHAN: orphans}
        return grouped({cause: keys for cause, keys in groups.items() if keys})


@requires(Role.ARCHIVIST)
def revert_page(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    """Opens on the preview."""
    operation = get_operation(request, operation_id)
    if not is_correction(operation):
        raise Http404
    has_report = operation.workflow in CORRECTION_CODES
    back = reverse("units:correction-report", args=[operation.id]) if has_report else operation.get_absolute_url()
    context = {"operation": operation, "back": back, "title": RevertForm.title}
    if obstacle := obstacle_to_reverting(operation):
        return render(request, RevertForm.page_template, context | {"obstacle": obstacle})
    form = RevertForm(request.POST, catalogue_of(operation.tenant), operation)
    return correction_page(request, form, revert_subject(operation), context)
