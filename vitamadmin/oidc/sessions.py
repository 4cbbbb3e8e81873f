"""The sessions that the provider opened."""

from collections.abc import Callable

from django.conf import settings
from django.contrib import auth, messages
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.safestring import mark_safe

from vitamadmin.oidc.identities import withdraw_group_roles
from vitamadmin.oidc.models import Identity
from vitamadmin.tenants.models import User
from vitamadmin.tenants.security import log_security

IDENTITY, LOGOUT_URL = "oidc_identity", "oidc_logout_url"
Handler = Callable[[HttpRequest], HttpResponse]


def open_session(request: HttpRequest, identity: Identity, logout_url: str) -> None:
    account = identity.user
    # A second login would expire the forms that are open in the first tab.
    if request.user != account:
        auth.login(request, account, "django.contrib.auth.backends.ModelBackend")
    request.session.update({IDENTITY: identity.id, LOGOUT_URL: logout_url})
    address = request.META.get("REMOTE_ADDR")
    log_security(
        "oidc_login", account=account.username, issuer=identity.issuer, subject=identity.subject, address=address
    )


def close_if_unbound(get_response: Handler) -> Handler:
    """A middleware: a session ends with the identity that opened it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if IDENTITY in request.session and not Identity.objects.filter(id=request.session[IDENTITY]).exists():
            auth.logout(request)
        return get_response(request)

    return middleware


@receiver(auth.user_logged_in)
def _leave_groups_to_the_provider(request: HttpRequest, user: User, **_: object) -> None:
    """A password says nothing of groups: whoever has left one would otherwise keep its role for good."""
    through_provider = request.resolver_match and request.resolver_match.app_name == "oidc"
    if settings.OIDC and not through_provider and withdraw_group_roles(user):
        messages.info(request, "Les rôles que donnent vos groupes reviendront à votre prochaine connexion unique.")


@receiver(auth.user_logged_out)
def _recall_provider_session(request: HttpRequest, **_: object) -> None:
    """Ending it would sign the person out of every other application, so that is for them to choose."""
    if IDENTITY in request.session:
        notice = render_to_string("oidc/signed_out.html", {"logout_url": request.session[LOGOUT_URL]})
        messages.info(request, mark_safe(notice.strip()))
