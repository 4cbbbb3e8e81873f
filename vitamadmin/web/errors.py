"""The error pages."""

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

NOTHING_SAVED = "Rien n’a été enregistré."


def error_page(request: HttpRequest, status: int, title: str, explanation: str) -> HttpResponse:
    context = {"status": status, "title": title, "explanation": explanation}
    return render(request, "errors/error.html", context, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig):
        limit = settings.LIMITS.exceeded("body_bytes", "Le contenu du formulaire")
        return error_page(request, 413, "Envoi trop volumineux", f"{limit} {NOTHING_SAVED}")
    if isinstance(exception, TooManyFilesSent):
        limit = f"Envoyez au plus {settings.DATA_UPLOAD_MAX_NUMBER_FILES} fichiers à la fois."
        return error_page(request, 413, "Envoi trop volumineux", f"{limit} {NOTHING_SAVED}")
    if isinstance(exception, TooManyFieldsSent):
        return error_page(request, 413, "Envoi trop volumineux", f"Le formulaire a trop de champs. {NOTHING_SAVED}")
    if isinstance(exception, DisallowedHost):
        explanation = "Le serveur ne répond pas sous ce nom. L’exploitant peut l’ajouter à VITAMADMIN_ALLOWED_HOSTS."
        return error_page(request, 400, "Nom de serveur inconnu", explanation)
    return error_page(request, 400, "Demande incorrecte", f"Le serveur n’a pas compris la demande. {NOTHING_SAVED}")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_page(request, 403, "Accès refusé", str(exception) or "Votre rôle ne permet pas cette action.")


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    explanation = (
        f"Ce formulaire date d’une connexion précédente, ou votre navigateur refuse les cookies. {NOTHING_SAVED} "
        "Revenez à la page, actualisez-la, puis recommencez."
    )
    return error_page(request, 403, "Formulaire expiré", explanation)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    explanation = "Cette page n’existe pas."
    if len(getattr(request, "tenants", ())) > 1:
        explanation += " Vérifiez l’adresse, et le service d’archives choisi en haut de la page."
    return error_page(request, 404, "Page introuvable", explanation)


def server_error(request: HttpRequest) -> HttpResponse:
    """Rendered without the request, since the database may be what failed."""
    context = {
        "status": 500,
        "title": "Erreur technique",
        "explanation": "La page n’a pas pu être affichée. Le détail est dans le fichier errors.log du serveur. "
        "Si vous veniez de lancer une opération, le journal des opérations dit si elle a abouti.",
    }
    return HttpResponse(render_to_string("errors/error.html", context), status=500)
