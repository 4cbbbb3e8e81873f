"""Why a tenant could not be read, in French. Nothing of the request is quoted, since it may hold a secret."""

from vitamadmin import client
from vitamadmin.core.french import shortened

_PERMISSIONS = "rules:read, agencies:read et units:read"
# The first that fits.
_CAUSES: dict[type[client.ClientError], str] = {
    client.CertificateError: (
        "Vitam a refusé le certificat, ou en exige un. Vérifiez --certificate, sa date de validité et son autorité."
    ),
    client.UntrustedServerError: (
        "Le certificat de Vitam n’est pas reconnu : il a expiré, porte un autre nom, ou vient d’une autre autorité "
        "que celle de --ca."
    ),
    client.ClientTimeoutError: "Vitam n’a pas répondu à temps. Réessayez, ou augmentez --timeout.",
    client.UnreachableError: (
        "La connexion à Vitam n’a pas pu s’établir, ou a été coupée. Vérifiez l’adresse et le réseau. "
        "Certains serveurs coupent aussi la connexion quand ils refusent le certificat."
    ),
    client.ChangedError: "Le tenant a changé dans Vitam pendant sa lecture. Recommencez à un moment plus calme.",
    client.AuthenticationError: "Vitam ne reconnaît pas ce certificat ou ce jeton.",
    client.ForbiddenError: (
        "Vitam a refusé l’accès. Le certificat doit être déclaré sur un contexte actif, qui ait ce tenant, ce contrat "
        f"d’accès et les permissions {_PERMISSIONS}."
    ),
    client.NotFoundError: "Cette adresse n’a pas les routes de Vitam. Donnez celle d’access-external, sans chemin.",
    client.BadRequestError: "Vitam a refusé la requête. Vérifiez --vitam-tenant et --access-contract.",
    client.ClientError: "Vitam est en erreur, ou ce n’est pas lui qui répond à cette adresse.",
}


def cause_of(error: client.ClientError, secrets: list[str]) -> str:
    cause = next(text for kind, text in _CAUSES.items() if isinstance(error, kind))
    description = error.description
    for secret in filter(None, secrets):
        description = description.replace(secret, "…")
    details = [
        f"HTTP {error.status_code}" if error.status_code else "",
        f"« {shortened(description, 300)} »" if description else "",
        f"requête {shortened(error.request_id)}" if error.request_id else "",
    ]
    return f"{cause} Sa réponse : {', '.join(filter(None, details))}." if any(details) else cause
