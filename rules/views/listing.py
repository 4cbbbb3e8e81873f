"""The list of rules, the referential as a file, and the home page's panel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django_tables2.data import TableListData

from rules import history
from rules.documents import EXPORT_TYPES, export, export_schedule
from rules.domain.entries import FINAL_ACTIONS, NOTE_LABELS, RuleEntry, cells_of
from rules.domain.lengths import real_length
from rules.domain.rule import Category
from rules.domain.typologies import COMPANIONS, missing_companions
from rules.models import FileRule, Version
from rules.usage import Usage, rule_users
from rules.views.parts import EXPORT_LABELS, by_category
from vitamadmin.core.french import fold, number, shortened
from vitamadmin.core.words import human_order
from vitamadmin.storage.bulk import read_rows
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.downloads import download
from vitamadmin.web.jobs.deferring import defer_if_long
from vitamadmin.web.lists import ListPage
from vitamadmin.web.templatetags.ui import badge

_UNUSED = Usage()
_NUMBER = {"cell": {"class": "number"}}
_ATTENTION = {"repair": "À réparer", "trigger": "Point de départ à choisir"}


@dataclass(frozen=True, slots=True)
class ListedRule:
    entry: RuleEntry
    usage: Usage
    # Its place in the order of ids.
    rank: int
    # The companions that it lacks.
    missing: tuple[str, ...]

    @property
    def attention(self) -> str:
        if self.missing:
            return "repair"
        return "trigger" if self.entry.lacks_trigger_kind else ""

    @property
    def cells(self) -> tuple[str, ...]:
        return cells_of(self.entry.rule)


class RuleFilters(filters.FilterSet):
    q = filters.CharFilter(label="Identifiant ou mots de la règle", max_length=200, widget=forms.SearchInput)
    category = filters.ChoiceFilter(
        label="Type de règle", choices=[(item.value, item.label) for item in Category], empty_label="Tous"
    )
    final_action = filters.ChoiceFilter(label="Sort final", choices=list(FINAL_ACTIONS.items()), empty_label="Tous")
    use = filters.ChoiceFilter(
        label="Utilisation", choices=[("used", "Portée par des unités"), ("unused", "Inutilisée")], empty_label="Toutes"
    )
    attention = filters.ChoiceFilter(label="À revoir", choices=list(_ATTENTION.items()), empty_label="Indifférent")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.to_repair = 0
        if self.request.clearance.hides:
            del self.filters["use"]

    def filter_queryset(self, queryset: QuerySet[FileRule]) -> list[ListedRule]:
        """In memory: notes and counts are stored apart from the rules, and no database folds accents as we do."""
        tenant, wanted = self.request.tenant.number, self.form.cleaned_data
        usage, words = {} if self.request.clearance.hides else rule_users().usage(tenant), fold(wanted["q"]).split()
        entries = history.current_entries(tenant)
        lines = [
            ListedRule(entries[rule_id], usage.get(rule_id, _UNUSED), rank, missing_companions(entries, rule_id))
            for rank, rule_id in enumerate(sorted(entries, key=human_order))
        ]
        self.to_repair = sum(1 for line in lines if line.missing)
        return [
            line
            for line in lines
            if wanted["category"] in ("", line.entry.rule.category)
            and wanted["final_action"] in ("", line.entry.note.final_action)
            and wanted.get("use", "") in ("", "used" if line.usage.declaring else "unused")
            and (not wanted["attention"] or wanted["attention"] == line.attention)
            and (not words or line.entry.matches(words))
        ]


class _Lines(TableListData):
    """Sorts by a plain key, where django-tables2 would resolve accessors at each comparison."""

    KEYS: dict[str, Callable[[ListedRule], Any]] = {
        "id": lambda line: line.rank,
        "title": lambda line: fold(line.entry.rule.title),
        "category": lambda line: fold(line.entry.rule.category.short_label),
        "duration": lambda line: real_length(line.entry.rule.duration),
        "final_action": lambda line: fold(line.entry.note.final_action_label),
        "declaring": lambda line: line.usage.declaring,
        "covered": lambda line: line.usage.covered,
    }

    def order_by(self, aliases: Any) -> None:
        for alias in aliases:
            self.data.sort(key=self.KEYS[alias.bare], reverse=alias.is_descending)


def _shown(label: str, accessor: str, **options: Any) -> tables.Column:
    return tables.Column(label, accessor, exclude_from_export=True, **options)


def _exported(label: str, index: int) -> tables.Column:
    return tables.Column(label, f"cells__{index}", visible=False, orderable=False)


class RuleTable(tables.Table):
    id = _shown("Identifiant", "entry__rule__id", attrs={"td": {"class": "rule-id"}})
    title = _shown("Intitulé", "entry__rule__title", attrs={"td": {"class": "grow"}})
    category = _shown("Type", "entry__rule__category__short_label")
    duration = _shown("Durée", "entry__rule__duration_label", attrs={"td": {"class": "nowrap"}})
    final_action = _shown("Sort final", "entry__note__final_action_label", attrs={"cell": {"class": "nowrap"}})
    declaring = _shown("Portée par", "usage__declaring", attrs=_NUMBER)
    covered = _shown("S’applique à", "usage__covered", attrs=_NUMBER)
    # The list exports as the six columns, so that it can be imported again.
    RuleId = _exported("RuleId", 0)
    RuleType = _exported("RuleType", 1)
    RuleValue = _exported("RuleValue", 2)
    RuleDescription = _exported("RuleDescription", 3)
    RuleDuration = _exported("RuleDuration", 4)
    RuleMeasurement = _exported("RuleMeasurement", 5)

    class Meta:
        order_by = "id"

    def __init__(self, lines: list[ListedRule], **options: Any) -> None:
        super().__init__(_Lines(lines), **options)

    def before_render(self, request: TenantRequest) -> None:
        """The counts would include the units that an access contract hides."""
        for name in ("declaring", "covered") if request.clearance.hides else ():
            self.columns.hide(name)

    def render_id(self, value: str) -> str:
        return format_html('<a href="{}">{}</a>', reverse("rules:detail", args=[value]), shortened(value))

    def render_title(self, value: str, record: ListedRule) -> str:
        note = record.entry.note
        trigger = note.trigger_label or note.trigger
        said = {
            _ATTENTION["trigger"] if record.entry.lacks_trigger_kind else "Point de départ": trigger,
            **{NOTE_LABELS[field]: getattr(note, field) for field in (*COMPANIONS, "conditions")},
        }
        lines = ((label, shortened(text, 120)) for label, text in said.items() if text)
        return format_html(
            "{} {}{}",
            shortened(value, 300),
            badge(_ATTENTION["repair"], "warning") if record.missing else "",
            format_html_join("", "<small>{} : {}</small>", lines),
        )

    def render_declaring(self, value: int, record: ListedRule) -> str:
        return _units_link(value, record, declaring=True)

    def render_covered(self, value: int, record: ListedRule) -> str:
        return _units_link(value, record, declaring=False)


class _NoteColumn(tables.Column):
    def __init__(self, label: str) -> None:
        super().__init__(label, "entry__note__labelled", visible=False, orderable=False)

    def render(self, value: dict[str, str]) -> str:
        return value[self.verbose_name]


class NotedRuleTable(RuleTable):
    """For a spreadsheet to read, which is no referential any more."""

    def __init__(self, lines: list[ListedRule], **options: Any) -> None:
        notes = [(f"note_{field}", _NoteColumn(label)) for field, label in NOTE_LABELS.items()]
        missing = tables.Column("Règles manquantes", "missing", visible=False, orderable=False)
        super().__init__(lines, extra_columns=[*notes, ("missing", missing)], **options)

    def render_missing(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)


def _units_link(count: int, line: ListedRule, *, declaring: bool) -> str:
    if not count:
        return "—"
    url = rule_users().list_url(line.entry.rule.id, declaring=declaring)
    return format_html('<a href="{}">{} unité{}</a>', url, number(count), "s" if count > 1 else "")


def _latest(tenant: int) -> Version | None:
    return Version.objects.filter(tenant=tenant).order_by("-number").first()


@honours_contract
class RuleList(ListPage):
    template_name = "rules/list.html"
    title = "Règles de gestion"
    noun = ("règle", "règles")
    table_class = RuleTable
    filterset_class = RuleFilters

    def setup(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().setup(request, *args, **kwargs)
        if request.GET.get("notes"):
            self.table_class = NotedRuleTable

    def get_queryset(self) -> QuerySet[FileRule]:
        return FileRule.objects.filter(tenant=self.request.tenant.number)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context["to_repair"] = cast("RuleFilters", self.filterset).to_repair
        return super().get_context_data(version=_latest(self.request.tenant.number), exports=EXPORT_LABELS, **context)


def _rule_count(request: TenantRequest) -> int:
    return FileRule.objects.filter(tenant=request.tenant.number).count()


@honours_contract
@requires(Role.READER)
def export_referential(request: TenantRequest, format: str) -> HttpResponseBase:
    if format not in EXPORT_TYPES:
        raise Http404
    defer_if_long("Export des règles", _rule_count(request))
    name = f"regles-tenant-{request.tenant.number}-{timezone.localdate()}.{format}"
    return download(export(request.tenant.number, format, for_people=True), name, EXPORT_TYPES[format])


@honours_contract
@requires(Role.READER)
def export_as_schedule(request: TenantRequest) -> HttpResponseBase:
    defer_if_long("Export du tableau de gestion", _rule_count(request))
    name = f"tableau-de-gestion-tenant-{request.tenant.number}-{timezone.localdate()}.xlsx"
    return download(export_schedule(request.tenant.number, "xlsx"), name, EXPORT_TYPES["xlsx"])


@honours_contract
def overview(request: TenantRequest) -> dict[str, Any]:
    rows = read_rows(FileRule.objects.filter(tenant=request.tenant.number), ["category"])
    return {"categories": by_category(category for (category,) in rows), "version": _latest(request.tenant.number)}
