"""Any word can be a unit's id, so nothing but a unit has an address directly under /unites/."""

from django.urls import path

from units.views import detail

app_name = "units"
urlpatterns = [
    path("unites/<str:unit_id>/", detail.unit_page, name="detail"),
]
