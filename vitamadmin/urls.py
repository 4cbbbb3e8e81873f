from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import include, path

from rules import api as rules_api
from units.api import dips as dips_api
from units.api import elimination as elimination_api
from units.api import load_files as load_files_api
from units.api import register as register_api
from units.api import reports as reports_api
from units.api import revert as revert_api
from units.api import routes as units_api
from units.api import updates as updates_api
from vitamadmin.api import logbook as logbook_api
from vitamadmin.api import status as status_api
from vitamadmin.api.routes import Api
from vitamadmin.demo.panel import showcases
from vitamadmin.referentials.api import routes as referentials_api
from vitamadmin.referentials.profiles import api as profiles_api  # noqa: F401 (adds its routes)
from vitamadmin.tenants.models import Certificate, Tenant, Token, User
from vitamadmin.web import errors, navigation
from vitamadmin.web.admin.accounts import AccountAdmin
from vitamadmin.web.admin.certificates import CertificateAdmin
from vitamadmin.web.admin.tenants import TenantAdmin
from vitamadmin.web.admin.tokens import TokenAdmin

admin.autodiscover()
# Rights come from roles alone.
admin.site.unregister(Group)
admin.site.register(User, AccountAdmin)
admin.site.register(Tenant, TenantAdmin)
admin.site.register(Token, TokenAdmin)
admin.site.register(Certificate, CertificateAdmin)
navigation.register(navigation.Panel("units/showcases.html", showcases, 50, wide=True))

api = Api(
    rules_api.routes,
    units_api.routes,
    load_files_api.routes,
    dips_api.routes,
    elimination_api.routes,
    updates_api.routes,
    revert_api.routes,
    reports_api.routes,
    register_api.routes,
    *referentials_api.ROUTES.values(),
    logbook_api.routes,
    status_api.routes,
)

urlpatterns = [
    path("", include("vitamadmin.web.urls")),
    path("", include("vitamadmin.mail.urls")),
    path("connexion/oidc/", include("vitamadmin.oidc.urls")),
    path("regles/", include("rules.urls")),
    path("", include("units.views.urls")),
    path("eliminations/", include("units.views.disposal.urls")),
    path("versements/", include("units.views.transfer.urls")),
    path("eliminations/justificatifs/", include("units.views.evidence.urls")),
    path("", include("units.views.agreement.urls")),
    path("referentiels/", include("vitamadmin.referentials.urls")),
    path("admin/", admin.site.urls),
    *api.patterns,
    *status_api.patterns,
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
