"""The accession register."""

from collections.abc import Iterable
from typing import Self

from django.db import models

from units.domain.register import Json, Stock, Volume, detail_document
from units.models.querysets import RowQuerySet
from vitamadmin.storage.fields import DocumentField


class AccessionQuerySet(RowQuerySet["Accession"]):
    def of_agencies(self, agencies: Iterable[str]) -> Self:
        return self.among("agency", agencies)

    def of_loads(self, operation_ids: Iterable[str]) -> Self:
        return self.among("load", operation_ids)

    def oldest_first(self) -> Self:
        return self.order_by("created", "agency")


class Accession(models.Model):
    """A detail of the accession register: what one load brought for one producer (`store.register`)."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    load = models.CharField(max_length=36)
    agency = models.TextField()
    created = models.CharField(max_length=23)
    description = DocumentField()
    # The load, then each disposal, cancellation and change of producer.
    events = DocumentField()
    # Whether several of its units hold one object group. If not, a disposal need not look at those that stay.
    shares_groups = models.BooleanField()
    units = models.BigIntegerField()
    groups = models.BigIntegerField()
    items = models.BigIntegerField()
    octets = models.BigIntegerField()
    deleted_units = models.BigIntegerField(default=0)
    deleted_groups = models.BigIntegerField(default=0)
    deleted_items = models.BigIntegerField(default=0)
    deleted_octets = models.BigIntegerField(default=0)

    objects = AccessionQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["tenant", "created"], name="accession_by_date"),
            models.Index(fields=["load"], name="accession_by_load"),
        ]

    def __str__(self) -> str:
        return f"{self.agency} {self.load}"

    @property
    def stock(self) -> Stock:
        deleted = Volume(self.deleted_units, self.deleted_groups, self.deleted_items, self.deleted_octets)
        return Stock(Volume(self.units, self.groups, self.items, self.octets), deleted)

    def document(self) -> Json:
        return detail_document(self.id, self.tenant, self.agency, self.description, self.events, self.stock)
