"""Units on the home page. Counts come from the tallies, and whatever else is read has a bound."""

from typing import Any

from django.urls import reverse
from django.utils import timezone

from rules.models import referential
from units.anomalies.finding import Anomalies, Anomaly
from units.domain.inheritance import DESTROY, KEEP
from units.domain.tallies import TallyKind
from units.holds.declared import declaration_count, overdue_holds
from units.schedule.counts import due_units, year_counts, years_span
from units.search.visibility import Visibility
from units.ui.access import visibility_of
from units.ui.sizes import has_many_deadlines
from units.views.schedule import LinkedCount
from units.views.search_form import deadline_url
from vitamadmin.core.batches import BATCH
from vitamadmin.core.french import day
from vitamadmin.web.access import TenantRequest, honours_contract
from vitamadmin.web.navigation import Reminder

# Review dates are not indexed, so each hold is read.
MOST_HOLDS = BATCH
_STAYS = "Une telle unité reste hors de tout bordereau\xa0: appliquez la typologie, ou passez outre."
_ANOMALIES = {
    Anomaly.FINAL_ACTION: ("dont le sort final contredit le tableau de gestion", _STAYS),
    Anomaly.EARLY_DUA: ("dont la DUA est comptée trop tôt", _STAYS),
    Anomaly.EARLY_ACCESS: (
        "dont le délai de communicabilité est compté trop tôt",
        "Vérifiez la date avant toute communication.",
    ),
    Anomaly.SHARED_COTE: ("dont la cote est en double", "Une cote ne doit désigner qu’une unité."),
    Anomaly.CONFLICT: ("aux sorts finaux en conflit", "Un conflit empêche l’élimination : déclarez un sort final."),
    Anomaly.NO_DUA: ("sans DUA", "Sans DUA, une unité n’est jamais éliminable."),
    Anomaly.NO_START: ("dont la DUA n’a pas de date de début", "Donnez cette date une fois le dossier clos."),
    Anomaly.NO_ACCESS_START: (
        "dont le délai de communicabilité n’a pas de date de début",
        "Sans cette date, la communicabilité reste à déterminer.",
    ),
}


@honours_contract
def holds_to_review(request: TenantRequest) -> list[Reminder]:
    visibility = visibility_of(request)
    url = f"{reverse('units:holds')}?etat=a-reevaluer"
    rules = referential(request.tenant.number)
    if not request.clearance.hides and (count := declaration_count(visibility.catalogue, rules)) > MOST_HOLDS:
        advice = "Ils sont trop nombreux pour être vérifiés ici : la liste donne ceux qui sont à réévaluer."
        return [Reminder(count, "gel posé", "gels posés", url, advice)]
    count = len(overdue_holds(visibility, rules, timezone.localdate().isoformat()))
    advice = "La date de réévaluation est passée : levez le gel, ou fixez-en une nouvelle."
    return [Reminder(count, "gel à réévaluer", "gels à réévaluer", url, advice)]


@honours_contract
def due_for_disposal(request: TenantRequest) -> list[Reminder]:
    if has_many_deadlines(visibility := visibility_of(request)):
        what, url = "sous votre contrat d’accès", reverse("units:schedule")
        advice = "Elles sont trop nombreuses pour que leurs fins de DUA soient comptées ici\xa0: voyez Échéances."
        return [Reminder(visibility.count, f"unité {what}", f"unités {what}", url, advice)]
    advice = "Dans Éliminations, une analyse dit ce qui peut aller sur un bordereau."
    return _due(visibility, DESTROY, "Élimination", advice)


@honours_contract
def due_for_transfer(request: TenantRequest) -> list[Reminder]:
    if has_many_deadlines(visibility := visibility_of(request)):
        return []
    advice = "Versements dit ce qui peut partir aux archives définitives, et ce qui attend un tri."
    return _due(visibility, KEEP, "Conservation", advice)


def _due(visibility: Visibility, action: str, label: str, advice: str) -> list[Reminder]:
    today = timezone.localdate()
    count, span, stops_today = due_units(visibility, today, action)
    when = "" if stops_today else f" au {day(span.last)}"
    what = f"en fin de DUA{when}, sort final {label}"
    return [Reminder(count, f"unité {what}", f"unités {what}", deadline_url(TallyKind.APPRAISAL, span, action), advice)]


@honours_contract
def anomalies(request: TenantRequest) -> list[Reminder]:
    """Only the kinds that the tallies count."""
    found = Anomalies(visibility_of(request).catalogue, str(timezone.localdate()), clearance=request.clearance)
    url = reverse("units:anomalies")
    return [
        Reminder(found.count(kind) or 0, f"unité {what}", f"unités {what}", f"{url}?type={kind}", advice)
        for kind, (what, advice) in _ANOMALIES.items()
    ]


@honours_contract
def units_panel(request: TenantRequest) -> dict[str, Any]:
    return {"count": visibility_of(request).count}


@honours_contract
def due_this_year(request: TenantRequest) -> dict[str, Any] | None:
    visibility = visibility_of(request)
    year = timezone.localdate().year
    if not visibility.count or has_many_deadlines(visibility):
        return None
    counts = {
        measure.name: LinkedCount(value, deadline_url(measure.kind, years_span(year, year), measure.final_action))
        for measure, value in year_counts(visibility, year).items()
    }
    stale = visibility.catalogue.is_stale
    return {"year": str(year), "due": counts, "undeclared": counts["non-declare"], "stale": stale}
