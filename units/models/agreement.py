"""The producers' agreement, asked before a bordereau is drawn up (`disposal.agreement`)."""

from typing import Any, Self

from django.db import models
from django.urls import reverse

from units.models.querysets import RowQuerySet
from vitamadmin.storage.fields import DocumentField


class AgreementRequest(models.Model):
    """The lines that a bordereau would have, put to their producers. Only its stage and its closing ever change."""

    class Kind(models.TextChoices):
        DISPOSAL = "disposal", "Élimination"
        TRANSFER = "transfer", "Versement"

    class Stage(models.TextChoices):
        OPEN = "open", "Réponses en cours"
        ISSUED = "issued", "Bordereau établi"
        CLOSED = "closed", "Close sans bordereau"

    # That of the operation that asked, which keeps the list of its units.
    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    year = models.IntegerField()
    serial = models.IntegerField()
    kind = models.CharField(max_length=10, choices=Kind)
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.OPEN.value)
    date = models.CharField(max_length=10)
    author = models.CharField(max_length=200)
    # What the bordereau takes over. A transfer has no analysis.
    analysis = models.CharField(max_length=36, blank=True)
    scope = models.TextField(blank=True)
    day = models.CharField(max_length=10)
    header = DocumentField()
    unit_count = models.IntegerField()
    # The `Bordereau` or the `Transfer` that came of it.
    bordereau = models.CharField(max_length=36, blank=True)
    # A `disposal.visas.trace`.
    closing = DocumentField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "year", "serial"], name="one_request_by_number")]

    def __str__(self) -> str:
        return f"Demande d’accord n° {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("agreement:request", args=[self.id])

    @property
    def bordereau_url(self) -> str:
        """Each kind is also the namespace of its pages."""
        return reverse(f"{self.kind}:bordereau", args=[self.bordereau])

    @property
    def number(self) -> str:
        return f"A{self.year}-{self.serial:03}"

    @property
    def is_open(self) -> bool:
        return self.stage == self.Stage.OPEN

    @property
    def lines(self) -> list[dict[str, Any]]:
        """With `members`, as on a bordereau."""
        return self._column("description")

    @property
    def members(self) -> list[list[int]]:
        return self._column("members")

    def _column(self, name: str) -> list[Any]:
        return list(AgreementLine.objects.filter(request=self.id).order_by("number").values_list(name, flat=True))


class Decision(models.TextChoices):
    NONE = "none", "Sans réponse"
    ACCEPTED = "accepted", "Acceptée"
    REFUSED = "refused", "Refusée"
    POSTPONED = "postponed", "Reportée"


class AgreementLineQuerySet(RowQuerySet["AgreementLine"]):
    def asked(self) -> Self:
        return self.filter(stage=AgreementLine.Stage.ASKED.value)

    def accepted(self) -> Self:
        return self.filter(decision=Decision.ACCEPTED.value)

    def unanswered(self) -> Self:
        return self.filter(decision=Decision.NONE.value)

    def kept_on(self, day: str) -> Self:
        """Of closed requests, those whose units must still stay. A postponement ends on its date."""
        kept = self.filter(stage=AgreementLine.Stage.KEPT.value)
        return kept.exclude(decision=Decision.POSTPONED.value, until__lte=day)

    def reserving_on(self, day: str) -> Self:
        """Those whose units no other list may take."""
        return self.asked() | self.kept_on(day)

    def of_services(self, services: list[str]) -> Self:
        return self.filter(service__in=services)

    def without_members(self) -> Self:
        return self.defer("members")


class AgreementLine(models.Model):
    """A line of a request, with its producer's latest answer. Its units are fixed, wherever they are moved."""

    class Stage(models.TextChoices):
        # Its request is open.
        ASKED = "asked"
        # Its request was closed without its acceptance, and its units stay.
        KEPT = "kept"
        # It holds nothing back any more.
        SETTLED = "settled"

    id = models.CharField(primary_key=True, max_length=50, db_column="_id")
    tenant = models.IntegerField()
    request = models.CharField(max_length=36)
    number = models.IntegerField()
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.ASKED.value)
    # The identifier of its producer. Empty for units that have none.
    service = models.TextField(blank=True)
    # A `disposal.content.BordereauLine`; then the keys of its units, and the least and greatest of them.
    description = DocumentField()
    members = DocumentField()
    first_key = models.BigIntegerField()
    last_key = models.BigIntegerField()
    decision = models.CharField(max_length=10, choices=Decision, default=Decision.NONE.value)
    # The day on which a postponement ends.
    until = models.CharField(max_length=10, blank=True)
    # A `disposal.visas.trace`, with the date and the signatory of the answer, and whether it was on paper.
    answer = DocumentField(default=dict)
    # The trace of the archivist who let its units be proposed again.
    lifting = DocumentField(default=dict)

    objects = AgreementLineQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["request", "number"], name="agreement_by_request"),
            models.Index(fields=["tenant", "stage"], name="agreement_by_stage"),
        ]

    def __str__(self) -> str:
        return f"Ligne {self.number} d’une demande d’accord"

    def is_kept_on(self, day: str) -> bool:
        """As `AgreementLineQuerySet.kept_on`."""
        return self.stage == self.Stage.KEPT and not (self.decision == Decision.POSTPONED and self.until <= day)

    @property
    def is_objected(self) -> bool:
        return self.decision in (Decision.REFUSED, Decision.POSTPONED)

    @property
    def version(self) -> str:
        """The value of its box in a form. It changes with each answer, so that an old page cannot replace a new one."""
        return f"{self.id}:{self.answer.get('operation', '')}"
