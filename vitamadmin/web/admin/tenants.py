"""Tenants: their name, their identifiers, their minimum durations and the protection of disposals."""

from typing import Any, cast

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.safestring import mark_safe

from vitamadmin.core.rule_types import RULE_TYPES
from vitamadmin.tenants.configuration import UNITS, Minimum, configure, described_minimums
from vitamadmin.tenants.models import Role, Tenant
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.admin.guarded import GuardedAdmin, GuardedModelForm

MINIMUMS_HELP = (
    "Un import qui donne à une règle une durée plus courte est refusé, et signalé au journal de sécurité. "
    "Seul un administrateur de la plateforme fixe ces durées."
)
PROTECTION_HELP = (
    "Comme dans Vitam, l’API élimine sans visa toute unité éliminable. Protégée, elle épargne les unités retirées, "
    "celles d’un bordereau en cours et les nœuds des arbres de positionnement. Un gel l’arrête dans les deux cas."
)
AGREEMENT_HELP = (
    "Avant tout bordereau d’élimination ou de versement, le correspondant de chaque service accepte, refuse ou reporte "
    "ses lignes. Changer ce réglage ne touche ni les bordereaux déjà établis, ni les demandes en cours, ni les refus."
)
_UNIT_CHOICES = [(unit, plural) for unit, (_, plural) in UNITS.items()]


class MinimumInput(forms.MultiWidget):
    def __init__(self, label: str) -> None:
        amount = forms.NumberInput({"min": 0, "placeholder": "Aucune", "aria-label": f"{label} : nombre"})
        super().__init__([amount, forms.Select({"aria-label": f"{label} : unité"}, _UNIT_CHOICES)])

    def decompress(self, value: Minimum | None) -> list[Any]:
        return [value.amount, value.unit] if value else [None, "year"]


class MinimumField(forms.MultiValueField):
    def __init__(self, label: str) -> None:
        fields = [forms.IntegerField(), forms.ChoiceField(choices=_UNIT_CHOICES)]
        super().__init__(fields, label=label, required=False, widget=MinimumInput(label))

    def compress(self, data_list: list[Any]) -> Minimum | None:
        if not data_list or data_list[0] is None:
            return None
        return Minimum(data_list[0], data_list[1] or "year")


def _administers_platform(request: HttpRequest) -> bool:
    return cast("TenantRequest", request).actor.administers_platform


class TenantAdmin(GuardedAdmin[Tenant]):
    role = Role.ADMINISTRATOR
    title = "Réglages"
    description = "Le nom du service d’archives, l’accord des services producteurs et les durées minimales."
    form_titles = ("Créer un service d’archives", "Réglages du service d’archives")
    list_display = ["number", "label", "identifiers", "minimum_durations", "api_disposal"]
    list_display_links = ["label"]

    @admin.display(description="Nom", ordering="name")
    def label(self, tenant: Tenant) -> str:
        return tenant.name or str(tenant)

    @admin.display(description="Durées minimales")
    def minimum_durations(self, tenant: Tenant) -> str:
        return format_html_join(mark_safe("<br>"), "{}", ([line] for line in described_minimums(tenant) or ["Aucune"]))

    @admin.display(description="Élimination par l’API")
    def api_disposal(self, tenant: Tenant) -> str:
        return "Protégée" if tenant.protects_api_disposal else "Comme dans Vitam"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Tenant]:
        tenants = super().get_queryset(request)
        return (
            tenants if _administers_platform(request) else tenants.filter(pk=cast("TenantRequest", request).tenant.pk)
        )

    def has_add_permission(self, request: HttpRequest) -> bool:
        return _administers_platform(request)

    def get_readonly_fields(self, request: HttpRequest, obj: Tenant | None = None) -> list[str]:
        return ["number", "minimum_durations"] if obj else []

    def get_fieldsets(self, request: HttpRequest, obj: Tenant | None = None) -> Any:
        minimums = list(RULE_TYPES) if _administers_platform(request) else ["minimum_durations"]
        return [
            ("Service d’archives (tenant)", {"fields": ["number", "name", "identifiers", "seen"]}),
            ("Registre des entrées", {"fields": ["archive_service", "archive_service_id"]}),
            ("Éliminations", {"fields": ["protects_api_disposal"], "description": PROTECTION_HELP}),
            ("Accord des services", {"fields": ["asks_agreement"], "description": AGREEMENT_HELP}),
            ("Durées minimales", {"fields": minimums, "description": MINIMUMS_HELP, "classes": ["side-by-side"]}),
        ]

    def get_form(self, request: HttpRequest, obj: Tenant | None = None, change: bool = False, **kwargs: Any) -> Any:
        fields = {kind: MinimumField(label) for kind, label in RULE_TYPES.items() if _administers_platform(request)}
        for kind, field in fields.items():
            if obj and kind in obj.minimums:
                field.initial = Minimum.parse(obj.minimums[kind])
        return super().get_form(request, obj, change, form=type("TenantForm", (GuardedModelForm,), fields), **kwargs)

    def save_model(self, request: HttpRequest, obj: Tenant, form: Any, change: bool) -> None:
        minimums = {kind: form.cleaned_data[kind] for kind in RULE_TYPES if kind in form.fields}
        actor = cast("TenantRequest", request).actor
        configure(
            actor,
            obj.number,
            name=obj.name,
            identifiers=obj.identifiers,
            minimums=minimums,
            protects_api_disposal=obj.protects_api_disposal,
            asks_agreement=obj.asks_agreement,
            archive_service=obj.archive_service,
            archive_service_id=obj.archive_service_id,
        )
