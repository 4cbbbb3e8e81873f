"""The way in to a tenant's units."""

from django.db import models

from units.models.disposal import DestroyedUnit, DestroyedUnitQuerySet
from units.models.index import Paper, PaperQuerySet, State, StateQuerySet
from units.models.mistakes import RemovedUnit, RemovedUnitQuerySet
from units.models.querysets import base_key
from units.models.transfer import Transfer
from units.models.units import Declaration, DeclarationQuerySet, Link, LinkQuerySet, Unit, UnitQuerySet
from vitamadmin.storage.fields import DocumentField


class Catalogue(models.Model):
    """Which of a tenant's units readers may see, and what remains to be done to its index (`store.catalogue`)."""

    tenant = models.IntegerField(primary_key=True, db_column="_id")
    # Rows with a greater key belong to a load that is not published.
    last_key = models.BigIntegerField()
    unit_count = models.BigIntegerField(default=0)
    revision = models.BigIntegerField(default=0)
    unfinished_load = models.BooleanField(default=False)
    # The operation that is writing a correction too large for one transaction. If it dies, its changes are undone.
    unfinished_change = models.CharField(max_length=36, blank=True)
    # As `last_key`, for the records of destroyed or transferred units.
    last_destroyed = models.BigIntegerField(default=0)
    # And for the traces of units removed as mistakes.
    last_removed = models.BigIntegerField(default=0)
    # How many units are still stored, though their record or trace is published.
    pending_removals = models.BigIntegerField(default=0)
    # Rules whose duration or typology changed; and [key, former state] of each unit whose rules or parents did.
    stale_rules = DocumentField(default=list)
    stale_units = DocumentField(default=list)
    # The whole index of contradictions is to be computed.
    stale_flags = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Units of tenant {self.tenant}"

    @property
    def keys(self) -> tuple[int, int]:
        """The first and last key of the visible units."""
        return base_key(self.tenant) + 1, self.last_key

    @property
    def is_stale(self) -> bool:
        """True while lists may show deadlines that an operation is about to rewrite."""
        return bool(self.stale_rules or self.stale_units or self.stale_flags or self.is_half_written)

    @property
    def is_half_written(self) -> bool:
        """True while the units themselves show part of a long correction, removal, destruction or transfer."""
        return bool(self.unfinished_change or self.pending_removals)

    @property
    def units(self) -> UnitQuerySet:
        """Every reader starts here, so that none sees another tenant's units, or half a load."""
        return Unit.objects.filter(key__range=self.keys)

    @property
    def states(self) -> StateQuerySet:
        return State.objects.filter(key__range=self.keys)

    @property
    def states_by_end(self) -> StateQuerySet:
        """Only to filter or sort on an end. In order of key, SQLite would sort all the states for each batch."""
        return self.states.filter(tenant=self.tenant)

    @property
    def paper(self) -> PaperQuerySet:
        return Paper.objects.filter(key__range=self.keys)

    @property
    def links(self) -> LinkQuerySet:
        return Link.objects.filter(unit__range=self.keys)

    @property
    def declarations(self) -> DeclarationQuerySet:
        return Declaration.objects.filter(unit__range=self.keys)

    @property
    def record_keys(self) -> tuple[int, int]:
        """The first and last key of the visible records of destruction."""
        return base_key(self.tenant) + 1, base_key(self.tenant) + self.last_destroyed

    @property
    def destroyed_units(self) -> DestroyedUnitQuerySet:
        """With the transferred ones, which leave the same record. `records` tells them apart."""
        return DestroyedUnit.objects.filter(key__range=self.record_keys)

    def records(self, *, transferred: bool) -> DestroyedUnitQuerySet:
        ids = list(self.accepted_transfers())
        if transferred:
            return self.destroyed_units.filter(bordereau__in=ids)
        return self.destroyed_units.exclude(bordereau__in=ids) if ids else self.destroyed_units

    def accepted_transfers(self) -> dict[str, int]:
        """How many units each took, by its id."""
        accepted = Transfer.objects.filter(tenant=self.tenant).accepted()
        return dict(accepted.values_list("id", "unit_count")) if self.last_destroyed else {}

    @property
    def transferred_count(self) -> int:
        return sum(self.accepted_transfers().values())

    @property
    def destroyed_count(self) -> int:
        return self.last_destroyed - self.transferred_count

    @property
    def trace_keys(self) -> tuple[int, int]:
        """The first and last key of the visible traces of removal."""
        return base_key(self.tenant) + 1, base_key(self.tenant) + self.last_removed

    @property
    def removed_units(self) -> RemovedUnitQuerySet:
        return RemovedUnit.objects.filter(key__range=self.trace_keys)
