"""Why a sign-in can fail, as its page words it. The security log has the name, and the technical detail."""

from enum import Enum

_TELL_OPERATOR = "Prévenez le service informatique : la cause est dans le fichier security.log du serveur."


class Cause(Enum):
    PROVIDER_DOWN = (
        503,
        "Connexion unique indisponible",
        "Le service de connexion de votre organisme ne répond pas. Réessayez dans quelques minutes.",
    )
    PROVIDER_ERROR = (
        502,
        "Connexion unique impossible",
        f"L’échange avec le service de connexion de votre organisme a échoué. {_TELL_OPERATOR}",
    )
    WRONG_CLIENT = (
        502,
        "Connexion unique mal réglée",
        f"Le service de connexion de votre organisme ne reconnaît pas cette application. {_TELL_OPERATOR}",
    )
    INVALID_TOKEN = (
        403,
        "Identité non vérifiée",
        f"La réponse du service de connexion n’a pas pu être authentifiée. {_TELL_OPERATOR}",
    )
    DENIED = (
        403,
        "Connexion annulée",
        "Vous avez annulé la connexion, ou votre organisme ne vous autorise pas à utiliser cette application.",
    )
    STALE = (
        400,
        "Connexion expirée",
        "Cette demande de connexion a déjà servi, est trop ancienne ou vient d’un autre navigateur.",
    )
    DEACTIVATED = (
        403,
        "Compte désactivé",
        "Votre compte a été désactivé dans cette application. Seul un administrateur peut le rétablir.",
    )
    IDENTITY_TAKEN = (
        409,
        "Identité déjà utilisée",
        "Cette identité ouvre déjà un autre compte. Demandez à un administrateur de l’en délier, puis recommencez.",
    )
    ALREADY_BOUND = (
        409,
        "Compte déjà lié",
        "Ce compte est déjà lié à une autre identité. Demandez à un administrateur de l’en délier, puis recommencez.",
    )

    def __init__(self, status: int, title: str, explanation: str) -> None:
        self.status, self.title, self.explanation = status, title, explanation


class Refused(Exception):
    def __init__(self, cause: Cause, detail: str = "") -> None:
        super().__init__(cause.name, detail)
        self.cause, self.detail = cause, detail
