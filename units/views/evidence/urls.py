from django.urls import path

from units.views.evidence import pages
from vitamadmin.web import navigation

navigation.register(navigation.Watch(pages.pending, 22))

app_name = "evidence"
urlpatterns = [
    path("attendus/", pages.awaited_page, name="awaited"),
    path("bordereaux/<str:bordereau_id>/", pages.attach_page, name="attach"),
    path("fichiers/<str:evidence_id>/", pages.download, name="download"),
    path("fichiers/<str:evidence_id>/mise-a-l-ecart/", pages.set_aside_page, name="set-aside"),
]
