"""Accounts whose login is suspended after too many wrong passwords. django-axes keeps the count."""

from collections.abc import Iterable

from axes.models import AccessAttempt
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from vitamadmin.core.french import counted
from vitamadmin.web.errors import error_page


def locked_out_page(request: HttpRequest, *_: object) -> HttpResponse:
    delay = counted(int(settings.AXES_COOLOFF_TIME.total_seconds() // 60), "minute")
    explanation = (
        f"Après {settings.AXES_FAILURE_LIMIT} essais infructueux, la connexion à ce compte est suspendue pendant "
        f"{delay}. Patientez, ou demandez à un administrateur de la rétablir."
    )
    return error_page(request, 429, "Connexion suspendue", explanation)


def locked_among(usernames: Iterable[str]) -> set[str]:
    attempts = AccessAttempt.objects.filter(
        username__in=list(usernames),
        failures_since_start__gte=settings.AXES_FAILURE_LIMIT,
        attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME,
    )
    return {str(username) for username in attempts.values_list("username", flat=True)}


def unlock(username: str) -> None:
    AccessAttempt.objects.filter(username=username).delete()
