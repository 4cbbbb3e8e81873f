"""The list of holds, and those of one unit."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import django_tables2 as tables
from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from rules.models import referential
from units.domain.ends import LAST_DAY, end_label, is_date
from units.holds.declared import Hold, declared_holds, holds_of_unit
from units.store.catalogue import catalogue_of
from units.store.descent import rows_of
from units.ui.access import get_unit
from units.ui.wording import rule_label
from vitamadmin.core.french import day, shortened
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.lists import ListPage

ACTIVE, OVERDUE, ENDED = "En cours", "À réévaluer", "Échu"
_STATES = {OVERDUE: ("a-reevaluer", "warning"), ACTIVE: ("en-cours", "info"), ENDED: ("echu", "neutral")}


def state_of(hold: Hold) -> str:
    return OVERDUE if hold.is_overdue else ACTIVE if hold.is_active else ENDED


@dataclass(slots=True)
class Record:
    key: int
    hold: Hold
    guid: str = ""
    title: str = ""
    rule: str = ""

    @property
    def state(self) -> str:
        return state_of(self.hold)


class HoldTable(tables.Table):
    guid = tables.Column("Identifiant", visible=False)
    title = tables.Column("Unité gelée")
    state = tables.Column("État")
    rule = tables.Column("Règle")
    reason = tables.Column("Motif", "hold__reason")
    owner = tables.Column("Propriétaire", "hold__owner")
    start = tables.Column("Début", "hold__start")
    review = tables.Column("Réévaluation", "hold__review")
    end = tables.Column("Fin", "hold__end")
    prevents_moves = tables.Column("Blocage de reclassement", "hold__prevents_moves", visible=False)

    class Meta:
        orderable = False

    def render_title(self, record: Record) -> str:
        return format_html(
            '<a href="{}">{}</a>', reverse("units:hold", args=[record.guid]), shortened(record.title, 120)
        )

    def render_state(self, value: str) -> str:
        return format_html('<span class="badge {}">{}</span>', _STATES[value][1], value)

    def render_reason(self, value: str) -> str:
        return shortened(value, 200)

    def render_start(self, value: str) -> str:
        return day(value)

    def render_end(self, value: str) -> str:
        return day(value) if is_date(value) else "Sans fin prévue"

    def value_title(self, value: str) -> str:
        return value

    def value_start(self, value: str) -> date | str:
        return date.fromisoformat(value) if is_date(value) else end_label(value)

    render_review = render_start
    value_state = value_reason = value_title
    value_review = value_end = value_start


class HoldList(ListPage):
    title, noun, table_class, template_name = "Gels", ("gel", "gels"), HoldTable, "units/corrections/holds.html"

    def get_queryset(self) -> list[Record]:
        """Overdue reviews first, then the next ones; ended holds last."""
        catalogue, wanted = catalogue_of(self.request.tenant.number), self.request.GET.get("etat")
        self.rules = referential(catalogue.tenant)
        records = [Record(*found) for found in declared_holds(catalogue, self.rules, _today())]
        counts = Counter(record.state for record in records)
        states = [{"label": state, "name": name, "count": counts[state]} for state, (name, _) in _STATES.items()]
        self.extra_context = {"states": states, "wanted": wanted, "any_hold": bool(records), "overdue": counts[OVERDUE]}
        records.sort(key=lambda record: (not record.hold.is_active, record.hold.review or LAST_DAY, record.key))
        return [record for record in records if not wanted or _STATES[record.state][0] == wanted]

    def prepare(self, records: list[Record]) -> list[Record]:
        names = {row[0]: row[1:] for row in rows_of({record.key for record in records}, ["key", "guid", "title"])}
        shown = ((record.key, record.hold, *names[record.key]) for record in records if record.key in names)
        return [
            Record(key, hold, guid, title, rule_label(hold.rule_id, self.rules)) for key, hold, guid, title in shown
        ]


hold_list = requires(Role.READER)(HoldList.as_view())


@requires(Role.READER)
def hold_page(request: TenantRequest, unit_id: str) -> HttpResponseBase:
    catalogue, unit = get_unit(request, unit_id)
    rules = referential(catalogue.tenant)
    holds = [
        {
            "hold": hold,
            "rule": rule_label(hold.rule_id, rules),
            "end": end_label(hold.end),
            "known": hold.rule_id in rules,
        }
        for hold in holds_of_unit(unit, rules, _today())
    ]
    return render(request, "units/corrections/hold.html", {"title": "Gel", "unit": unit, "holds": holds})


def _today() -> str:
    return timezone.localdate().isoformat()
