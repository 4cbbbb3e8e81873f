"""Pages and exports of long lists."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

from django.core.paginator import Page, Paginator
from django.http import HttpResponseBase
from django.utils import timezone
from django.utils.text import slugify

from vitamadmin.core.tables.layout import Cells
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

T = TypeVar("T")
PER_PAGE = 50


@dataclass(frozen=True)
class LazyList(Generic[T]):
    """A list of known length, which is read again from its start for each page."""

    length: int
    read: Callable[[], Iterable[T]]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, page: slice) -> list[T]:
        return list(islice(self.read(), page.start, page.stop))

    def page(self, number: str | None, size: int) -> Page[T]:
        items: Any = self
        return Paginator(items, size).get_page(number)


def paged(request: TenantRequest, items: Any) -> dict[str, Any]:
    """The context of a list. `items` can be counted and sliced."""
    return {"page": Paginator(items, PER_PAGE).get_page(request.GET.get("page")), "formats": TABLE_FORMATS}


def exported(request: TenantRequest, title: str, header: Sequence[str], rows: Iterable[Cells]) -> HttpResponseBase:
    name = f"{slugify(title)}-tenant-{request.tenant.number}-{timezone.localdate()}"
    return table_download(request.GET["export"], header, rows, name=name, title=title)
