"""The one page that exports a branch, ticked units or a search, in any format; then its report and its file."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import FileResponse, Http404, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from units.exporting.dips import EXPORT_DIP
from units.exporting.exporting import EXPORT, expiry, export_units, may_read, open_export
from units.exporting.files import (
    EAD,
    EVERY_FORMAT,
    FORMATS,
    SEDA,
    SEDA_VERSION,
    SEDA_VERSIONS,
    ExportOptions,
    producers_among,
)
from units.search.criteria import Criteria
from units.search.finder import select_units
from units.search.targets import Target, of_criteria, of_keys
from units.search.visibility import Visibility
from units.store.catalogue import keys_by_guid
from units.store.hierarchy import Hierarchy
from units.ui.access import visibility_of
from units.ui.sizes import reaches_many
from units.views.search_form import SearchForm
from vitamadmin.core.french import counted, shortened
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.choices import SearchableChoiceField
from vitamadmin.web.confirmation import posted
from vitamadmin.web.downloads import attachment
from vitamadmin.web.jobs.deferring import defer, defer_if_long, report_progress
from vitamadmin.web.logbook.detail import get_operation
from vitamadmin.web.ticks import Ticks

# The form only reads the producer of each unit, which costs far less than to write it.
_COUNTED_FOR_ONE = 50


class Scope(NamedTuple):
    target: Target
    # The chosen units. Unless `is_whole`, what they hold is still to be added.
    keys: Collection[int]
    label: str
    back: str
    # Whether their content goes with them, unless the user says otherwise. None where it is already included.
    with_content: bool | None = None
    is_whole: bool = False


class ExportForm(forms.Form):
    format = forms.ChoiceField(
        label="Format",
        choices=[(name, kind.label) for name, kind in FORMATS.items()],
        initial="xlsx",
        widget=forms.RadioSelect,
    )
    with_content = forms.BooleanField(label="Avec tout ce que ces unités contiennent", required=False)
    agency = SearchableChoiceField(
        label="Service producteur",
        required=False,
        help_text="Un bordereau SEDA n’a qu’un producteur : faites un export pour chacun.",
    )
    seda_version = forms.ChoiceField(
        label="Version du SEDA", choices=[(version, version) for version in SEDA_VERSIONS], initial=SEDA_VERSION
    )
    communicable = forms.BooleanField(
        label="Écarter ce qui n’est pas encore communicable",
        required=False,
        help_text="Dans le doute, une unité est écartée : sans délai de communicabilité ou sans date, à vérifier, "
        "classifiée, à usage interne, ou contenue dans une unité non communicable.",
    )

    def __init__(self, data: QueryDict | None, scope: Scope, producers: dict[str, str]) -> None:
        super().__init__(data, initial={"with_content": scope.with_content})
        if scope.with_content is None:
            del self.fields["with_content"]
        if len(producers) > 1:
            self.fields["agency"].choices = [("", "Tous"), *producers.items()]  # type: ignore[attr-defined]
        else:
            del self.fields["agency"]

    def clean(self) -> None:
        chosen = self.cleaned_data
        if chosen.get("communicable") and chosen.get("format", EAD) != EAD:
            self.add_error("communicable", "Seul le format EAD écarte ces unités : choisissez-le, ou décochez la case.")
        # Without their content, the units may well have one producer. The export then tells.
        is_mixed = "agency" in self.fields and chosen.get("with_content", True)
        if chosen.get("format") == SEDA and is_mixed and chosen.get("agency") == "":
            self.add_error("agency", "Ces unités ont plusieurs producteurs : choisissez celui du bordereau SEDA.")

    def options(self) -> ExportOptions:
        chosen = self.cleaned_data
        options = ExportOptions(chosen["format"], chosen["seda_version"], communicable=chosen["communicable"])
        return replace(options, agency=chosen.get("agency") or None)


@honours_contract
@requires(Role.READER)
def export_page(request: TenantRequest) -> HttpResponseBase:
    """The address holds the selection: `branche`, the list's ticks, or `tout` and the search in `recherche`."""
    visibility = visibility_of(request)
    scope, label = _scope(request, visibility), producer_labels(request.tenant.number)
    catalogue, title = visibility.catalogue, "Exporter des unités"
    if request.method == "POST" and (catalogue.is_stale or reaches_many(catalogue, lambda: scope.keys)):
        defer(EXPORT.label)
    keys = scope.keys if scope.is_whole else visibility.among(Hierarchy(catalogue).branches(scope.keys))
    defer_if_long(title, len(keys) // _COUNTED_FOR_ONE)
    producers = {agency: label(agency) for agency in producers_among(keys)}
    form = ExportForm(posted(request), scope, producers)
    if keys and form.is_valid():
        operation = export_units(
            request.actor,
            request.tenant.number,
            scope.target,
            form.options(),
            with_content=form.cleaned_data.get("with_content", False),
            subject=scope.label,
            watcher=report_progress,
        )
        return redirect("units:export-report", operation.id)
    context = {"title": title, "form": form, "scope": scope, "count": len(keys)}
    return render(request, "units/exporting/form.html", context)


def _scope(request: TenantRequest, visibility: Visibility) -> Scope:
    catalogue, search = visibility.catalogue, QueryDict(request.GET.get("recherche", ""))
    back = f"{reverse('units:list')}?{search.urlencode()}"

    if "branche" in request.GET:
        if (unit := visibility.find(request.GET["branche"])) is None:
            raise Http404
        label = f"Branche « {shortened(unit.title, 200)} »"
        return Scope(of_criteria(Criteria(branch=unit.key)), [unit.key], label, unit.get_absolute_url())
    if "tout" not in request.GET:
        keys = visibility.among(keys_by_guid(catalogue, Ticks(request).values).values())
        return Scope(of_keys(keys), keys, counted(len(keys), "unité cochée", "unités cochées"), back, True)
    form = SearchForm(search, catalogue, visibility)
    if not form.is_valid():
        raise BadRequest("Cette recherche n’est plus valable. Refaites-la depuis la liste des unités.")
    # The roots stand for all that they hold.
    criteria = Criteria() if form.criteria().roots else form.criteria()
    found = select_units(catalogue, criteria, visibility=visibility).matches
    if criteria == Criteria():
        return Scope(of_criteria(criteria), found, "Tout le fonds", back, is_whole=True)
    label = counted(len(found), "unité trouvée", "unités trouvées") + " par une recherche"
    return Scope(of_criteria(criteria), found, label, back, False)


def _export_of(request: TenantRequest, operation_id: str) -> Operation:
    operation = get_operation(request, operation_id, workflow__in=[EXPORT.code, EXPORT_DIP.code])
    if not may_read(operation, request.actor, request.clearance):
        raise Http404
    return operation


@honours_contract
@requires(Role.READER)
def export_report(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = _export_of(request, operation_id)
    context: dict[str, Any] = {"title": EXPORT.label, "operation": operation, "result": operation.result}
    context |= {
        "has_journal": not request.clearance.hides,
        "kind": EVERY_FORMAT.get(operation.result.get("format", "")),
    }
    try:
        with open_export(operation):
            context["expiry"] = expiry(operation)
    except FileNotFoundError:
        context["expiry"] = None
    return render(request, "units/exporting/report.html", context)


@honours_contract
@requires(Role.READER)
def export_file(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = _export_of(request, operation_id)
    try:
        file = open_export(operation)
    except FileNotFoundError:
        messages.warning(request, "Ce fichier n’est pas disponible.")
        return redirect("units:export-report", operation.id)
    response = FileResponse(file, content_type=EVERY_FORMAT[operation.result["format"]].content_type)
    response["Content-Disposition"] = attachment(operation.result["name"])
    return response
