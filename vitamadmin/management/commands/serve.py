import errno
import os
import secrets
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management.base import CommandParser
from django.db import IntegrityError

from vitamadmin import server
from vitamadmin.core import public_url
from vitamadmin.demo.install import install_demo
from vitamadmin.home import is_strong_key
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import WRONG_CALL, StoreCommand
from vitamadmin.tenants.models import User
from vitamadmin.tenants.security import log_security

ADMIN = "admin"
WEAK_KEY = (
    "La clé de VITAMADMIN_SECRET_KEY est trop faible : il faut au moins 50 caractères tirés au hasard. "
    'Produisez-en une par : python3 -c "import secrets; print(secrets.token_urlsafe(50))"'
)


def _is_strong(password: str) -> bool:
    try:
        validate_password(password)
    except ValidationError:
        return False
    return True


class Command(StoreCommand):
    help = "Lance le serveur web et l’exécution des opérations en arrière-plan."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="l’adresse d’écoute (127.0.0.1 par défaut)")
        parser.add_argument("--port", type=int, default=8000, help="le port (8000 par défaut)")
        parser.add_argument("--demo", action="store_true", help="installe l’exemple si rien n’est encore enregistré")

    def handle(self, *args: Any, **options: Any) -> None:
        host, port = options["host"], options["port"]
        if not 0 <= port <= 65535:
            self.stop(f"Le port doit être compris entre 0 et 65535, et non {port}.", WRONG_CALL)
        if options["demo"] and not install_demo():
            self.say("Des données sont déjà enregistrées : l’exemple n’est pas installé à nouveau.")
        try:
            web = server.create_server(host, port)
        except (OSError, ValueError) as error:
            busy = getattr(error, "errno", None) == errno.EADDRINUSE
            cause = "ce port est déjà pris. Choisissez-en un autre avec --port" if busy else "adresse inutilisable"
            self.stop(f"Impossible d’écouter sur {host}:{port} : {cause}.", WRONG_CALL)
        if not is_strong_key(settings.SECRET_KEY):
            self.say(WEAK_KEY)
        shown = f"[{host}]" if ":" in host else host
        port = getattr(web, "effective_port", port)
        # In the environment too, for the workers.
        settings.PUBLIC_URL = os.environ[public_url.VARIABLE] = public_url.public_url(os.environ, shown, port)
        lines = [f"http://{shown}:{port}/", *self.first_account()]
        self.print_bytes(f"{line}\n".encode() for line in lines)
        with suppress(KeyboardInterrupt):
            server.run(web)

    def first_account(self) -> list[str]:
        if User.objects.exists():
            self.say(f"Mot de passe oublié ? « vitamadmin changepassword {ADMIN} » en définit un nouveau.")
            return []
        given = os.environ.get("VITAMADMIN_ADMIN_PASSWORD")
        password = given or secrets.token_urlsafe(12)
        try:
            User.objects.create_superuser(ADMIN, password)
        except IntegrityError:
            # Another server on the same database was quicker.
            return []
        log_security(
            "account_created", by=OPERATOR.name, account=ADMIN, changes={"is_superuser": True, "password": "set"}
        )
        shown = "celui de VITAMADMIN_ADMIN_PASSWORD" if given else password
        if not given:
            self.say("Notez le mot de passe : il ne sera plus affiché.")
        elif not _is_strong(given):
            self.say("Le mot de passe de VITAMADMIN_ADMIN_PASSWORD est faible : changez-le dès la première connexion.")
        return [f"Identifiant : {ADMIN}", f"Mot de passe : {shown}"]
