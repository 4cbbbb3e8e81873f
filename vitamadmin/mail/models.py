from typing import Self

from django.db import models
from django.utils import timezone

from vitamadmin.core.stamps import stamp


class Kind(models.TextChoices):
    """A message is written when it is queued. The others are written as they leave, and their text is never stored."""

    MESSAGE = "message", "Message"
    DIGEST = "digest", "Récapitulatif"
    RESET = "reset", "Mot de passe oublié"


class State(models.TextChoices):
    WAITING = "waiting", "En attente"
    # A process has taken it, and the mail server does not have its text yet.
    CLAIMED = "claimed", "En préparation"
    # The server may have its text. Only a refusal in so many words lets it be tried again.
    SENDING = "sending", "En cours d’envoi"
    SENT = "sent", "Envoyé"
    FAILED = "failed", "Non envoyé"
    UNKNOWN = "unknown", "Envoi incertain"
    NEEDLESS = "needless", "Sans objet"


class MailQuerySet(models.QuerySet["Mail"]):
    def unfinished(self) -> Self:
        return self.filter(state__in=[State.WAITING, State.CLAIMED, State.SENDING])

    def ready(self, *, even_paused: bool = False) -> Self:
        """Those to try, and those whose process is taken for dead. A paused one waits between two tries."""
        now = stamp(timezone.now())
        condition = models.Q(next_try__lte=now)
        if even_paused:
            condition |= models.Q(state=State.WAITING, due__lte=now)
        return self.unfinished().filter(condition).order_by("next_try")

    def in_trouble(self) -> Self:
        return self.exclude(cause="")

    def retriable(self) -> Self:
        """Those that are known not to have left, and are not out of date."""
        return self.in_trouble().filter(state__in=[State.WAITING, State.FAILED], expires__gt=stamp(timezone.now()))


class Mail(models.Model):
    """One mail to one account. Times are `core.stamps`."""

    # The digest of its key and its account, so that the database itself refuses a second one.
    id = models.CharField(primary_key=True, max_length=64, db_column="_id", editable=False)
    kind = models.CharField("nature", max_length=10, choices=Kind)
    tenant = models.PositiveIntegerField(null=True)
    # The account's id. Its address is read again at each try, so that a corrected one serves.
    account = models.CharField(max_length=36, blank=True)
    address = models.CharField("destinataire", max_length=254, blank=True)
    subject = models.CharField("objet", max_length=200)
    body = models.TextField(blank=True)
    # The network address that asked for the reset of a password.
    asked_from = models.CharField(max_length=100, blank=True)
    state = models.CharField("état", max_length=10, choices=State, default=State.WAITING)
    due = models.CharField(max_length=23)
    # While a process has the mail, this is when that process will be taken for dead.
    next_try = models.CharField(max_length=23)
    expires = models.CharField(max_length=23)
    tries = models.PositiveIntegerField("essais", default=0)
    cause = models.TextField("cause", blank=True)

    objects = MailQuerySet.as_manager()

    class Meta:
        verbose_name = "courriel"
        indexes = [
            models.Index(fields=["state", "next_try"], name="mail_by_state"),
            models.Index(fields=["due"], name="mail_by_date"),
        ]

    def __str__(self) -> str:
        return self.subject


class DigestOptOut(models.Model):
    """An account that has turned the weekly digest off."""

    account = models.CharField(primary_key=True, max_length=36, db_column="_id")

    def __str__(self) -> str:
        return self.account
