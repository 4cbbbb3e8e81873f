from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import include, path

from vitamadmin.demo.panel import showcases
from vitamadmin.tenants.models import Tenant, User
from vitamadmin.web import errors, navigation
from vitamadmin.web.admin.accounts import AccountAdmin
from vitamadmin.web.admin.tenants import TenantAdmin

admin.autodiscover()
# Rights come from roles alone.
admin.site.unregister(Group)
admin.site.register(User, AccountAdmin)
admin.site.register(Tenant, TenantAdmin)
navigation.register(navigation.Panel("units/showcases.html", showcases, 50, wide=True))

urlpatterns = [
    path("", include("vitamadmin.web.urls")),
    path("regles/", include("rules.urls")),
    path("", include("units.urls")),
    path("admin/", admin.site.urls),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
