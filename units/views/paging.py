"""Pages and exports of long lists."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar, cast

from django.core.paginator import Page, Paginator
from django.http import HttpResponseBase
from django.utils import timezone
from django.utils.text import slugify

from units.search.selection import Selection
from vitamadmin.core.tables.layout import Cells
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

T = TypeVar("T")
PER_PAGE = 50
COUNT_PARAMETER = "compter"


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


class _OpenEnded(Paginator):  # type: ignore[type-arg]
    """For a list that is only known to have more than `more_than` rows."""

    def __init__(self, selection: Selection, size: int, more_than: int) -> None:
        super().__init__(cast("Sequence[int]", selection), size)
        self.more_than = more_than

    @property
    def count(self) -> int:
        return self.more_than + 1


def selection_page(request: TenantRequest, selection: Selection) -> dict[str, Any]:
    """The context of a list of units. One that is long to count is counted only on request, or for a far page."""
    number = request.GET.get("page")
    if COUNT_PARAMETER not in request.GET and not (count := selection.quick_count).is_exact:
        page = _OpenEnded(selection, PER_PAGE, count.number).get_page(number)
        if page.has_next():
            return {"page": page, "more_than": count.number}
    # A paginator only counts and slices.
    return {"page": Paginator(cast("Sequence[int]", selection), PER_PAGE).get_page(number), "more_than": 0}


def paged(request: TenantRequest, items: Any) -> dict[str, Any]:
    """The context of a list. `items` can be counted and sliced."""
    return {"page": Paginator(items, PER_PAGE).get_page(request.GET.get("page")), "formats": TABLE_FORMATS}


def exported(
    request: TenantRequest, title: str, header: Sequence[str], rows: Iterable[Cells], count: int | None = None
) -> HttpResponseBase:
    name = f"{slugify(title)}-tenant-{request.tenant.number}-{timezone.localdate()}"
    return table_download(request.GET["export"], header, rows, name=name, title=title, count=count)
