"""The list screen: filters, a sorted and paged table, and its export in full."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

import django_tables2
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.text import slugify
from django.views.generic import TemplateView
from django_filters import FilterSet
from django_tables2.rows import BoundRow, BoundRows

from vitamadmin.core.french import counted
from vitamadmin.core.tables.layout import Cell, Cells
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

EXPORT_BATCH = 1000


class ListPage(TemplateView):
    """A subclass gives a title, a noun, a table, perhaps filters, and `get_queryset`."""

    request: TenantRequest
    template_name = "list.html"
    title: str
    # Singular and plural, for « 12 règles ».
    noun: tuple[str, str]
    table_class: type[django_tables2.Table]
    filterset_class: type[FilterSet] | None = None
    filterset: FilterSet | None = None
    per_page = 50
    # Ends every sort, so that equal rows keep their place from one page to the next.
    tiebreak = "pk"

    def get_queryset(self) -> QuerySet[Any] | list[Any]:
        """The current tenant's records. A list will do, if there is no filter set."""
        raise NotImplementedError

    def prepare(self, records: list[Any]) -> list[Any]:
        """Completes a page, or a batch of the export, with what the columns need: one query for all its rows."""
        return records

    def table_options(self) -> dict[str, Any]:
        """For a table whose columns depend on the tenant."""
        return {}

    def export_title(self) -> str:
        """Names the file, and its sheet."""
        return self.title

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:  # type: ignore[override]
        records, filters = self.get_queryset(), None
        if self.filterset_class:
            self.filterset = filterset = self.filterset_class(request.GET, records, request=request)
            filters = filterset.form
            records = filterset.qs if filters.is_valid() else []
        table = self._sorted_table(records)
        records = self._in_stable_order(table.data.data)
        if "export" in request.GET and not (filters and filters.errors):
            return self._export(request.GET["export"], table, records)

        page = Paginator(records, self.per_page).get_page(request.GET.get("page"))
        page.object_list = BoundRows(self.prepare(list(page.object_list)), table)
        table.page, table.paginator = page, page.paginator
        context = self.get_context_data(
            title=self.title,
            table=table,
            page=page,
            total=counted(page.paginator.count, *self.noun),
            filters=filters,
            filtered=bool(filters and filters.has_changed()),
            formats=TABLE_FORMATS,
            **kwargs,
        )
        return self.render_to_response(context)

    def _sorted_table(self, records: QuerySet[Any] | list[Any]) -> django_tables2.Table:
        table = self.table_class(records, default="—", **self.table_options())
        table.request = self.request
        sort = self.request.GET.get("sort", "")
        if sort.removeprefix("-") in {column.name for column in table.columns if column.orderable}:
            table.order_by = sort
        return table

    def _in_stable_order(self, records: QuerySet[Any] | list[Any]) -> QuerySet[Any] | list[Any]:
        if isinstance(records, list):
            return records
        order = records.query.order_by or records.model._meta.ordering or ()
        last = str(order[-1]) if order else ""
        if last.removeprefix("-") in (self.tiebreak, "pk", records.model._meta.pk.name):
            return records
        # In the same direction as the last key, so that one index can serve both.
        return records.order_by(*order, f"-{self.tiebreak}" if last.startswith("-") else self.tiebreak)

    def _export(self, format: str, table: django_tables2.Table, records: QuerySet[Any] | list[Any]) -> HttpResponseBase:
        columns = [column for column in table.columns.iterall() if not column.column.exclude_from_export]

        def rows() -> Iterator[Cells]:
            remaining = iter(records) if isinstance(records, list) else records.iterator(EXPORT_BATCH)
            while batch := list(islice(remaining, EXPORT_BATCH)):
                for record in self.prepare(batch):
                    row = BoundRow(record, table)
                    yield [_cell(row.get_cell_value(column.name)) for column in columns]

        title = self.export_title()
        name = f"{slugify(title)}-tenant-{self.request.tenant.number}-{timezone.localdate()}"
        return table_download(format, [str(column.header) for column in columns], rows(), name=name, title=title)


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return "Oui" if value else "Non"
    return value if value is None or isinstance(value, int | Decimal | date) else str(value)
