"""The list of operations."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from functools import cache
from typing import Any, cast

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html

from vitamadmin.core import stamps
from vitamadmin.core.french import fold, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import leases
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.storage.lookups import Among
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.forms import DayFilter
from vitamadmin.web.lists import ListPage
from vitamadmin.web.logbook.trails import JournalSearch
from vitamadmin.web.templatetags.french import stamp
from vitamadmin.web.templatetags.logbook import operation_label, workflow_label

LATEST = 6
# About a hundred sheets of paper. A longer list is printed in several goes.
PRINTED = 2000
LONGEST_TEXT = 1000


def _kinds() -> list[tuple[str, str]]:
    return sorted(((code, workflow.label) for code, workflow in WORKFLOWS.items()), key=lambda kind: fold(kind[1]))


@cache
def _spellings() -> dict[str, str]:
    """For each plain letter, the Latin letters that fold to it."""
    spellings: dict[str, str] = {}
    for letter in filter(str.isalpha, map(chr, range(0x180))):
        spellings[fold(letter)] = spellings.get(fold(letter), "") + letter
    return spellings


def _pattern(word: str) -> str:
    """Matches the word whatever its accents and case, alike on both databases. With no repetition, it is linear."""
    classes = _spellings() | {"'": "'’"}
    return "".join(f"[{classes[letter]}]" if letter in classes else re.escape(letter) for letter in fold(word))


def _with_words(text: str) -> Q:
    every = Q()
    for word in text.split():
        found = Q(id=word)
        for field in ("subject", "reason"):
            found |= Q(**{f"{field}__regex": _pattern(word)}) | Q(**{f"{field}__icontains": word})
        every &= found
    return every


def _citing(reference: str) -> Q:
    """The whole of an id or a cote, however spaced: APP-1 is not cited by APP-10, nor 3 W 1 by 3 W 1/2."""
    spaced = " ?".join(_pattern(character) for character in reference if not character.isspace())
    pattern = f"(^|[^0-9A-Za-z]){spaced}($|[^0-9A-Za-z./-]|[./-]($|[^0-9]))"
    return Q(id=reference) | Q(subject__regex=pattern) | Q(reason__regex=pattern)


def _local_stamp(day: date, moment: time) -> str:
    # Clamped, since the calendar's first and last days overflow on their way to UTC.
    day = min(max(day, date(1000, 1, 1)), date(9000, 1, 1))
    return stamps.stamp(datetime.combine(day, moment, timezone.get_current_timezone()))


class OperationFilters(filters.FilterSet):
    q = filters.CharFilter(
        label="Règle, unité, cote ou mots", method="about", max_length=LONGEST_TEXT, widget=forms.SearchInput
    )
    workflow = filters.ChoiceFilter(label="Opération", choices=_kinds, empty_label="Toutes")
    status = filters.ChoiceFilter(
        label="Statut", choices=[(status.value, status.label) for status in Status], empty_label="Tous"
    )
    author = filters.CharFilter(label="Auteur", method="by_author", max_length=200)
    since = DayFilter(label="Du", method="from_day")
    until = DayFilter(label="Au", method="to_day")

    # What `q` was recognised as, once the list is filtered.
    search: JournalSearch | None = None

    def criteria(self) -> list[tuple[str, str]]:
        """In full, for paper: a field would cut a long one short."""
        worded: dict[str, Callable[[str], str]] = {
            "workflow": workflow_label,
            "status": lambda code: Status(code).label,
        }
        return [
            (self.form[name].label, f"{value:%d/%m/%Y}" if isinstance(value, date) else worded.get(name, str)(value))
            for name, value in self.form.cleaned_data.items()
            if value
        ]

    def about(self, operations: QuerySet[Operation], _: str, text: str) -> QuerySet[Operation]:
        self.search = search = JournalSearch(self.request.actor, self.request.tenant.number, text)
        found = _citing(text) if search.by_reference else _with_words(text)
        if search.operation_ids:
            found |= Q(Among("id", search.operation_ids)) | Q(Among("request", search.followed_ids))
        return operations.filter(found)

    def by_author(self, operations: QuerySet[Operation], _: str, text: str) -> QuerySet[Operation]:
        return operations.filter(author__regex=_pattern(text))

    def from_day(self, operations: QuerySet[Operation], _: str, day: date) -> QuerySet[Operation]:
        return operations.filter(started__gte=_local_stamp(day, time.min))

    def to_day(self, operations: QuerySet[Operation], _: str, day: date) -> QuerySet[Operation]:
        return operations.filter(started__lte=_local_stamp(day, time.max))


class OperationTable(tables.Table):
    started = tables.Column("Date", attrs={"td": {"class": "nowrap"}})
    workflow = tables.Column("Opération", linkify=True, orderable=False)
    subject = tables.Column("Objet", orderable=False)
    author = tables.Column("Auteur")
    status = tables.Column("Statut")
    reason = tables.Column("Motif", visible=False, orderable=False)
    id = tables.Column("Identifiant", visible=False, orderable=False)

    class Meta:
        order_by = "-started"

    def render_started(self, value: str) -> str:
        return stamp(value)

    def value_started(self, value: str) -> str:
        return timezone.localtime(stamps.moment(value)).strftime("%d/%m/%Y %H:%M:%S")

    def render_workflow(self, record: Operation) -> str:
        return operation_label(record)

    def render_subject(self, value: str) -> str:
        return shortened(value, 120)

    def value_subject(self, value: str) -> str:
        return value

    def render_status(self, record: Operation) -> str:
        return render_to_string("logbook/status.html", {"operation": record})

    def value_status(self, record: Operation) -> str:
        return record.outcome.label


class PrintedOperationTable(OperationTable):
    """Paper has no links, so it shows what an operation's page would."""

    workflow = tables.Column("Opération", orderable=False)
    reason = tables.Column("Motif", orderable=False)

    class Meta(OperationTable.Meta):
        sequence = ("started", "workflow", "subject", "reason", "...")

    def render_workflow(self, record: Operation) -> str:
        return format_html("{}<small>{}</small>", operation_label(record), record.id)

    def value_workflow(self, record: Operation) -> str:
        return operation_label(record)

    def render_subject(self, value: str) -> str:
        return value


def _operations(request: TenantRequest) -> QuerySet[Operation]:
    leases.close_abandoned()
    return Operation.objects.filter(tenant=request.tenant.number).defer("events", "files", "result")


class OperationList(ListPage):
    template_name = "logbook/list.html"
    title = "Journal des opérations"
    noun = ("opération", "opérations")
    table_class = OperationTable
    filterset_class = OperationFilters

    def setup(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().setup(request, *args, **kwargs)
        if request.GET.get("print"):
            self.table_class, self.per_page = PrintedOperationTable, PRINTED

    def get_queryset(self) -> QuerySet[Operation]:
        return _operations(self.request)

    def export_title(self) -> str:
        search = cast("OperationFilters", self.filterset).search
        return "Journal, liste incomplète" if search and search.gaps else self.title

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        filterset = cast("OperationFilters", self.filterset)
        return super().get_context_data(search=filterset.search, criteria=filterset.criteria(), **context)


def latest_operations(request: TenantRequest) -> dict[str, Any]:
    latest = list(_operations(request).order_by("-started")[:LATEST])
    return {"table": OperationTable(latest, orderable=False, order_by=(), default="—") if latest else None}
