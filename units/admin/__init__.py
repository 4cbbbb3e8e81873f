"""Units in the admin site: find one, and correct it through the one operation that does."""

from copy import copy
from typing import Any, cast

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern

from rules.models import referential
from units.admin.preview import preview
from units.admin.unit_form import UnitForm
from units.models import Unit
from units.operations.correcting import CorrectionPlan, check_correction, correct_unit
from units.search.finder import find_units
from units.search.reach import Reach
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.ui.access import get_unit
from units.ui.anomalies import origin_url
from units.ui.description import Described
from units.ui.incomplete import incomplete_page
from units.ui.sizes import reaches_many
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest, on_trust
from vitamadmin.web.access import TenantRequest, honours_contract
from vitamadmin.web.admin.base import RoleAdmin
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement, posted
from vitamadmin.web.jobs.deferring import defer
from vitamadmin.web.jobs.middleware import is_from_browser

_PREVIEW = "Aperçu\xa0: Corriger une unité"


@admin.register(Unit)
class UnitAdmin(RoleAdmin[Unit]):
    """Both views are its own: Django's list counts every row, and its form maps fields to columns."""

    description = "Corriger l’intitulé, la cote, les dates, la localisation, les parents ou les règles d’une unité."

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        return [url for url in super().get_urls() if (url.name or "").endswith(("_changelist", "_change"))]

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        catalogue = catalogue_of(cast("TenantRequest", request).tenant.number)
        query, after = request.GET.get("q", "").strip()[:200], request.GET.get("apres", "")
        after = after if after.isascii() and after.isdigit() and len(after) < 20 else ""
        units = find_units(catalogue, query, self.list_per_page + 1, int(after or 0))
        shown = units[: self.list_per_page]
        context = {
            "title": "Unités archivistiques",
            "query": query,
            "rows": [Described.of(unit) for unit in shown],
            "is_first": not after,
            "next": str(shown[-1].key) if len(units) > len(shown) else "",
        }
        return render(request, "units/admin/find.html", context)

    @honours_contract
    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        request = cast("TenantRequest", request)
        if not (clearance := request.clearance).writes_description:
            raise PermissionDenied(f"Votre contrat d’accès ({clearance.contract}) ne permet pas de modifier d’unité.")
        catalogue, unit = get_unit(request, object_id)
        reach = Reach(catalogue, clearance)
        if refusal := reach.of_branches([unit.key]):
            raise PermissionDenied(refusal)
        visibility = Visibility(catalogue, clearance)
        form = UnitForm(posted(request), visibility, unit, reach)
        context = {"title": "Corriger une unité", "opts": self.opts, "subtitle": unit.title[:200], "unit": unit}
        back = origin_url(request.GET, ticked=True) or unit.get_absolute_url()
        context |= {"form": form, "preview": None, "back": back}
        if plan := _checked(request, form):
            is_long = plan.revision.has_effects and reaches_many(catalogue, lambda: [unit.key])
            previewed = request.POST.get("save", "")
            trusted = on_trust(previewed, plan.digest.order) if is_long else None
            if is_long and not trusted:
                defer(_PREVIEW)
            confirmation = _confirmation(request, plan, trusted or plan.digest)
            if plan.revision.after and confirmation.is_valid():
                # The operation would find the effects again. A contract that hides units closes its page.
                is_slow = is_long and not plan.digest.has_same_inputs(previewed)
                background = is_slow and is_from_browser(request) and not clearance.hides
                operation = _save(request, form, confirmation, background=background)
                if not operation.failed:
                    return redirect((origin_url(request.GET) or back) if operation.ended else operation)
            elif trusted:
                return incomplete_page(request, confirmation, "Corriger une unité", back)
            else:
                rules = referential(catalogue.tenant)
                context |= {"preview": preview(plan, rules, visibility), "confirmation": confirmation}
        return render(request, "units/admin/correct.html", context)


def _checked(request: TenantRequest, form: UnitForm) -> CorrectionPlan | None:
    """None if the form is to be filled in or corrected."""
    if not form.is_valid():
        return None
    plan = check_correction(request.actor, request.tenant.number, form.correction())
    for _, message in plan.findings:
        form.add_error(None, message)
    return None if plan.findings else plan


def _confirmation(request: TenantRequest, plan: CorrectionPlan, digest: PlanDigest) -> ConfirmationForm:
    """Its button carries the digest. The form's other buttons only ask for a preview."""
    fields: dict[str, forms.Field] = {"reason": copy(UnitForm.base_fields["reason"])}
    # The first release took a correction with no reason, so a script may still send none.
    fields["reason"].required = is_from_browser(request)
    if plan.lifted:
        fields["lift_holds"] = acknowledgement(
            "Je confirme que cette unité et son contenu doivent perdre ce gel",
            "Rien n’a été enregistré : cochez la confirmation, ou renoncez à cette correction.",
        )
    data = request.POST if "save" in request.POST else None
    initial = {"reason": request.POST.get("reason", "")}
    return ConfirmationForm(data, digest, digest_name="save", fields=fields, initial=initial)


def _save(request: TenantRequest, form: UnitForm, confirmation: ConfirmationForm, *, background: bool) -> Operation:
    operation = correct_unit(
        request.actor,
        request.tenant.number,
        form.correction(),
        reason=form.cleaned_data["reason"],
        lift_holds=confirmation.cleaned_data.get("lift_holds", False),
        previewed=confirmation.previewed,
        background=background,
    )
    if operation.outcome.succeeded:
        messages.success(request, "La correction est enregistrée. Elle figure à l’historique de l’unité.")
    elif operation.failed:
        for message in operation.result.get("errors") or [operation.cause]:
            form.add_error(None, message)
    return operation
