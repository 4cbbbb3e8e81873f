"""Creating, revoking and recognising the API's tokens."""

import base64
import hashlib
import secrets

from django.core.exceptions import PermissionDenied

from vitamadmin.core.stamps import stamp
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.contexts import CallerContext
from vitamadmin.tenants.models import Token
from vitamadmin.tenants.security import log_security


def secret_from(entropy: bytes) -> str:
    """`entropy` is 32 bytes that nobody can guess."""
    return f"vta_{base64.urlsafe_b64encode(entropy).decode().rstrip('=')}"


def create_token(actor: Actor, context: CallerContext, name: str = "", *, secret: str = "") -> tuple[Token, str]:
    """The record, and the secret, which the store cannot give again."""
    _require_platform(actor)
    secret = secret or secret_from(secrets.token_bytes(32))
    token = Token.objects.create(
        name=name or context.name[:100],
        context=context.identifier,
        digest=_digest(secret),
        beginning=secret[:10],
        created=stamp(),
        author=actor.name,
    )
    _log("token_created", actor, token)
    return token, secret


def revoke_token(actor: Actor, token: Token) -> None:
    _require_platform(actor)
    if Token.objects.filter(id=token.id, revoked="").update(revoked=stamp()):
        _log("token_revoked", actor, token)


def find_token(secret: str) -> Token | None:
    """Revoked or not."""
    return Token.objects.filter(digest=_digest(secret)).first()


def _digest(secret: str) -> str:
    # A secret is 256 random bits, so a slow hash would add nothing but delay to every call.
    return hashlib.sha256(secret.encode()).hexdigest()


def _require_platform(actor: Actor) -> None:
    if not actor.administers_platform:
        raise PermissionDenied("Un jeton ouvre plusieurs tenants : seul un administrateur de la plateforme les gère.")


def _log(event: str, actor: Actor, token: Token) -> None:
    log_security(event, by=actor.name, token=token.beginning, name=token.name, context=token.context)
