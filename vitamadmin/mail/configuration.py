"""Reads the mail settings. No message quotes the server's URL, in which a slip can put the password anywhere."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from email.headerregistry import Address
from email.utils import getaddresses
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

URL, FROM = "VITAMADMIN_EMAIL_URL", "VITAMADMIN_EMAIL_FROM"
_PORTS = {"smtp": 25, "smtps": 465}
_HOST = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-f:.]*:[0-9a-f:.]*")
_FORM = (
    f"{URL} doit avoir la forme smtp://hôte:port ou smtps://identifiant:mot-de-passe@hôte:port. "
    "Dans l’identifiant et le mot de passe, écrivez %2F pour /, %3F pour ?, %23 pour # et %25 pour %."
)


@dataclass(frozen=True, slots=True)
class MailSettings:
    host: str
    port: int
    # TLS from the first byte (smtps), and not after STARTTLS.
    implicit_tls: bool
    username: str
    password: str = field(repr=False)
    sender: str


def is_address(text: str) -> bool:
    try:
        validate_email(text)
    except ValidationError:
        return False
    return text.isprintable()


def mail_settings(environment: Mapping[str, str]) -> MailSettings | None:
    """None when mail is off. Raises ValueError."""
    if not (text := environment.get(URL, "").strip()):
        return None
    try:
        url = urlsplit(text)
    except ValueError:
        raise ValueError(_FORM) from None
    if url.scheme not in _PORTS or url.path not in ("", "/") or url.query or url.fragment:
        raise ValueError(_FORM)
    if not url.hostname or not _HOST.fullmatch(url.hostname):
        raise ValueError(f"{URL} ne contient pas de nom d’hôte valide.")
    try:
        port = _PORTS[url.scheme] if url.port is None else url.port
    except ValueError:
        port = 0
    if not port:
        raise ValueError(f"Le port de {URL} doit être un nombre de 1 à 65535.")
    username, password = unquote(url.username or ""), unquote(url.password or "")
    if bool(username) != bool(password):
        raise ValueError(f"{URL} doit donner l’identifiant et le mot de passe ensemble, ou aucun des deux.")
    # Python's SMTP client sends nothing else.
    if not (username + password).isascii():
        raise ValueError(f"L’identifiant et le mot de passe de {URL} doivent être en ASCII, sans accent.")
    return MailSettings(url.hostname, port, url.scheme == "smtps", username, password, _sender(environment))


def _sender(environment: Mapping[str, str]) -> str:
    sender = environment.get(FROM, "").strip()
    [(name, address), *others] = getaddresses([sender]) or [("", "")]
    if others or not sender.isprintable() or not is_address(address):
        raise ValueError(
            f"Avec {URL}, {FROM} doit donner l’adresse de l’expéditeur, "
            "telle archives@example.org ou « Archives <archives@example.org> »."
        )
    mailbox, _, domain = address.rpartition("@")
    return str(Address(name, mailbox, domain))
