"""Transfers to the permanent archives."""

from typing import Self

from django.db import models
from django.urls import reverse

from units.models.disposal import NumberedList
from units.models.querysets import RowQuerySet


class TransferQuerySet(RowQuerySet["Transfer"]):
    def still_open(self) -> Self:
        return self.filter(stage=Transfer.Stage.ISSUED.value)

    def accepted(self) -> Self:
        return self.filter(stage=Transfer.Stage.ACCEPTED.value)

    def without_lists(self) -> Self:
        return self.defer("lines", "members")


class Transfer(NumberedList):
    """A bordereau de versement. Only its stage and its closing ever change."""

    class Stage(models.TextChoices):
        ISSUED = "issued", "En attente d’acceptation"
        ACCEPTED = "accepted", "Accepté"
        CANCELLED = "cancelled", "Annulé"

    stage = models.CharField(max_length=10, choices=Stage, default=Stage.ISSUED.value)

    objects = TransferQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "year", "serial"], name="one_transfer_by_number")]

    def __str__(self) -> str:
        return f"Versement n° {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("transfer:bordereau", args=[self.id])

    @property
    def is_open(self) -> bool:
        return self.stage == self.Stage.ISSUED
