from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from rules import history
from rules.addresses import address_of, id_at
from rules.domain.entries import Entries, RuleEntry
from rules.domain.notes import repair_notice
from rules.domain.rule import Category
from rules.domain.typologies import companion_of, typology_of, users_of
from rules.models import FileRule, Revision
from rules.usage import Usage, rule_users
from rules.views.parts import in_order, paged
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires


@honours_contract
@requires(Role.READER)
def rule_page(request: TenantRequest, rule_id: str) -> HttpResponse:
    tenant, users = request.tenant.number, rule_users()
    rule_id = id_at(rule_id, Revision.objects.filter(tenant=tenant).values_list("rule_id", flat=True))
    stored = FileRule.objects.filter(tenant=tenant, rule_id=rule_id).first()
    episodes = history.history_of(tenant, [rule_id])
    context = {"rule_id": rule_id, "rule_address": address_of(rule_id), "episodes": paged(request, episodes, "page")}
    if stored is None:
        if not episodes:
            raise Http404
        # The rule is gone, but an inspector may still ask what it was.
        return render(request, "rules/removed.html", context | {"last": episodes[0]}, status=404)
    details = {
        "stored": stored,
        **_note_context(request, history.linked_entries(tenant, rule_id), history.entry_of(stored)),
        "usage": Usage() if request.clearance.hides else users.usage(tenant).get(rule_id, Usage()),
        "declaring_url": users.list_url(rule_id, declaring=True),
        "covered_url": users.list_url(rule_id, declaring=False),
    }
    return render(request, "rules/detail.html", context | details)


def _note_context(request: TenantRequest, entries: Entries, entry: RuleEntry) -> dict[str, Any]:
    rule, note = entry.rule, entry.note
    typology = typology_of(entries, rule.id)
    replaceable = entry if rule.category is Category.ACCESS else typology and typology.access
    return {
        "entry": entry,
        "note": note,
        "typology": typology,
        "replaceable": replaceable,
        "alternative": companion_of(entries, replaceable, "alternative_rule") if replaceable else None,
        "repair": repair_notice(entries, rule.id),
        "typologies": paged(request, in_order(users_of(entries, rule.id)), "typologies"),
    }
