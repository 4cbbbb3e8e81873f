from typing import Any

from units.models import GROWING_TABLES
from vitamadmin.storage.schema import shard
from vitamadmin.tenants.commands import StoreCommand


class Command(StoreCommand):
    help = "Répartit les grandes tables entre les partitions d’un cluster MongoDB. Elle peut être relancée."

    def handle(self, *args: Any, **options: Any) -> None:
        self.print_json({model._meta.db_table: shard(model) for model in GROWING_TABLES})
