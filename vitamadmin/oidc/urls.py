from django.urls import path

from vitamadmin.oidc import views
from vitamadmin.oidc.admin import waiting_accounts
from vitamadmin.tenants.models import Role
from vitamadmin.web import navigation

navigation.register(navigation.Watch(waiting_accounts, 90, Role.ADMINISTRATOR))

app_name = "oidc"
urlpatterns = [
    path("", views.start, name="start"),
    path("retour/", views.callback, name="callback"),
    path("mon-compte/", views.binding, name="binding"),
]
