"""What is derived from units, so that lists and counts need not resolve them."""

from collections.abc import Iterable
from typing import Self

from django.db import models

from units.domain.flags import FLAG_RANKS
from units.models.querysets import SERIAL_BITS, RowQuerySet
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
    """A number of units, kept as they change, so that no page has to count them (`domain.tallies`)."""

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


# A flag's key is that of its unit, with the kind in the top bits of the serial number. So one kind of a tenant, or of
# a load, is a range of keys, in the order of the units.
_KIND_SHIFT = SERIAL_BITS - 3


def flag_key(kind: str, unit: int) -> int:
    return unit + (FLAG_RANKS[kind] << _KIND_SHIFT)


def flag_keys(kind: str, units: tuple[int, int]) -> tuple[int, int]:
    first, last = units
    return flag_key(kind, first), flag_key(kind, last)


class FlagQuerySet(RowQuerySet["Flag"]):
    def standing_on(self, day: str) -> Self:
        return self.filter(since__lte=day, until__gt=day)


class Flag(models.Model):
    """The index of contradictions: one unit has one kind of them, for a period (`store.flags`)."""

    key = KeyField(primary_key=True, db_column="_id")
    kind = models.CharField(max_length=24)
    unit = models.BigIntegerField()
    agency = models.TextField(blank=True)
    # As in `domain.contradictions.Contradiction`.
    since = models.CharField(max_length=12, blank=True)
    until = models.CharField(max_length=12)

    objects = FlagQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["kind", "since", "key"], name="flag_by_since"),
            models.Index(fields=["kind", "until", "key"], name="flag_by_until"),
        ]

    def __str__(self) -> str:
        return f"{self.kind} on {self.unit}"


class PaperQuerySet(RowQuerySet["Paper"]):
    pass


class Paper(models.Model):
    """A unit that has metres, articles or a location, under its own key (`store.paper`). Null is unknown."""

    key = KeyField(primary_key=True, db_column="_id")
    millimetres = models.BigIntegerField(null=True)
    articles = models.BigIntegerField(null=True)

    objects = PaperQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Paper of {self.key}"
