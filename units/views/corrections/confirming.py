"""The course of every correction page: its form, then a preview, then a confirmation of that very preview."""

import hashlib
from itertools import islice
from typing import Any

import orjson
from django import forms
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.utils import timezone

from rules.operations.checking import Basis
from units.holds.freezing import RELEASE
from units.models import Unit
from units.operations.mass_correcting import check_mass_correction, correct_units
from units.operations.mass_plan import MassCorrection
from units.ui.effects import EXPORT_HEADER, SAMPLE
from units.views.corrections.hold_forms import FreezeForm
from units.views.corrections.order_form import OrderForm
from units.views.corrections.preview import MassPreview
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

LIFT_LABEL = "Je confirme que ces unités doivent perdre ce gel"


class ConfirmationForm(forms.Form):
    def __init__(self, data: QueryDict | None, reason_label: str, lifts: bool) -> None:
        super().__init__(data)
        if lifts:
            self.fields["lift"] = forms.BooleanField(label=LIFT_LABEL)
        if reason_label:
            note = "Inscrit à l’historique de chaque unité et au journal des opérations."
            self.fields["reason"] = forms.CharField(label=reason_label, max_length=1000, help_text=note)


def correction_page(request: TenantRequest, form: OrderForm, subject: str, context: dict[str, Any]) -> HttpResponseBase:
    """`subject` says what is corrected, for the logbook."""
    context = context | {"title": form.title, "form": form, "is_freezing": isinstance(form, FreezeForm)}
    if not form.is_valid():
        return render(request, "units/corrections/form.html", context)
    tenant, order, is_release = request.tenant.number, form.order(), form.workflow is RELEASE
    token = Basis.of(tenant).token
    is_current = request.POST.get("save") == _seal(order, token)
    confirmation = ConfirmationForm(request.POST, form.reason_label, "lifts" in request.POST)
    if is_current and confirmation.is_valid():
        operation = correct_units(
            request.actor,
            tenant,
            order,
            workflow=form.workflow,
            previewed=token,
            lift_holds=is_release or confirmation.cleaned_data.get("lift", False),
            subject=f"{form.title} : {subject}" if form.workflow is None else subject,
            reason=confirmation.cleaned_data.get("reason") or form.cleaned_data["HoldReason"],
            background=True,
        )
        return redirect("units:correction-report", operation.id)
    plan, token = check_mass_correction(request.actor, tenant, order)
    preview = MassPreview(plan, form.rules, timezone.localdate().isoformat())
    if "export" in request.POST:
        name = f"apercu-tenant-{tenant}-{timezone.localdate()}"
        return table_download(request.POST["export"], EXPORT_HEADER, preview.exported(), name=name, title="Aperçu")
    confirmation = ConfirmationForm(
        request.POST if is_current else None, form.reason_label, bool(plan.lifted) and not is_release
    )
    confirmation.initial = {"reason": request.POST.get("reason", "")}
    if isinstance(form, FreezeForm):
        coverage = preview.effects.coverage(form.cleaned_data["rule"])
        context |= {"coverage": coverage, "stoppers": Unit.objects.in_order(list(islice(coverage.stoppers, SAMPLE)))}
    context |= {"preview": preview, "confirmation": confirmation, "seal": _seal(order, token), "formats": TABLE_FORMATS}
    context |= {"is_release": is_release, "is_outdated": "save" in request.POST and not is_current}
    return render(request, "units/corrections/form.html", context)


def _seal(order: MassCorrection, token: str) -> str:
    """Confirming sends it back, which proves that this order, on this state of the tenant, was on screen."""
    return hashlib.sha256(orjson.dumps([order, token])).hexdigest()
