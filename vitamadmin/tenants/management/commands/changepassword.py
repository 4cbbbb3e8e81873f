import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword

from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import StoreCommand
from vitamadmin.tenants.security import log_security


class Command(StoreCommand, changepassword.Command):
    help = "Définit un nouveau mot de passe pour un compte."

    def handle(self, *args: Any, **options: Any) -> None:
        """Django's command applies the validators."""
        username = options["username"] or getpass.getuser()
        super().handle(*args, **options)
        log_security("password_changed", by=OPERATOR.name, account=username)
        self.say(f"Le mot de passe de {username} est changé.")
