"""The unit page, and the unit in the form of the API."""

from typing import Any, NamedTuple

import orjson
from django import forms
from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from rules.history import notes
from rules.models import referential
from rules.operations import IMPORT_RULES
from units.disposal.shown import record_of
from units.disposal.withdrawals import withdrawal_over, withdrawn_branches
from units.domain.description import UnitType, text_of
from units.domain.physical import Physical
from units.formats.life_cycle import LifeCycleEvent
from units.mistakes.traces import trace_of
from units.models import Unit
from units.operations.mass_correcting import CORRECTION_CODES
from units.register.accessions import load_comments
from units.search.cotes import sharing_cote
from units.search.documents import Documents
from units.search.finder import children_for
from units.search.history import life_cycle_events
from units.search.lines import ListReader
from units.search.paper import branch_paper
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.store.lineages import first_path
from units.store.paper import has_paper
from units.ui.access import get_unit, may_correct, visibility_of
from units.ui.description import Described, other_fields
from units.ui.differences import Difference, differences
from units.ui.manifest import declared_objects, manifest_facts
from units.ui.wording import Rules
from units.views.disposal.records import record_url
from units.views.search_form import cote_order, sort_headings
from units.views.sorting.links import revision_url
from units.views.unit.children import children_download, with_verdicts
from units.views.unit.graph import ancestry
from units.views.unit.rules import UnitRules, abridged
from units.views.unit.timeline import timeline
from units.views.unit.typology import UnitTypology
from units.views.unit.verdicts import UnitVerdicts, hold_banner
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.downloads import TABLE_FORMATS
from vitamadmin.web.forms import DayField

CHILDREN_A_PAGE = 50
EVENTS_A_PAGE = 20
# Lines in each list of rules or parents, until the reader asks for them all.
LINES = 12


class AsOfForm(forms.Form):
    au = DayField(label="Verdicts à une autre date", required=False)


class HistoryLine(NamedTuple):
    event: LifeCycleEvent
    label: str
    differences: list[Difference]


@honours_contract
@requires(Role.READER)
def unit_page(request: TenantRequest, unit_id: str) -> HttpResponseBase:
    if not request.clearance.hides and (trace := trace_of(catalogue_of(request.tenant.number), unit_id)):
        return redirect(trace)
    visibility = visibility_of(request)
    # An id that was loaded again belongs to the new unit.
    if (record := record_of(visibility, unit_id)) and not visibility.find(unit_id):
        return redirect(record_url(visibility, record))
    catalogue, unit = get_unit(request, unit_id)
    today = timezone.localdate().isoformat()
    as_of = AsOfForm(request.GET)
    day = str(as_of.cleaned_data["au"] or today) if as_of.is_valid() else today
    order = cote_order(request.GET)
    if "export" in request.GET and as_of.is_valid():
        return children_download(request.GET["export"], visibility, unit, day, order)
    limit = None if "tout" in request.GET else LINES
    lineages = visibility.lineages()
    unit_rules = UnitRules(lineages.node(unit.key), referential(catalogue.tenant), today, limit)
    chosen = unit_rules.chosen(request.GET.get("regle", ""))
    children: Any = children_for(visibility, unit.key, order)
    page = Paginator(children, CHILDREN_A_PAGE).get_page(request.GET.get("page"))
    other_parents = unit_rules.node.named_parents[1:]
    events = life_cycle_events(unit, unit_rules.node, visibility)
    history = [_history_line(event, unit_rules.rules) for event in reversed(events)]
    typology = UnitTypology(unit_rules, unit.content, notes(catalogue.tenant), day)
    contradictions = typology.situation.contradictions
    verdicts = UnitVerdicts(catalogue, unit_rules, day, lineages, contradictions, thorough="verifier" in request.GET)
    # With nothing above it, a graph would have one box; and a lone unit's few rules need no drawing.
    has_parents = bool(unit_rules.node.parents)
    context = _description(unit) | {
        "place": abridged(first_path(unit_rules.node)),
        "other_parents": other_parents[:limit],
        "parents_left_out": len(other_parents) - len(other_parents[:limit]),
        "unit_rules": unit_rules,
        "can_correct": may_correct(request, unit),
        "holds": hold_banner(unit_rules.node, unit_rules.rules, today),
        "withdrawn": _withdrawal_banner(visibility, unit.key, look_below=verdicts.needs_visa and bool(page)),
        "verdicts": verdicts,
        "typology": typology,
        "sharing_cote": sharing_cote(visibility, unit.key, unit.content),
        "as_of": as_of,
        # They speak of the whole load, and so of units that a contract may hide.
        "comments": [] if request.clearance.hides or not unit.seda_version else load_comments(unit.load),
        "sorting_revision": revision_url(unit, typology.notes),
        "timeline": timeline(unit_rules) if has_parents or page else None,
        "chosen": chosen,
        "graph": ancestry(unit_rules, chosen) if has_parents else None,
        "page": page,
        "branch_paper": branch_paper(visibility, unit.key) if page and has_paper(catalogue) else None,
        "has_paper": any(Physical.of(child.content).stored for child in page),
        "sorts": sort_headings(order),
        "children": with_verdicts(ListReader(catalogue, day, lineages), list(page)),
        "index_pending": bool(catalogue.stale_units),
        "formats": TABLE_FORMATS,
        "history": Paginator(history, EVENTS_A_PAGE).get_page(request.GET.get("historique")),
    }
    return render(request, "units/detail.html", context, status=400 if as_of.errors else 200)


@honours_contract
@requires(Role.READER)
def unit_json(request: TenantRequest, unit_id: str) -> HttpResponse:
    catalogue, unit = get_unit(request, unit_id)
    visibility = Visibility(catalogue, request.clearance)
    documents = Documents(catalogue.tenant, timezone.localdate(), inherited=True, visibility=visibility)
    document = next(documents.of_keys([unit.key]))
    return HttpResponse(orjson.dumps(document, option=orjson.OPT_INDENT_2), content_type="application/json")


def _description(unit: Unit) -> dict[str, Any]:
    described, objects = Described.of(unit), declared_objects(unit.data_objects)
    return {
        "unit": unit,
        "title": text_of(unit.content, "Title"),
        "level": described.level,
        "unit_type": UnitType(unit.unit_type).label,
        "cote": described.cote,
        "physical": Physical.of(unit.content),
        "dates": described.dates,
        "description": text_of(unit.content, "Description"),
        "fields": other_fields(unit.content) + manifest_facts(unit.content),
        "objects": objects,
        "boxes": [item.name for item in objects if item.is_physical and item.name],
    }


def _withdrawal_banner(visibility: Visibility, key: int, *, look_below: bool) -> dict[str, Any]:
    """Looking below walks every withdrawn branch, so it is kept for folders that would otherwise read as free to go."""
    over = withdrawal_over(visibility.catalogue, key)
    withdrawal = over
    if over is None and look_below:
        withdrawal = withdrawn_branches(visibility.catalogue).above.get(key)
    if withdrawal is None:
        return {}
    return {
        "withdrawal": withdrawal if visibility.find(withdrawal.guid) else None,
        "is_own": withdrawal.key == key,
        "is_above": over is not None,
    }


def _history_line(event: LifeCycleEvent, rules: Rules) -> HistoryLine:
    if event.kind is IMPORT_RULES:
        changes = []
        for rule_id, duration in event.after.get("durations", {}).items():
            rule = rules.get(rule_id)
            name = f"{rule.category.short_label} · {rule.title}" if rule else rule_id
            changes.append(Difference(name, event.before["durations"][rule_id], duration))
        if event.after.keys() == {"durations"}:
            return HistoryLine(event, "Durée modifiée", changes)
        return HistoryLine(event, "Typologie modifiée", [*changes, *differences(event.before, event.after, rules)])
    if event.kind.code in CORRECTION_CODES:
        label = event.kind.label
    elif event.kind.family == "ELIMINATION":
        label = "Élimination d’une partie du contenu"
    elif event.after:
        label = "Correction"
    else:
        label = "Chargement"
    return HistoryLine(event, label, differences(event.before, event.after, rules))
