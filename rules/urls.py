from django.urls import include, path, register_converter

from rules.addresses import RESERVED, RuleConverter
from rules.views import detail, listing, preview, report, upload, versions
from vitamadmin.web import navigation
from vitamadmin.web.navigation import Panel, Section

register_converter(RuleConverter, "rule")
navigation.register(Section("Règles", "rules:list", 10), Panel("rules/panel.html", listing.overview, 10))

app_name = "rules"
urlpatterns = [
    path("", listing.RuleList.as_view(), name="list"),
    path("import/", upload.upload_page, name="upload"),
    path(f"{RESERVED}referentiel.<str:format>", listing.export_referential, name="export"),
    path(f"{RESERVED}tableau-de-gestion.xlsx", listing.export_as_schedule, name="export_schedule"),
    path(f"{RESERVED}modele.<str:format>", upload.blank_template, name="template"),
    path(f"{RESERVED}apercu/<str:draft_id>/", preview.preview_page, name="preview"),
    path(f"{RESERVED}rapports/<str:operation_id>/", report.report_page, name="report"),
    path(f"{RESERVED}rapports/<str:operation_id>.json", report.report_json, name="report_json"),
    path(f"{RESERVED}versions/", versions.VersionList.as_view(), name="versions"),
    path(f"{RESERVED}versions/comparaison/", versions.comparison_page, name="comparison"),
    path(f"{RESERVED}versions/<int:version>/", versions.version_page, name="version"),
    path(f"{RESERVED}versions/<int:version>.<str:format>", versions.export_version, name="version_export"),
    path(f"{RESERVED}versions/<int:version>/restauration/", versions.restore, name="restore"),
    path(f"{RESERVED}tableau-de-gestion/", include("rules.views.retention_schedule.urls")),
    # Last, since it takes any path.
    path("<rule:rule_id>/", detail.rule_page, name="detail"),
]
