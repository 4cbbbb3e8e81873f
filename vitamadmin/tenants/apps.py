from django.apps import AppConfig


class TenantsConfig(AppConfig):
    name = "vitamadmin.tenants"
    verbose_name = "Comptes et tenants"
