import re
from typing import Any

from django.conf import settings
from django.core.management.commands import diffsettings

_MASK = "********"
_PASSWORD_IN_URL = re.compile(r"(://[^:/@\s]*:)[^/\s]*(?=@)")


class Command(diffsettings.Command):
    def handle(self, *args: Any, **options: Any) -> str:
        """Without the key that signs sessions, or the database's password."""
        listing = str(super().handle(*args, **options)).replace(repr(settings.SECRET_KEY), repr(_MASK))
        return _PASSWORD_IN_URL.sub(rf"\1{_MASK}", listing)
