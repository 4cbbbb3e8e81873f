"""Analyses, withdrawals, bordereaux, and what remains of destroyed units."""

from collections.abc import Iterable, Sequence
from typing import Self, cast

from django.db import models
from django.urls import reverse

from units.domain.physical import PHYSICAL
from units.models.querysets import RowQuerySet
from vitamadmin.storage.fields import DocumentField, KeyField
from vitamadmin.storage.lookups import MayContain
from vitamadmin.storage.text import with_words


class DestroyedUnitQuerySet(RowQuerySet["DestroyedUnit"]):
    def with_words(self, words: Sequence[str]) -> Self:
        return cast("Self", with_words(self, words))

    def with_paper(self) -> Self:
        """No index helps."""
        return self.filter(MayContain("content", PHYSICAL))

    def of_units(self, keys: Iterable[int]) -> Self:
        """By the keys that the units had."""
        return self.among("unit", keys)


class AnalysisBlockQuerySet(RowQuerySet["AnalysisBlock"]):
    def of_operations(self, operation_ids: Iterable[str]) -> Self:
        return self.among("operation_id", operation_ids)


class AnalysisBlock(models.Model):
    """The verdicts of one disposal analysis on a run of consecutive keys (`store.analyses`).

    It counts only once its operation has succeeded.
    """

    id = models.CharField(primary_key=True, max_length=60, db_column="_id")
    operation_id = models.CharField(max_length=36)
    first_key = models.BigIntegerField()
    # For each key, a place in `rulings` as two bytes, where 0 is for a unit that was not analysed.
    places = models.BinaryField()
    rulings = DocumentField()
    # [key, key of a descendant that stays], for each unit that only its content keeps.
    blockers = DocumentField()

    objects = AnalysisBlockQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["operation_id", "first_key"], name="block_by_operation"),
            models.Index(fields=["first_key"], name="block_by_key"),
        ]

    def __str__(self) -> str:
        return self.id


class DestroyedUnit(models.Model):
    """What remains of a destroyed or transferred unit: what it was, and why it went. It has keys of its own."""

    key = KeyField(primary_key=True, db_column="_id")
    # The key that the unit had, under which its `Change` rows stay.
    unit = models.BigIntegerField()
    guid = models.CharField(max_length=36)
    title = models.TextField()
    level = models.CharField(max_length=20)
    agency = models.TextField(blank=True)
    content = DocumentField()
    management = DocumentField()
    words = models.TextField()
    load = models.CharField(max_length=36)
    object_group = models.TextField(blank=True)
    data_objects = DocumentField()
    # Titles from the root down to its first parent.
    path = DocumentField()
    # [id, title, duration in words, start, end] of each DUA, as the referential then stood.
    rules = DocumentField()
    operation_id = models.CharField(max_length=36)
    # A `Bordereau` or a `Transfer`. Empty for a disposal through the API.
    bordereau = models.CharField(max_length=36, blank=True)

    objects = DestroyedUnitQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["guid"], name="destroyed_by_guid"),
            models.Index(fields=["unit"], name="destroyed_by_unit"),
            models.Index(fields=["operation_id", "key"], name="destroyed_by_operation"),
        ]

    def __str__(self) -> str:
        return self.title


class WithdrawalQuerySet(RowQuerySet["Withdrawal"]):
    def with_ids(self, guids: Iterable[str]) -> Self:
        return self.among("guid", guids)


class Withdrawal(models.Model):
    """A unit that no bordereau may list, nor anything below or above it (`disposal.withdrawals`)."""

    # The unit's own.
    key = KeyField(primary_key=True, db_column="_id")
    tenant = models.IntegerField()
    guid = models.CharField(max_length=36)
    title = models.TextField()
    reason = models.TextField()
    author = models.CharField(max_length=200)
    date = models.CharField(max_length=23)

    objects = WithdrawalQuerySet.as_manager()

    def __str__(self) -> str:
        return self.title


class BordereauQuerySet(RowQuerySet["Bordereau"]):
    def still_open(self) -> Self:
        return self.filter(stage__in=Bordereau.OPEN)

    def without_lists(self) -> Self:
        return self.defer("lines", "members")


class NumberedList(models.Model):
    """What a bordereau d’élimination and a bordereau de versement have in common. The list never changes."""

    # That of the operation that issued it, which keeps its files.
    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    year = models.IntegerField()
    serial = models.IntegerField()
    date = models.CharField(max_length=10)
    author = models.CharField(max_length=200)
    # What was selected, in words; and the day on which every DUA had ended.
    scope = models.TextField(blank=True)
    day = models.CharField(max_length=10)
    # `disposal.content.BordereauHeader` and each `BordereauLine`, then the keys of each line's units.
    header = DocumentField()
    lines = DocumentField()
    members = DocumentField()
    unit_count = models.IntegerField()
    # Its last step, with a `disposal.visas.trace`.
    closing = DocumentField(default=dict)

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        raise NotImplementedError

    @classmethod
    def next_serial(cls, tenant: int, year: int) -> int:
        """Under the tenant's lock. No list is ever deleted."""
        return cls._default_manager.filter(tenant=tenant, year=year).count() + 1

    @property
    def annex_url(self) -> str:
        return f"{self.get_absolute_url()}annexe/"

    @property
    def number(self) -> str:
        return f"{self.year}-{self.serial:03}"


class Bordereau(NumberedList):
    """A bordereau d’élimination. Only its stage, its visa and its closing ever change."""

    class Stage(models.TextChoices):
        ISSUED = "issued", "En attente de visa"
        VISAED = "visaed", "Visé, à éliminer"
        DONE = "done", "Élimination enregistrée"
        CANCELLED = "cancelled", "Annulé"

    OPEN = (Stage.ISSUED.value, Stage.VISAED.value)

    stage = models.CharField(max_length=10, choices=Stage, default=Stage.ISSUED.value)
    # The analysis that it comes from.
    analysis = models.CharField(max_length=36)
    # A `disposal.visas.trace`, with its date, signatory and refused lines.
    visa = DocumentField(default=dict)

    objects = BordereauQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "year", "serial"], name="one_bordereau_by_number")]

    def __str__(self) -> str:
        return f"Bordereau n° {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("disposal:bordereau", args=[self.id])

    @property
    def is_open(self) -> bool:
        return self.stage in self.OPEN
