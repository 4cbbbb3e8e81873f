"""The list of holds, and those of one unit."""

from dataclasses import dataclass

import django_tables2 as tables
from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from rules.models import referential
from units.domain.ends import end_label, is_date
from units.holds.declared import Hold, UnitHold, holds_by_urgency, holds_of_unit, uncovered_by
from units.store.catalogue import names_of
from units.ui.access import get_unit, may_correct, visibility_of
from units.ui.wording import end_cell, rule_label
from vitamadmin.core.french import day, shortened
from vitamadmin.core.tables.layout import Cell
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.lists import ListPage

ACTIVE, OVERDUE, ENDED = "En cours", "À réévaluer", "Échu"
# In an address, and the tone of the badge.
_SLUGS = {OVERDUE: "a-reevaluer", ACTIVE: "en-cours", ENDED: "echu"}
_TONES = {OVERDUE: "warning", ACTIVE: "info", ENDED: "neutral"}
_NONE = {"a-reevaluer": "Aucun gel n’est à réévaluer", "echu": "Aucun gel n’est échu"}


def state_of(hold: Hold) -> str:
    if hold.is_overdue:
        return OVERDUE
    return ACTIVE if hold.is_active else ENDED


@dataclass(frozen=True, slots=True)
class HoldRow:
    hold: Hold
    guid: str
    title: str
    rule: str
    state: str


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

    def render_title(self, record: HoldRow) -> str:
        return format_html(
            '<a href="{}">{}</a>', reverse("units:hold", args=[record.guid]), shortened(record.title, 120)
        )

    def render_state(self, value: str) -> str:
        return format_html('<span class="badge {}">{}</span>', _TONES[value], value)

    def render_reason(self, value: str) -> str:
        return shortened(value, 200)

    def render_start(self, value: str) -> str:
        return day(value)

    def render_end(self, value: str) -> str:
        return day(value) if is_date(value) else "Sans fin prévue"

    def value_title(self, value: str) -> str:
        return value

    def value_start(self, value: str) -> Cell:
        return end_cell(value)

    render_review = render_start
    value_state = value_reason = value_title
    value_review = value_end = value_start


@honours_contract
class HoldList(ListPage):
    title = "Gels"
    noun = ("gel", "gels")
    table_class = HoldTable
    template_name = "units/holds/list.html"

    def get_queryset(self) -> list[UnitHold]:
        wanted = self.request.GET.get("etat")
        self.rules = referential(self.request.tenant.number)
        holds = holds_by_urgency(visibility_of(self.request), self.rules, _today())
        by_state = {OVERDUE: holds.overdue, ACTIVE: holds.active, ENDED: holds.ended}
        states = [{"label": state, "name": slug, "count": len(by_state[state])} for state, slug in _SLUGS.items()]
        self.extra_context = {
            "states": states,
            "wanted": wanted,
            "none_wanted": _NONE.get(wanted or "", "Aucun gel dans cet état"),
            "any_hold": bool(holds.every),
            "overdue": len(holds.overdue),
        }
        by_slug = {slug: by_state[state] for state, slug in _SLUGS.items()}
        return by_slug.get(wanted, []) if wanted else holds.every

    def prepare(self, records: list[UnitHold]) -> list[HoldRow]:
        names = names_of({item.key for item in records})
        return [
            HoldRow(hold, names[key].guid, names[key].title, rule_label(hold.rule_id, self.rules), state_of(hold))
            for key, hold in records
            if key in names
        ]


hold_list = requires(Role.READER)(HoldList.as_view())


@honours_contract
@requires(Role.READER)
def hold_page(request: TenantRequest, unit_id: str) -> HttpResponseBase:
    catalogue, unit = get_unit(request, unit_id)
    rules = referential(catalogue.tenant)
    today = _today()
    holds = [
        {
            "hold": hold,
            "rule": rule_label(hold.rule_id, rules),
            "end": end_label(hold.end),
            "known": hold.rule_id in rules,
            "uncovered": uncovered_by(visibility_of(request), unit.key, hold, rules, today),
        }
        for hold in holds_of_unit(unit, rules, today)
    ]
    may_review = may_correct(request, unit, bears_on_disposal=True)
    return render(
        request, "units/holds/unit.html", {"title": "Gel", "unit": unit, "holds": holds, "may_review": may_review}
    )


def _today() -> str:
    return timezone.localdate().isoformat()
