"""Units on the home page. Counts come from the tallies, and whatever else is read has a bound."""

from typing import Any

from django.urls import reverse
from django.utils import timezone

from rules.models import referential
from units.anomalies.finding import Anomalies, Anomaly
from units.domain.inheritance import DESTROY
from units.holds.declared import declaration_count, overdue_holds
from units.schedule.counts import ANY_ACTION, year_counts, years_span
from units.search.criteria import Criteria, Span
from units.search.finder import select_units
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.store.tallies import TallyKind
from units.views.schedule import Count
from units.views.search_form import deadline_url
from vitamadmin.core.batches import BATCH
from vitamadmin.core.french import day
from vitamadmin.web.access import TenantRequest, honours_contract
from vitamadmin.web.navigation import Reminder

# The tallies count by year. Cutting this one at today sums its part of the index, if no more units end in it.
MOST_SUMMED = 50_000
# Review dates are not indexed, so each hold is read.
MOST_HOLDS = BATCH
_ANOMALIES = {
    Anomaly.CONFLICT: ("aux sorts finaux en conflit", "Un conflit empêche l’élimination : déclarez un sort final."),
    Anomaly.NO_DUA: ("sans DUA", "Sans DUA, une unité n’est jamais éliminable."),
    Anomaly.NO_START: ("dont la DUA n’a pas de date de début", "Donnez cette date une fois le dossier clos."),
    Anomaly.NO_ACCESS_START: (
        "dont le délai de communicabilité n’a pas de date de début",
        "Sans cette date, la communicabilité reste à déterminer.",
    ),
}


def holds_to_review(request: TenantRequest) -> list[Reminder]:
    catalogue, url = catalogue_of(request.tenant.number), f"{reverse('units:holds')}?etat=a-reevaluer"
    rules = referential(catalogue.tenant)
    if (count := declaration_count(catalogue, rules)) > MOST_HOLDS:
        advice = "Ils sont trop nombreux pour être vérifiés ici : la liste donne ceux qui sont à réévaluer."
        return [Reminder(count, "gel posé", "gels posés", url, advice)]
    count = len(overdue_holds(catalogue, rules, timezone.localdate().isoformat()))
    advice = "La date de réévaluation est passée : levez le gel, ou fixez-en une nouvelle."
    return [Reminder(count, "gel à réévaluer", "gels à réévaluer", url, advice)]


def due_for_disposal(request: TenantRequest) -> list[Reminder]:
    catalogue, today = catalogue_of(request.tenant.number), timezone.localdate()
    to_the_day = year_counts(catalogue.tenant, today.year)[ANY_ACTION] <= MOST_SUMMED
    span = Span(last=today.isoformat() if to_the_day else f"{today.year}-12-31")
    count = len(select_units(catalogue, Criteria(final_action=DESTROY, appraisal=span)))
    what = f"en fin de DUA{'' if to_the_day else f' au {day(span.last)}'}, sort final Élimination"
    advice = "Dans Éliminations, une analyse dit ce qui peut aller sur un bordereau."
    return [
        Reminder(count, f"unité {what}", f"unités {what}", deadline_url(TallyKind.APPRAISAL, span, DESTROY), advice)
    ]


def anomalies(request: TenantRequest) -> list[Reminder]:
    """Only the kinds that the tallies count."""
    found, url = Anomalies(catalogue_of(request.tenant.number), str(timezone.localdate())), reverse("units:anomalies")
    return [
        Reminder(len(found.units(kind)), f"unité {what}", f"unités {what}", f"{url}?type={kind}", advice)
        for kind, (what, advice) in _ANOMALIES.items()
    ]


@honours_contract
def units_panel(request: TenantRequest) -> dict[str, Any]:
    return {"count": Visibility(catalogue_of(request.tenant.number), request.clearance).count}


def due_this_year(request: TenantRequest) -> dict[str, Any] | None:
    catalogue, year = catalogue_of(request.tenant.number), timezone.localdate().year
    if not catalogue.unit_count:
        return None
    counts = {
        measure.name: Count(value, deadline_url(measure.kind, years_span(year, year), measure.final_action))
        for measure, value in year_counts(catalogue.tenant, year).items()
    }
    return {"year": str(year), "due": counts, "stale": catalogue.is_stale}
