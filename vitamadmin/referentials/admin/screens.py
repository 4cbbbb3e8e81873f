"""Adding and correcting one record. Each is the operation that a file or the API would run."""

from typing import Any, cast

import orjson
from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from vitamadmin.core.french import shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.admin.layout import RecordLayout
from vitamadmin.referentials.domain.agencies import as_file
from vitamadmin.referentials.domain.faults import Unreadable
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.referentials.domain.reports import summary_of
from vitamadmin.referentials.models import Record
from vitamadmin.referentials.operations import Edit
from vitamadmin.referentials.views.importing import with_logbook_link
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.admin.base import TenantDataAdmin
from vitamadmin.web.confirmation import STALE_PREVIEW, GuardedForm


class RecordForm(GuardedForm, forms.ModelForm[Record]):
    layout: RecordLayout
    reason = forms.CharField(
        label="Motif",
        required=False,
        max_length=1000,
        help_text="Il est inscrit au journal.",
        widget=forms.TextInput({"class": "vTextField"}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.guard(PlanDigest.of_version(self.instance.version))

    @property
    def record(self) -> Json:
        return self.layout.read(self.cleaned_data)

    @property
    def changes(self) -> Json:
        """Only what was touched, since a form cannot show all that a field holds, such as the time in a date."""
        record, touched = self.record, {name.partition("-")[0] for name in self.changed_data}
        return {field.name: record.get(field.name) for field in self.layout.fields if field.name in touched}

    def refusal(self, errors: list[Json]) -> ValidationError:
        by_input: dict[str, list[str]] = {}
        for error in errors:
            by_input.setdefault(self.layout.sources.get(error["field"], "__all__"), []).append(error["message"])
        return ValidationError(by_input)


class RecordAdmin(TenantDataAdmin[Record]):
    kind: ReferentialKind
    list_display = ["identifier", "name"]
    ordering = ["identifier"]
    search_fields = ["identifier", "name"]
    search_help_text = "Identifiant ou nom"

    class Media:
        css = {"all": ["css/referentials.css"]}

    @property
    def title(self) -> str:
        return self.kind.title

    def allows(self, request: HttpRequest) -> bool:
        request = cast("TenantRequest", request)
        return operations.may_change(request.actor, request.tenant.number, self.kind)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Record]:
        tenant = store.scope(self.kind.name, cast("TenantRequest", request).tenant.number)
        return admin.ModelAdmin.get_queryset(self, request).filter(kind=self.kind.name, tenant=tenant)

    def render_change_form(self, request: HttpRequest, context: Json, *args: Any, **kwargs: Any) -> HttpResponse:
        title = f"{'Corriger' if context['original'] else 'Ajouter'} un {self.kind.singular}"
        return super().render_change_form(request, context | {"title": title}, *args, **kwargs)

    def _layout(self, request: HttpRequest, obj: Record | None) -> RecordLayout:
        request = cast("TenantRequest", request)
        tenant = operations.writing_tenant(request.actor, request.tenant.number, self.kind)
        typed = obj is None and (bool(self.kind.replace) or store.StoredHoldings(tenant).supplied)
        return RecordLayout(self.kind, obj.document if obj else {}, tenant, with_identifier=typed)

    def get_fieldsets(self, request: HttpRequest, obj: Record | None = None) -> Any:
        sections = [
            (
                section.title,
                {"fields": section.names, "description": section.description, "classes": ["collapse"] * section.folded},
            )
            for section in self._layout(request, obj).sections
        ]
        return [*sections, (None, {"fields": ["reason", "seen"]})]

    def get_form(self, request: HttpRequest, obj: Record | None = None, change: bool = False, **kwargs: Any) -> Any:
        layout = self._layout(request, obj)
        form = type("RecordForm", (RecordForm,), {"layout": layout, **layout.inputs})
        return super().get_form(request, obj, change, **kwargs | {"form": form, "fields": []})

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        request = cast("TenantRequest", request)
        if change and not form.changes:
            self.message_user(request, "Vous n’avez rien changé : la notice reste telle qu’elle était.")
            return
        try:
            operation = self.change(request, form) if change else self.add(request, form)
        except Unreadable as refusal:
            raise form.refusal(summary_of(RecordsPlan(list(refusal.faults)))["errors"]) from None
        if operation.was_stale:
            raise ValidationError(form.stale_message)
        if not operation.outcome.succeeded:
            errors = operation.result.get("errors")
            raise form.refusal(errors) if errors else ValidationError(operation.cause)
        identifier = form.instance.identifier if change else operation.result["added"]["first"][0]
        saved = store.rows(self.kind.name, operation.tenant, [identifier]).get()
        form.instance.pk, form.instance.identifier, form.instance.name = saved.pk, saved.identifier, saved.name
        self.tell(request, operation, saved, "corrigé" if change else "ajouté")

    def tell(self, request: TenantRequest, operation: Operation, record: Record, done: str) -> None:
        level = messages.WARNING if operation.outcome is Status.WARNING else messages.SUCCESS
        told = f"Le {self.kind.singular} « {shortened(record.name)} » ({shortened(record.identifier)}) a été {done}"
        text = ". ".join(line.rstrip(".") for line in (told, *operation.result["warnings"]))
        self.message_user(request, with_logbook_link(request, operation, text), level)

    def add(self, request: TenantRequest, form: RecordForm) -> Operation:
        file, reason = orjson.dumps([form.record]), form.cleaned_data["reason"]
        title = operations.title_by_hand(Edit.ADD, self.kind, form.record.get("Name", ""))
        return operations.import_file(request.actor, request.tenant.number, self.kind, file, title=title, reason=reason)

    def change(self, request: TenantRequest, form: RecordForm) -> Operation:
        options = {"previewed": form.previewed, "reason": form.cleaned_data["reason"]}
        tenant, identifier = request.tenant.number, form.instance.identifier
        return operations.update_record(request.actor, tenant, self.kind, identifier, form.changes, **options)


class AgencyAdmin(RecordAdmin):
    """Agencies change only by import: here, of the stored table with one row changed."""

    delete_title = "Supprimer un service"
    delete_confirmation_template = "referentials/agencies/delete.html"

    def has_delete_permission(self, request: HttpRequest, obj: Record | None = None) -> bool:
        return self.allows(request)

    def add(self, request: TenantRequest, form: RecordForm) -> Operation:
        holdings, record = store.StoredHoldings(request.tenant.number), form.record
        stored = holdings.records(self.kind.name)
        if record["Identifier"] in stored:
            raise ValidationError({"Identifier": "Un service a déjà cet identifiant."})
        title = operations.title_by_hand(Edit.ADD, self.kind, record["Identifier"])
        return self._import(request, holdings, [*stored.values(), record], title, form.cleaned_data["reason"])

    def change(self, request: TenantRequest, form: RecordForm) -> Operation:
        holdings, identifier = store.StoredHoldings(request.tenant.number), form.instance.identifier
        if self._has_changed(holdings, form.instance):
            raise ValidationError(form.stale_message)
        records = holdings.records(self.kind.name)
        records[identifier] = records[identifier] | form.changes
        title = operations.title_by_hand(Edit.CHANGE, self.kind, identifier)
        return self._import(request, holdings, list(records.values()), title, form.cleaned_data["reason"])

    def delete_model(self, request: HttpRequest, obj: Record) -> None:
        request = cast("TenantRequest", request)
        holdings, form = store.StoredHoldings(request.tenant.number), GuardedForm(request.POST)
        form.guard(PlanDigest.of_version(obj.version))
        if form.is_stale or self._has_changed(holdings, obj):
            raise ValidationError(STALE_PREVIEW)
        others = [record for code, record in holdings.records(self.kind.name).items() if code != obj.identifier]
        title = operations.title_by_hand(Edit.DELETE, self.kind, obj.identifier)
        operation = self._import(request, holdings, others, title, "")
        if operation.failed:
            raise ValidationError(operation.cause)
        self.tell(request, operation, obj, "supprimé")

    def _has_changed(self, holdings: store.StoredHoldings, agency: Record) -> bool:
        """Since the admin site read it, earlier in this request."""
        entry = holdings.entries(self.kind.name).get(agency.identifier)
        return entry is None or entry.version != agency.version

    def _import(
        self, request: TenantRequest, holdings: store.StoredHoldings, records: list[Json], title: str, reason: str
    ) -> Operation:
        file = as_file(records)
        # From the very records that the table was made of, so that it cannot undo a change made since they were read.
        plan, digest = operations.preview_import(self.kind, file, holdings)
        for remark in plan.remarks:
            self.message_user(request, remark, "warning")
        options = {"filename": f"{self.kind.slug}.csv", "title": title, "previewed": str(digest), "reason": reason}
        return operations.import_checked_file(request.actor, request.tenant.number, self.kind, file, **options)
