from django.apps import AppConfig
from django.db.models.signals import pre_migrate


class TenantsConfig(AppConfig):
    name = "vitamadmin.tenants"
    verbose_name = "Comptes et tenants"

    def ready(self) -> None:
        from vitamadmin.storage.upgrades import copy_before_migrating

        pre_migrate.connect(copy_before_migrating, sender=self)
