from typing import Any

from vitamadmin.logbook.verification.heads import exported_heads
from vitamadmin.logbook.verification.running import every_tenant
from vitamadmin.tenants.commands import StoreCommand


class Command(StoreCommand):
    help = "Affiche l’empreinte du journal de chaque tenant, à conserver ailleurs pour « verify --against »."

    def handle(self, *args: Any, **options: Any) -> None:
        self.print_json(exported_heads(every_tenant()))
