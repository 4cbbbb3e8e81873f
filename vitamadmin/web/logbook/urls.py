from django.urls import path

from vitamadmin.web import navigation
from vitamadmin.web.logbook import detail, listing, verification

navigation.register(
    navigation.Section("Journal", "logbook:list", 80),
    navigation.Panel("logbook/panel.html", listing.latest_operations, 80, wide=True),
    navigation.Watch(verification.alterations, 5),
)

app_name = "logbook"
urlpatterns = [
    path("", listing.OperationList.as_view(), name="list"),
    path("verification/", verification.verification_page, name="verification"),
    path("verification/empreinte/", verification.head_export, name="head"),
    path("verification/<str:verification_id>/", verification.verification_report, name="verification_report"),
    path("<str:operation_id>/", detail.operation_page, name="detail"),
    path("<str:operation_id>/json/", detail.operation_json, name="json"),
    path("<str:operation_id>/avancement/", detail.operation_progress, name="progress"),
    path("<str:operation_id>/fichiers/<str:role>/", detail.operation_file, name="file"),
]
