from django.contrib.auth.views import LogoutView
from django.urls import include, path

from vitamadmin.tenants.models import Role
from vitamadmin.web import accounts, navigation, office
from vitamadmin.web.access import any_tenant
from vitamadmin.web.health import health
from vitamadmin.web.home import home
from vitamadmin.web.logbook import reminders

navigation.register(
    navigation.Section("Administration", "admin:index", 90, Role.ARCHIVIST),
    navigation.Watch(reminders.operations, 10),
)

urlpatterns = [
    path("", home, name="home"),
    path("connexion/", accounts.Login.as_view(), name="login"),
    path("deconnexion/", any_tenant(LogoutView.as_view()), name="logout"),
    path("mot-de-passe/", any_tenant(accounts.PasswordChange.as_view()), name="password"),
    path("tenant/", accounts.switch_tenant, name="switch_tenant"),
    path("nom-du-service/", office.name_page, name="office_name"),
    path("health", health, name="health"),
    path("travaux/", include("vitamadmin.web.jobs.pages")),
    path("journal/", include("vitamadmin.web.logbook.urls")),
]
