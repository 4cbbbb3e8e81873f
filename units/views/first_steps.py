"""The home page's guide from an empty store to a first analysis, after which it goes."""

from typing import Any, NamedTuple

from django.urls import reverse

from rules.models import FileRule
from units.disposal.analysing import recent_analyses
from units.store.catalogue import catalogue_of
from units.views.home import anomalies
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest


class Step(NamedTuple):
    title: str
    advice: str
    action: str
    url: str
    is_done: bool


def first_steps(request: TenantRequest) -> dict[str, Any] | None:
    tenant = request.tenant.number
    if not request.actor.can(tenant, Role.ARCHIVIST) or recent_analyses(tenant, 1):
        return None
    has_units = catalogue_of(tenant).unit_count > 0
    steps = [
        Step(
            "Le tableau de gestion",
            "Envoyez-le tel qu’il est, en Excel, ODS ou CSV. Il donne à chaque typologie sa DUA et son sort final.",
            "Importer un tableau de gestion",
            reverse("rules:schedule"),
            is_done=FileRule.objects.filter(tenant=tenant).exists(),
        ),
        Step(
            "L’inventaire",
            "Votre tableur de boîtes ou de dossiers\xa0: cote, analyse, dates, service, typologie, métrage.",
            "Charger un inventaire",
            reverse("units:load"),
            is_done=has_units,
        ),
        Step(
            "Les anomalies",
            "Une date manquante ou un sort final contredit garde la boîte hors du bordereau\xa0: corrigez-les.",
            "Voir les anomalies",
            reverse("units:anomalies"),
            is_done=has_units and not any(reminder.count for reminder in anomalies(request)),
        ),
        Step(
            "La première analyse",
            "Elle dit ce qui est éliminable aujourd’hui, et prépare le bordereau à faire viser. Elle ne détruit rien.",
            "Préparer une élimination",
            reverse("disposal:home"),
            is_done=False,
        ),
    ]
    return {"steps": steps, "next": next(step for step in steps if not step.is_done), "has_units": has_units}
