"""Registering client certificates on contexts, and revoking them."""

from django.core.exceptions import PermissionDenied
from django.utils import timezone

from vitamadmin.core.stamps import moment, stamp
from vitamadmin.core.x509 import CertificateError, ClientCertificate
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.contexts import CallerContext
from vitamadmin.tenants.models import Certificate
from vitamadmin.tenants.security import log_security

NOT_BELIEVED = (
    "L’API n’accepte pas encore les certificats. L’exploitant doit configurer le proxy TLS, "
    "puis régler VITAMADMIN_PROXY_CERTIFICATES."
)


def register_certificate(
    actor: Actor, context: CallerContext, read: ClientCertificate, name: str = "", *, move: bool = False
) -> tuple[Certificate, bool]:
    """The record, and whether anything changed. `move` lets one that is registered change its context."""
    _require_platform(actor)
    if read.expires < timezone.now():
        raise CertificateError(f"Ce certificat a expiré le {_day(stamp(read.expires))}.")
    certificate, created = Certificate.objects.get_or_create(
        fingerprint=read.fingerprint,
        defaults={
            "name": (name or read.common_name or context.name)[:100],
            "context": context.identifier,
            "subject": read.subject,
            "issuer": read.issuer,
            "serial": read.serial,
            "starts": stamp(read.starts),
            "expires": stamp(read.expires),
            "created": stamp(),
            "author": actor.name,
        },
    )
    if created:
        _log("certificate_registered", actor, certificate, subject=read.subject, expires=certificate.expires)
        return certificate, True
    if certificate.revoked:
        raise CertificateError(f"Ce certificat a été révoqué le {_day(certificate.revoked)} : il en faut un nouveau.")
    former = certificate.context
    if former == context.identifier:
        return certificate, False
    if not move:
        raise CertificateError(f"Ce certificat est déjà inscrit sur le contexte {former}. Il peut en être déplacé.")
    certificate.context = context.identifier
    certificate.save(update_fields=["context"])
    _log("certificate_moved", actor, certificate, former_context=former)
    return certificate, True


def revoke_certificate(actor: Actor, certificate: Certificate) -> bool:
    """False if it already was."""
    _require_platform(actor)
    if not Certificate.objects.filter(fingerprint=certificate.fingerprint, revoked="").update(revoked=stamp()):
        return False
    _log("certificate_revoked", actor, certificate)
    return True


def find_certificate(fingerprint: str) -> Certificate | None:
    """In force or not."""
    return Certificate.objects.filter(fingerprint=fingerprint).first()


def why_unusable(certificate: Certificate) -> str:
    """Words that follow « Ce certificat est ». Empty while it is in force."""
    now = stamp()
    if certificate.revoked:
        return f"révoqué depuis le {_day(certificate.revoked)}"
    if now > certificate.expires:
        return f"expiré depuis le {_day(certificate.expires)}"
    if now < certificate.starts:
        return f"valable à partir du {_day(certificate.starts)} seulement"
    return ""


def _day(instant: str) -> str:
    return f"{timezone.localtime(moment(instant)):%d/%m/%Y}"


def _require_platform(actor: Actor) -> None:
    if not actor.administers_platform:
        raise PermissionDenied("Seul un administrateur de la plateforme gère les certificats.")


def _log(event: str, actor: Actor, certificate: Certificate, **details: str) -> None:
    named = {"certificate": certificate.fingerprint, "name": certificate.name, "context": certificate.context}
    log_security(event, by=actor.name, **named, **details)
