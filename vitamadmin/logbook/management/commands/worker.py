import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

from vitamadmin.logbook.worker import work
from vitamadmin.tenants.commands import StoreCommand


class Command(StoreCommand):
    help = "Exécute les opérations en attente. « serve » le lance lui-même ; il s’arrête quand son entrée est fermée."

    def handle(self, *args: Any, **options: Any) -> None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        threading.Thread(target=_stop_with_parent, daemon=True).start()
        with suppress(KeyboardInterrupt):
            work()


def _stop_with_parent() -> None:
    # The pipe closes however the server ends, so that even SIGKILL leaves no orphan.
    while os.read(sys.stdin.fileno(), 1024):
        pass
    signal.raise_signal(signal.SIGTERM)
