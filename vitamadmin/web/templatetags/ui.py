"""The components that pages are made of. Their styles are in static/css/components.css."""

from typing import Any

from django.contrib import admin
from django.core.paginator import Page
from django.db.models.options import Options
from django.template import Context, Library
from django.utils.html import format_html
from django.utils.safestring import mark_safe
from django.utils.text import capfirst

from vitamadmin.core import french
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.cancelling import may_cancel
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.web import office
from vitamadmin.web.typography import unbroken

register = Library()
register.filter(office.given_name)
register.filter(office.office_name)

_TONES = {
    Status.STARTED: "running",
    Status.OK: "ok",
    Status.WARNING: "warning",
    Status.KO: "error",
    Status.FATAL: "error",
}


@register.filter
def tone(status: str) -> str:
    return _TONES[Status(status)]


@register.filter
def labelled(cells: list[str], headers: list[dict[str, Any]]) -> list[str]:
    """The admin site's cells come drawn. Each needs its column's name, to be shown beside it on a phone."""
    return [
        format_html('{} data-label="{}"{}', mark_safe(cell[:3]), capfirst(header["text"]), mark_safe(cell[3:]))
        for cell, header in zip(cells, headers, strict=True)
    ]


@register.simple_tag
def badge(text: str, tone: str = "neutral") -> str:
    return format_html('<span class="badge {}">{}</span>', tone, unbroken(text))


@register.simple_tag
def status_badge(status: str) -> str:
    return badge(Status(status).label, tone(status))


@register.simple_block_tag
def notice(content: str, tone: str = "info", title: str = "") -> str:
    heading = format_html('<p class="notice-title">{}</p>', unbroken(title)) if title else ""
    return format_html('<div class="notice {}">{}{}</div>', tone, heading, content)


@register.simple_block_tag
def technical(content: str) -> str:
    """The fold that holds Vitam's codes, which an archivist never needs."""
    return format_html('<details class="technical"><summary>Détails techniques</summary>{}</details>', content)


@register.simple_block_tag
def empty_state(content: str, title: str) -> str:
    return format_html('<div class="empty"><p class="empty-title">{}</p>{}</div>', unbroken(title), content)


@register.inclusion_tag("components/figure.html")
def figure(value: int | str, label: str, url: str = "") -> dict[str, Any]:
    return {"value": french.number(value) if isinstance(value, int) else value, "label": label, "url": url}


@register.inclusion_tag("components/change.html")
def change(old: object, new: object) -> dict[str, Any]:
    return {"old": "" if old is None else str(old), "new": "" if new is None else str(new)}


@register.inclusion_tag("components/pagination.html", takes_context=True)
def pagination(
    context: Context, page: Page[Any], parameter: str = "page", anchor: str = "", form_id: str = ""
) -> dict[str, Any]:
    """With `form_id`, the pages are buttons that send that form, so that its ticks are kept."""
    query = context["request"].GET.copy()

    def url(number: int) -> str:
        query[parameter] = str(number)
        return f"?{query.urlencode()}#{anchor}".removesuffix("#")

    numbers = list(page.paginator.get_elided_page_range(page.number, on_each_side=2, on_ends=1))
    # A list that was not counted to its end has no known last page.
    more_than = getattr(page.paginator, "more_than", 0)
    if more_than and not isinstance(numbers[-2], int):
        numbers.pop()
    return {
        "page": page,
        "more_than": more_than,
        "form_id": form_id,
        "label": f"Pagination ({anchor})" if anchor else "Pagination",
        "links": [(number, url(number) if isinstance(number, int) else "") for number in numbers],
        "previous": url(page.number - 1) if page.has_previous() else "",
        "next": url(page.number + 1) if page.has_next() else "",
    }


@register.inclusion_tag("components/progress.html", takes_context=True)
def progress(context: Context, operation: Operation) -> dict[str, Any]:
    """Live while the operation runs; the page that holds it reloads when it ends."""
    request = context["request"]
    return progress_state(operation) | {"request": request, "may_cancel": may_cancel(request.actor, operation)}


def progress_state(operation: Operation) -> dict[str, Any]:
    run = None if operation.ended else Run.objects.defer("parameters").filter(operation_id=operation.id).first()
    return {"operation": operation, "run": run}


@register.filter
def admin_title(options: "Options[Any]") -> str:
    screen: Any = admin.site.get_model_admin(options.model)
    return str(screen.title)


@register.filter
def admin_screens(app_list: list[dict[str, Any]], for_programs: bool) -> list[dict[str, Any]]:
    models = (model for app in app_list for model in app["models"])
    return [model for model in models if model["perms"]["screen"].is_for_programs == for_programs]
