from typing import Any

from django.core.management.commands import flush

from vitamadmin.storage.text import reindex_all_words


class Command(flush.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        # Django knows nothing of the search index, where the next units would take on the words of the former ones.
        reindex_all_words()
