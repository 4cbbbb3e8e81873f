"""The VITAMADMIN_OIDC_* variables. The settings read them, so nothing here needs Django or the provider."""

import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import urlsplit

from vitamadmin.core.quoting import quoted

PREFIX = "VITAMADMIN_OIDC_"
_REQUIRED = ("ISSUER", "CLIENT_ID", "CLIENT_SECRET")
_OPTIONAL = ("SCOPES", "GROUPS", "GROUPS_CLAIM")
# From the lowest. A producer's correspondent needs services, which a group cannot name.
GROUP_ROLES = ("reader", "archivist", "administrator")
# How many requests may wait for the provider at once. The server has a thread for each, besides those that work.
MOST_PROVIDER_CALLS = 12
# A directory's group, such as cn=archives,ou=groups, has its own commas and equal signs.
_GRANT = re.compile(r"(?P<group>.*\S)\s*=\s*(?P<tenant>[0-9]{1,9})\s*:\s*(?P<role>\w+)")


class GroupGrant(NamedTuple):
    group: str
    tenant: int
    role: str


@dataclass(frozen=True, slots=True)
class Configuration:
    issuer: str
    client_id: str
    # Out of the representation, which `diffsettings` prints.
    client_secret: str = field(repr=False)
    scopes: str
    groups_claim: str
    grants: tuple[GroupGrant, ...]

    def is_issuer(self, issuer: str) -> bool:
        return issuer.rstrip("/") == self.issuer.rstrip("/")


def oidc_settings(environment: Mapping[str, str]) -> Configuration | None:
    """None if nothing is set. Raises ValueError, with a message for the operator."""
    given = {
        name.removeprefix(PREFIX): value.strip()
        for name, value in environment.items()
        if name.startswith(PREFIX) and value.strip()
    }
    if not given:
        return None
    if unknown := sorted(given.keys() - {*_REQUIRED, *_OPTIONAL}):
        known = ", ".join(PREFIX + name for name in (*_REQUIRED, *_OPTIONAL))
        raise ValueError(f"Réglage inconnu : {PREFIX}{unknown[0]}. Ceux de la connexion unique sont {known}.")
    if missing := [PREFIX + name for name in _REQUIRED if name not in given]:
        raise ValueError(f"La connexion unique n’est réglée qu’en partie : il manque {' et '.join(missing)}.")
    _check_issuer(given["ISSUER"])
    scopes = given.get("SCOPES", "openid profile email").replace(",", " ").split()
    if "openid" not in scopes:
        raise ValueError(f"{PREFIX}SCOPES doit contenir openid, par exemple « openid profile email groups ».")
    return Configuration(
        issuer=given["ISSUER"],
        client_id=given["CLIENT_ID"],
        client_secret=given["CLIENT_SECRET"],
        scopes=" ".join(scopes),
        groups_claim=given.get("GROUPS_CLAIM", "groups"),
        grants=tuple(_grant(entry.strip()) for entry in given.get("GROUPS", "").split(";") if entry.strip()),
    )


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_web_address(url: str) -> bool:
    """Without a name and password, behind which a browser and this program might each see another host."""
    try:
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        return False
    return has_host and parts.scheme in ("http", "https") and url.isprintable() and not {" ", "\\"} & set(url)


def _check_issuer(issuer: str) -> None:
    """No message repeats the value, which may be the secret pasted in the wrong place."""
    if not is_web_address(issuer) or {"?", "#"} & set(issuer):
        raise ValueError(
            f"{PREFIX}ISSUER doit être l’adresse du fournisseur d’identité, de la forme https://hôte/chemin, "
            "sans identifiant ni paramètre."
        )
    if "/.well-known/" in issuer:
        raise ValueError(f"{PREFIX}ISSUER doit s’arrêter avant « /.well-known/ ».")
    if urlsplit(issuer).scheme == "http" and not is_loopback(issuer):
        raise ValueError(f"{PREFIX}ISSUER doit commencer par https:// : http n’est admis que sur cette machine.")


def _grant(entry: str) -> GroupGrant:
    found = _GRANT.fullmatch(entry)
    # With a comma for a semicolon, two entries would read as one group with a long name.
    if not found or re.search(rf"=\s*\d+\s*:\s*(?:{'|'.join(GROUP_ROLES)})", found["group"]):
        raise ValueError(
            f"{PREFIX}GROUPS : {quoted(entry)} n’a pas la forme groupe=tenant:rôle. "
            "Exemple : archives=0:archivist; agents=0:reader"
        )
    if found["role"] not in GROUP_ROLES:
        raise ValueError(
            f"{PREFIX}GROUPS : un groupe ne peut pas donner le rôle {quoted(found['role'])}. "
            f"Rôles possibles : {', '.join(GROUP_ROLES)}."
        )
    return GroupGrant(found["group"], int(found["tenant"]), found["role"])
