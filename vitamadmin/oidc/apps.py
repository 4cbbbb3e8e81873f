from django.apps import AppConfig


class OidcConfig(AppConfig):
    name = "vitamadmin.oidc"
    verbose_name = "Connexion unique"
