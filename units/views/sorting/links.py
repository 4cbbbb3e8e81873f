"""The ways into the Tri from the home page and from a unit's page."""

from collections.abc import Mapping

from django.urls import reverse
from django.utils import timezone

from rules.domain.entries import NO_NOTE, TRI, Note
from units.domain.sorting import sorted_rules
from units.models import Unit
from units.sorting.queue import awaiting_count
from units.ui.access import visibility_of
from units.views.sorting.queue import DECIDED
from vitamadmin.web.access import TenantRequest, honours_contract
from vitamadmin.web.navigation import Reminder


@honours_contract
def reminders(request: TenantRequest) -> list[Reminder]:
    count = awaiting_count(visibility_of(request), str(timezone.localdate()))
    advice = "Leur DUA est échue\xa0: décidez de celles que vous conservez, selon le critère du tableau de gestion."
    return [Reminder(count, "unité à trier", "unités à trier", reverse("units:sorting"), advice)]


def revision_url(unit: Unit, notes: Mapping[str, Note]) -> str:
    """Where the unit's decision is changed or taken back. Empty if it has none."""
    decided = sorted_rules(unit.content, unit.management)
    rule_id = next((rule_id for rule_id in decided if notes.get(rule_id, NO_NOTE).final_action == TRI), None)
    if rule_id is None:
        return ""
    return reverse("units:sorting-decision", query={"typologie": rule_id, "etat": DECIDED, "unite": unit.guid})
