from django.urls import path

from units.views.transfer import pages, records
from vitamadmin.web import navigation

navigation.register(navigation.Section("Versements", "transfer:home", 45), navigation.Watch(pages.pending, 25))

app_name = "transfer"
urlpatterns = [
    path("", pages.home, name="home"),
    path("nouveau/", pages.issue_page, name="issue"),
    path("etapes/<str:operation_id>/", pages.step_page, name="step"),
    path("bordereaux/<str:transfer_id>/", pages.bordereau_page, name="bordereau"),
    path("bordereaux/<str:transfer_id>/annexe/", pages.annex_page, name="annex"),
    path("bordereaux/<str:transfer_id>/fichiers/<str:role>/", pages.bordereau_file, name="file"),
    path("bordereaux/<str:transfer_id>/acceptation/", pages.accept_page, name="accept"),
    path("bordereaux/<str:transfer_id>/annulation/", pages.cancel_page, name="cancel"),
    path("unites-versees/", records.records_page, name="records"),
    path("unites-versees/<int:record_number>/", records.record_page, name="record"),
    path("unites-versees/<str:operation_id>/<str:unit_id>/", records.record_page, name="record"),
]
