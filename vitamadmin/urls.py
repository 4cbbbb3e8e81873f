from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import include, path

from vitamadmin.web import errors

admin.autodiscover()
# Rights come from roles alone.
admin.site.unregister(Group)

urlpatterns = [
    path("", include("vitamadmin.web.urls")),
    path("admin/", admin.site.urls),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
