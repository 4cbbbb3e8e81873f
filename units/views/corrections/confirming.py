"""The course of every correction page: its form, then a preview, then a confirmation of that very preview."""

from itertools import islice
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.holds.freezing import RELEASE
from units.models import Unit
from units.operations.mass_correcting import check_mass_correction, correct_units
from units.ui.anomalies import ORIGIN
from units.ui.effects import SAMPLE
from units.ui.incomplete import incomplete_page
from units.ui.sizes import reaches_many
from units.views.corrections.hold_forms import FreezeForm
from units.views.corrections.order_form import OrderForm
from vitamadmin.logbook.previews import PlanDigest, on_trust
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement, recall_reason
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.jobs import deferring
from vitamadmin.web.jobs.deferring import RETURNING, defer, report_progress


def correction_page(request: TenantRequest, form: OrderForm, subject: str, context: dict[str, Any]) -> HttpResponseBase:
    """`subject` says what is corrected, for the logbook."""
    context = context | {"title": form.title, "form": form, "is_freezing": isinstance(form, FreezeForm)}
    if not form.is_valid() or RETURNING in request.POST:
        recall_reason(request)
        return render(request, form.page_template, context)
    tenant, is_release = request.tenant.number, form.workflow is RELEASE
    form.author = request.actor.name
    label = f"Aperçu\xa0: {form.title}"
    # The page's count spares listing a large selection.
    is_long = deferring.is_long(context.get("count", 0)) or reaches_many(form.catalogue, form.selected_keys)
    if is_long and "save" not in request.POST:
        defer(label, returns_to_form=bool(form.visible_fields()))
    assessment = check_mass_correction(request.actor, tenant, form.order(), report_progress)
    trusted = on_trust(request.POST.get("save", ""), assessment.digest.order) if is_long else None
    if is_long and not trusted:
        defer(label, returns_to_form=bool(form.visible_fields()))
    # The page says whether it asked to lift a hold, which spares planning here. The operation checks it.
    confirmation = _confirmation(
        request, form, trusted or assessment.digest, lifts="lifts" in request.POST, asks="asks" in request.POST
    )
    if confirmation.is_valid():
        operation = correct_units(
            request.actor,
            tenant,
            form.order(),
            workflow=form.workflow,
            previewed=confirmation.previewed,
            lift_holds=is_release or confirmation.cleaned_data.get("lift", False),
            confirms_questions=confirmation.cleaned_data.get("answer", False),
            subject=f"{form.title} : {subject}" if form.workflow is None else subject,
            reason=confirmation.cleaned_data.get("reason") or form.given_reason(),
            background=True,
        )
        origin = {ORIGIN: request.GET[ORIGIN]} if ORIGIN in request.GET else None
        return redirect(reverse("units:correction-report", args=[operation.id], query=origin))
    if trusted:
        return incomplete_page(request, confirmation, form.title, context["back"])
    preview = form.preview_kind(assessment, form.rules)
    if "export" in request.POST:
        name = f"apercu-tenant-{tenant}-{timezone.localdate()}"
        return table_download(request.POST["export"], preview.header, preview.exported(), name=name, title="Aperçu")
    if not preview.changed:
        recall_reason(request)
    if isinstance(form, FreezeForm):
        coverage = preview.effects.coverage(form.cleaned_data["rule"])
        context |= {"coverage": coverage, "stoppers": Unit.objects.in_order(list(islice(coverage.stoppers, SAMPLE)))}
    lifts = bool(preview.plan.lifted) and not is_release
    confirmation = _confirmation(request, form, assessment.digest, lifts=lifts, asks=bool(preview.plan.questions))
    context |= {"preview": preview, "confirmation": confirmation, "formats": TABLE_FORMATS, "is_release": is_release}
    return render(request, form.page_template, context)


def _confirmation(
    request: TenantRequest, form: OrderForm, digest: PlanDigest, *, lifts: bool, asks: bool
) -> ConfirmationForm:
    """Its button carries the digest. The form's other buttons only ask for a preview, or for its export."""
    fields = {}
    if lifts:
        fields["lift"] = acknowledgement("Je confirme que ces unités doivent perdre ce gel")
    if asks:
        fields["answer"] = acknowledgement("Je le confirme pour chacune de ces unités")
    if form.reason_label:
        note = "Inscrit à l’historique de chaque unité et au journal des opérations."
        fields["reason"] = forms.CharField(label=form.reason_label, max_length=1000, help_text=note)
    data = request.POST if "save" in request.POST else None
    initial = {"reason": request.POST.get("reason", form.usual_reason)}
    return ConfirmationForm(data, digest, digest_name="save", fields=fields, initial=initial)
