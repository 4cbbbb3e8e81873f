from django.urls import path

from vitamadmin.mail import outbox
from vitamadmin.mail.views import listing, passwords
from vitamadmin.mail.views.preferences import preferences
from vitamadmin.tenants.models import Role
from vitamadmin.web import navigation
from vitamadmin.web.access import requires

navigation.register(navigation.Watch(listing.troubles, 15, Role.ADMINISTRATOR))
if outbox.is_on():
    navigation.register(navigation.Section("Courriels", "mail:list", 95, Role.ADMINISTRATOR))

app_name = "mail"
urlpatterns = [
    path("courriels/", requires(Role.ADMINISTRATOR)(listing.MailList.as_view()), name="list"),
    path("courriels/nouvel-essai/", listing.retry, name="retry"),
    path("mes-courriels/", preferences, name="preferences"),
    path("mot-de-passe/oubli/", passwords.Forgotten.as_view(), name="forgotten"),
    path("mot-de-passe/oubli/suite/", passwords.LinkSent.as_view(), name="link-sent"),
    path("mot-de-passe/nouveau/<uidb64>/", passwords.NewPassword.as_view(), name="new-password"),
]
