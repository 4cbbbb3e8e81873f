"""What the provider says of a person, reduced to what can be stored and shown."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from vitamadmin.core.quoting import printable
from vitamadmin.oidc.models import LONGEST_SUBJECT
from vitamadmin.oidc.refusals import Cause, Refused


@dataclass(frozen=True, slots=True)
class Person:
    issuer: str
    subject: str
    # Only a wish: another account may have it.
    username: str
    full_name: str
    email: str
    groups: frozenset[str]

    @classmethod
    def of(cls, claims: Mapping[str, Any], groups_claim: str) -> "Person":
        subject = claims["sub"]
        if not (isinstance(subject, str) and 0 < len(subject) <= LONGEST_SUBJECT and subject.isprintable()):
            raise Refused(Cause.INVALID_TOKEN, "unusable sub claim")
        name = _text(claims, "name") or f"{_text(claims, 'given_name')} {_text(claims, 'family_name')}".strip()
        wishes = (_text(claims, "preferred_username"), _text(claims, "email").partition("@")[0], name, subject)
        username = next(filter(None, map(_as_username, wishes)), "compte")
        return cls(claims["iss"], subject, username, name[:200], _email(claims), _groups(claims, groups_claim))


def _text(claims: Mapping[str, Any], name: str) -> str:
    value = claims.get(name)
    return " ".join(printable(value).split()) if isinstance(value, str) else ""


def _as_username(text: str) -> str:
    """In ASCII, since a Cyrillic « а » would let a newcomer pass for « admin » in the logbook."""
    spelled = text.casefold().replace("œ", "oe").replace("æ", "ae")
    plain = unicodedata.normalize("NFKD", spelled).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^\w.@+-]+", ".", plain)[:100].strip(".")


def _email(claims: Mapping[str, Any]) -> str:
    # Directories that own their addresses often leave the flag out.
    if claims.get("email_verified", True) not in (True, "true"):
        return ""
    try:
        validate_email(address := _text(claims, "email"))
    except ValidationError:
        return ""
    return address


def _groups(claims: Mapping[str, Any], name: str) -> frozenset[str]:
    """`name` is a claim, or a path such as realm_access.roles."""
    value: Any = claims
    for key in [name] if name in claims else name.split("."):
        value = value.get(key) if isinstance(value, Mapping) else None
    listed = value if isinstance(value, list) else [value]
    return frozenset(group for group in listed if isinstance(group, str))
