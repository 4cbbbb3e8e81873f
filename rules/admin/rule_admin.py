from copy import copy
from typing import Any, cast

from django.contrib import admin
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from rules import history
from rules.admin.exchange import RulesExchange
from rules.admin.forms import FIELD_OF_COLUMN, RuleForm, fieldsets, in_form_terms
from rules.domain.proposal import Amendment, Proposal
from rules.models import FileRule
from rules.on_demand import EntriesOnDemand
from rules.operations.checking import conflicts, log_breach, outline
from rules.views.preview import start_preview
from vitamadmin.core.french import fold, shortened
from vitamadmin.storage.lookups import Among
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.admin.base import TenantDataAdmin
from vitamadmin.web.confirmation import STALE_RECORD


class _Proposed(Exception):
    """Leaves Django's view at the point where it would save, and then announce a success."""

    def __init__(self, proposal: Proposal) -> None:
        self.proposal = proposal


@admin.register(FileRule)
class RuleAdmin(RulesExchange, TenantDataAdmin[FileRule]):
    """Every change becomes an amendment, which goes through the preview and then the import."""

    description = "Corriger, ajouter ou supprimer une règle, après un aperçu de son effet sur les unités."
    form = RuleForm
    form_titles = ("Ajouter une règle", "Corriger une règle")
    delete_title = "Supprimer une règle"
    change_form_template = "rules/admin/change_form.html"
    delete_confirmation_template = "rules/admin/delete.html"
    list_display = ["rule_id", "title", "category", "length"]
    list_filter = ["category"]
    ordering = ["rule_id"]
    search_fields = ["rule_id", "title"]
    search_help_text = "Identifiant ou mots de la règle"

    @admin.display(description="durée")
    def length(self, stored: FileRule) -> str:
        return stored.rule.duration_label

    def has_delete_permission(self, request: HttpRequest, obj: FileRule | None = None) -> bool:
        return self.allows(request)

    def get_fieldsets(self, request: HttpRequest, obj: FileRule | None = None) -> Any:
        return fieldsets(history.entry_of(obj) if obj else None)

    def get_readonly_fields(self, request: HttpRequest, obj: FileRule | None = None) -> list[str]:
        """Units know a rule by its id."""
        return ["rule_id"] if obj else []

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[FileRule], search_term: str
    ) -> tuple[QuerySet[FileRule], bool]:
        """As on the list of rules, which ignores accents."""
        if not (words := fold(search_term).split()):
            return queryset, False
        entries = history.current_entries(_tenant(request))
        return queryset.filter(Among("rule_id", (key for key, entry in entries.items() if entry.matches(words)))), False

    def get_form(self, request: HttpRequest, obj: FileRule | None = None, change: bool = False, **kwargs: Any) -> Any:
        # Django makes this class afresh for each request.
        form_class = super().get_form(request, obj, change, **kwargs)
        form_class.base_fields["since"] = since = copy(form_class.base_fields["since"])
        since.initial = history.latest_version(_tenant(request))
        cast("type[RuleForm]", form_class).entries = EntriesOnDemand(_tenant(request))
        return form_class

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: dict[str, Any] | None = None,
    ) -> HttpResponse:
        try:
            return super().changeform_view(request, object_id, form_url, extra_context)
        except _Proposed as proposed:
            return start_preview(cast("TenantRequest", request), proposed.proposal)

    def save_related(self, request: HttpRequest, form: RuleForm, formsets: Any, change: bool) -> None:
        actor, tenant, proposal = cast("TenantRequest", request).actor, _tenant(request), form.proposal()
        plan = outline(actor, tenant, proposal).plan
        reading = plan.reading
        log_breach(actor.name, tenant, reading)
        errors: dict[str, list[str]] = {}
        if not change and self.get_queryset(request).filter(rule_id__in=list(reading.lines)).exists():
            errors["rule_id"] = ["Une règle a déjà cet identifiant."]
        elif conflicts(tenant, proposal, reading):
            raise ValidationError(STALE_RECORD)
        for error in (error for fault in reading.faults for error in fault.errors if error.fix):
            field = FIELD_OF_COLUMN[error.columns[0]] if error.columns else NON_FIELD_ERRORS
            errors.setdefault(field, []).append(in_form_terms(error.fix))
        for fault in plan.note_faults:
            errors.setdefault(fault.field, []).append(fault.fix)
        raise ValidationError(errors) if errors else _Proposed(proposal)

    def delete_model(self, request: HttpRequest, obj: FileRule) -> None:
        """Left to the preview, where `response_delete` leads."""

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: Any) -> HttpResponse:
        rule_id = self.get_queryset(request).get(id=obj_id).rule_id
        amendment = Amendment(history.latest_version(_tenant(request)), removed=[rule_id])
        proposal = Proposal(amendment=amendment, title=f"Suppression de la règle {shortened(rule_id)}")
        return start_preview(cast("TenantRequest", request), proposal)


def _tenant(request: HttpRequest) -> int:
    return cast("TenantRequest", request).tenant.number
