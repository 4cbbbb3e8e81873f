from django.urls import URLPattern, path

from vitamadmin.referentials.domain.kind import Kind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.views import detail, importing, listing
from vitamadmin.web import navigation

app_name = "referentials"
navigation.register(navigation.Section("Référentiels", "referentials:index", 90))


def _pages_of(kind: Kind) -> list[URLPattern]:
    slug, name, given = kind.slug, kind.name, {"kind": kind}
    pages = [
        path(f"{slug}/", listing.RecordList.as_view(kind=kind), name=name),
        path(f"{slug}/import/", importing.import_page, given, name=f"{name}-import"),
        path(f"{slug}/notices/<path:identifier>", detail.detail_page, given, name=f"{name}-detail"),
    ]
    if listing.export_formats(kind):
        pages.append(path(f"{slug}/export.<format>", listing.export, given, name=f"{name}-export"))
    return pages


urlpatterns = [
    path("", listing.index_page, name="index"),
    *(page for kind in KINDS.values() for page in _pages_of(kind)),
]
