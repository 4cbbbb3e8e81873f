"""What remains of units that were entered by mistake."""

from collections.abc import Iterable, Sequence
from typing import Self, cast

from django.db import models
from django.urls import reverse

from units.models.querysets import RowQuerySet
from vitamadmin.storage.fields import DocumentField, KeyField
from vitamadmin.storage.text import with_words


class RemovedUnitQuerySet(RowQuerySet["RemovedUnit"]):
    def with_words(self, words: Sequence[str]) -> Self:
        return cast("Self", with_words(self, words))

    def of_units(self, keys: Iterable[int]) -> Self:
        """By the keys that the units had."""
        return self.among("unit", keys)


class RemovedUnit(models.Model):
    """The trace of a unit that was removed as a mistake. It is no destruction, and nothing counts it as one.

    It has keys of its own. Within one operation, a unit's trace comes before those of its parents.
    """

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
    # The title of its first parent.
    place = models.TextField(blank=True)
    # It gives the author and the reason.
    operation_id = models.CharField(max_length=36)

    objects = RemovedUnitQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["guid"], name="removed_by_guid"),
            models.Index(fields=["unit"], name="removed_by_unit"),
            models.Index(fields=["operation_id", "key"], name="removed_by_operation"),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("units:removal-report", args=[self.operation_id], query={"unite": self.guid})
