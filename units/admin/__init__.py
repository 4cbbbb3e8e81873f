"""Units in the admin site: find one, and correct it through the one operation that does."""

from typing import Any, cast

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern

from rules.models import referential
from units.admin.preview import UnitPreview, preview
from units.admin.unit_form import UnitForm
from units.models import Unit
from units.operations.correcting import EDITED_MEANWHILE, check_correction, correct_unit
from units.search.finder import find_units
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.ui.access import get_unit
from units.ui.description import Described
from units.ui.wording import Rules
from vitamadmin.web.access import TenantRequest, honours_contract
from vitamadmin.web.admin.base import RoleAdmin


@admin.register(Unit)
class UnitAdmin(RoleAdmin[Unit]):
    """Both views are its own: Django's list counts every row, and its form maps fields to columns."""

    description = "Corriger l’intitulé, la cote, les dates, les parents ou les règles d’une unité."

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
        rules, data = referential(catalogue.tenant), request.POST if request.method == "POST" else None
        visibility = Visibility(catalogue, clearance)
        form = UnitForm(data, visibility, unit, rules)
        is_outdated = data is not None and data.get("version") != str(unit.version)
        shown, is_unconfirmed = None, False
        if is_outdated:
            form.add_error(None, EDITED_MEANWHILE)
        elif form.is_valid():
            shown = _previewed(request, form, rules, visibility)
        if shown and shown.differences and request.POST.get("save") == shown.seal:
            if shown.lifted and not form.cleaned_data["lift_holds"]:
                is_unconfirmed = True
            elif _saved(request, form):
                return redirect(unit)
            else:
                shown = None
        context = {"title": "Corriger une unité", "opts": self.opts, "subtitle": unit.title[:200], "unit": unit}
        context |= {"form": form, "preview": shown, "is_outdated": is_outdated, "was_saving": "save" in request.POST}
        context["is_unconfirmed"] = is_unconfirmed
        return render(request, "units/admin/correct.html", context)


def _previewed(request: TenantRequest, form: UnitForm, rules: Rules, visibility: Visibility) -> UnitPreview | None:
    correction = form.correction()
    plan = check_correction(request.actor, request.tenant.number, correction)
    for _, message in plan.findings:
        form.add_error(None, message)
    return None if plan.findings else preview(correction, plan, rules, visibility)


def _saved(request: TenantRequest, form: UnitForm) -> bool:
    tenant, reason = request.tenant.number, form.cleaned_data["reason"]
    operation = correct_unit(
        request.actor, tenant, form.correction(), reason=reason, lift_holds=form.cleaned_data["lift_holds"]
    )
    if operation.outcome.succeeded:
        messages.success(request, "La correction est enregistrée. Elle figure à l’historique de l’unité.")
    else:
        for message in operation.result.get("errors") or [operation.result.get("cause") or operation.message]:
            form.add_error(None, message)
    return operation.outcome.succeeded
