import getpass
import os
import sys
from typing import Any

from django.contrib.auth.management.commands import createsuperuser
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import REFUSED, WRONG_CALL, StoreCommand
from vitamadmin.tenants.configuration import TURN
from vitamadmin.tenants.models import User
from vitamadmin.tenants.security import log_security


class Command(StoreCommand, createsuperuser.Command):
    """Django's options and variables, with the checks of the account form, which nothing can waive."""

    help = "Crée un administrateur de la plateforme."

    def handle(self, *args: Any, **options: Any) -> None:
        username, password = self.ask(options["username"]) if options["interactive"] else self.read(options["username"])
        account = User(username=User.normalize_username(username.strip()))
        with exclusively(TURN):
            try:
                _check(account, password)
            except ValidationError as error:
                self.stop(" ".join(["Le compte n’a pas été créé.", *error.messages]), REFUSED)
            User.objects.create_superuser(account.username, password)
        changes = {"is_superuser": True, "password": "unusable" if password is None else "set"}
        log_security("account_created", by=OPERATOR.name, account=account.username, changes=changes)
        self.say(f"Le compte {account.username} est créé.")
        if password is None:
            self.say(f"Donnez-lui un mot de passe par « vitamadmin changepassword {account.username} ».")

    def ask(self, username: str | None) -> tuple[str, str]:
        if not sys.stdin.isatty():
            self.stop("Hors d’un terminal, utilisez --noinput et la variable DJANGO_SUPERUSER_PASSWORD.", WRONG_CALL)
        username = username or input("Identifiant : ")
        password = getpass.getpass("Mot de passe : ")
        if getpass.getpass("Confirmation : ") != password:
            self.stop("Le compte n’a pas été créé. Les deux mots de passe diffèrent.", REFUSED)
        return username, password

    def read(self, username: str | None) -> tuple[str, str | None]:
        username = username or os.environ.get("DJANGO_SUPERUSER_USERNAME")
        if not username:
            self.stop("Avec --noinput, indiquez l’identifiant par --username.", WRONG_CALL)
        return username, os.environ.get("DJANGO_SUPERUSER_PASSWORD")


def _check(account: User, password: str | None) -> None:
    account.clean_fields(exclude=["password"])
    if User.objects.is_taken(account.username):
        raise ValidationError("Cet identifiant est déjà pris.")
    if password is not None:
        validate_password(password, account)
