from contextlib import suppress
from typing import Any

from vitamadmin.logbook.worker import stop_with_parent, work
from vitamadmin.tenants.commands import StoreCommand


class Command(StoreCommand):
    help = "Exécute les opérations en attente. « serve » le lance lui-même ; il s’arrête quand son entrée est fermée."

    def handle(self, *args: Any, **options: Any) -> None:
        stop_with_parent()
        with suppress(KeyboardInterrupt):
            work()
