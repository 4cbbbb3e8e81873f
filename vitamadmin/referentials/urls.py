from django.urls import URLPattern, path

from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.formats import views as formats
from vitamadmin.referentials.profiles import views as profiles
from vitamadmin.referentials.views import agency_lists, detail, importing, listing
from vitamadmin.web import navigation

app_name = "referentials"
navigation.register(navigation.Section("Référentiels", "referentials:index", 92))


def _pages_of(kind: ReferentialKind) -> list[URLPattern]:
    slug, name, given = kind.slug, kind.name, {"kind": kind}
    records = formats.FormatList if name == "formats" else listing.RecordList
    pages = [
        path(f"{slug}/", records.as_view(kind=kind), name=name),
        path(f"{slug}/import/", importing.import_page, given, name=f"{name}-import"),
        path(f"{slug}/notices/<path:identifier>", detail.detail_page, given, name=f"{name}-detail"),
    ]
    if listing.export_formats(kind):
        pages.append(path(f"{slug}/export.<format>", listing.export, given, name=f"{name}-export"))
    return pages


urlpatterns = [
    path("", listing.index_page, name="index"),
    *(page for kind in KINDS.values() for page in _pages_of(kind)),
    path("services-agents/modele.<format>", agency_lists.blank_list, name="agencies-template"),
    *agency_lists.WIZARD.urls("services-agents/import/"),
    path("formats/mise-a-jour/", formats.report_page, name="formats-report"),
    path("formats/vider/", formats.emptying_page, name="formats-emptying"),
    path("profils-archivage/schema/<path:identifier>", profiles.download, name="profiles-schema"),
    path("profils-archivage/depot/<path:identifier>", profiles.upload_page, name="profiles-upload"),
    path("profils-archivage/essai/<path:identifier>", profiles.trial_page, name="profiles-trial"),
]
