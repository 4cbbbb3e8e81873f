from typing import Any

from vitamadmin.tenants.commands import StoreCommand
from vitamadmin.tenants.credential_commands import described
from vitamadmin.tenants.models import Certificate


class Command(StoreCommand):
    help = "Liste les certificats clients en JSON, par date d’expiration."

    def handle(self, *args: Any, **options: Any) -> None:
        self.print_json([described(one) for one in Certificate.objects.order_by("expires", "fingerprint")])
