"""What is derived from units, so that lists and counts need not resolve them."""

from collections.abc import Iterable
from typing import Self

from django.db import models

from units.models.querysets import RowQuerySet
from vitamadmin.storage.fields import KeyField


class StateQuerySet(RowQuerySet["State"]):
    def of_agencies(self, agencies: Iterable[str]) -> Self:
        return self.among("agency", agencies)

    def with_final_actions(self, *actions: str) -> Self:
        return self.among("final_action", actions)


class State(models.Model):
    """The deadline index: what applies to a unit and to all those below it that change nothing (`domain.terms`)."""

    key = KeyField(primary_key=True, db_column="_id")
    tenant = models.IntegerField()
    agency = models.TextField(blank=True)
    unit_count = models.IntegerField()
    appraisal = models.TextField()
    access = models.TextField()
    others = models.TextField()
    holds = models.TextField()
    actions = models.TextField()
    # The only columns that a change of duration rewrites (`domain.verdicts.listed_final_action`, `domain.ends`).
    final_action = models.CharField(max_length=10, blank=True)
    appraisal_end = models.CharField(max_length=12)
    access_end = models.CharField(max_length=12)

    objects = StateQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["tenant", "appraisal_end", "key"], name="state_by_appraisal_end"),
            models.Index(fields=["tenant", "access_end", "key"], name="state_by_access_end"),
            models.Index(fields=["agency", "key"], name="state_by_agency"),
        ]

    def __str__(self) -> str:
        return str(self.key)


class TallyQuerySet(RowQuerySet["Tally"]):
    def of_kinds(self, kinds: Iterable[str]) -> Self:
        return self.among("kind", kinds)


class Tally(models.Model):
    """A number of units, kept as they change, so that no page has to count them (`store.tallies`)."""

    id = models.CharField(primary_key=True, max_length=32, db_column="_id")
    tenant = models.IntegerField()
    kind = models.CharField(max_length=10)
    subject = models.TextField(blank=True)
    final_action = models.CharField(max_length=10, blank=True)
    year = models.CharField(max_length=12, blank=True)
    count = models.BigIntegerField()

    objects = TallyQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["tenant", "kind"], name="tally_by_kind")]

    def __str__(self) -> str:
        return f"{self.kind} {self.subject} {self.final_action} {self.year}: {self.count}"
