"""The ways into the Tri from the home page and from a unit's page."""

from typing import NamedTuple

from django.urls import reverse
from django.utils import timezone

from rules.domain.entries import NO_NOTE, TRI
from rules.history import notes
from units.domain.description import Content
from units.domain.ends import Calendar, has_ended
from units.domain.inheritance import APPRAISAL
from units.domain.lineage import StoredNode
from units.domain.sorting import sorted_rules
from units.sorting.queue import awaiting_count
from units.store.catalogue import catalogue_of
from units.ui.wording import Rules
from units.views.sorting.queue import DECIDED
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.navigation import Reminder


class SortingLink(NamedTuple):
    label: str
    url: str


def reminders(request: TenantRequest) -> list[Reminder]:
    count = awaiting_count(catalogue_of(request.tenant.number), str(timezone.localdate()))
    advice = "Leur DUA est échue\xa0: décidez de celles que vous conservez, selon le critère du tableau de gestion."
    return [Reminder(count, "unité à trier", "unités à trier", reverse("units:sorting"), advice)]


def sorting_link(tenant: int, node: StoredNode, content: Content, rules: Rules, today: str) -> SortingLink | None:
    """To decide the unit's Tri if one is due, or else to go back on its decision."""
    applying = node.inherited[APPRAISAL]
    rule_ids = sorted({entry.name for entry in applying if entry.is_rule})
    noted = notes(tenant) if rule_ids else {}
    tri_ids = [rule_id for rule_id in rule_ids if noted.get(rule_id, NO_NOTE).final_action == TRI]
    decided = sorted_rules(content, node.management)
    undecided = [rule_id for rule_id in tri_ids if rule_id not in decided]
    if undecided and has_ended(Calendar.of(rules).category_end(applying), today):
        label, query = "Trier", {"typologie": undecided[0]}
    elif revisable := [rule_id for rule_id in tri_ids if rule_id in decided]:
        label, query = "Revenir sur le tri", {"typologie": revisable[0], "etat": DECIDED}
    else:
        return None
    return SortingLink(label, reverse("units:sorting-decision", query=query | {"unite": node.id}))
