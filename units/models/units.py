"""Units as they were loaded and corrected."""

from collections.abc import Iterable, Sequence
from typing import Self, cast

import orjson
from django.db import models
from django.urls import reverse

from units.domain.description import UnitType
from units.models.querysets import SERIAL_BITS, RowQuerySet
from vitamadmin.core.batches import batches
from vitamadmin.core.words import REFERENCE_KEY_LENGTH
from vitamadmin.storage.fields import DocumentField, KeyField
from vitamadmin.storage.lookups import MayContain
from vitamadmin.storage.text import with_words


class UnitQuerySet(RowQuerySet["Unit"]):
    def with_ids(self, guids: Iterable[str]) -> Self:
        return self.among("guid", guids)

    def in_states(self, states: Iterable[int]) -> Self:
        return self.among("state", states)

    def filed_under(self, parents: Iterable[int]) -> Self:
        """By first parent alone. `store.hierarchy` follows the others too."""
        return self.among("parent", parents)

    def with_words(self, words: Sequence[str], *, every: bool = True) -> Self:
        return cast("Self", with_words(self, words, every=every))

    def stored_among(self, keys: Iterable[int]) -> list[int]:
        """Those of any number of keys that these units have, in no order."""
        return [key for batch in batches(keys) for key in self.with_keys(batch).column("key")]

    def with_text_in_description(self, *texts: str) -> Self:
        """One of them, in any field or field name, with its case. No index helps. A few others may pass too."""
        found = (MayContain("content", orjson.dumps(text).decode()[1:-1]) for text in texts)
        return self.filter(models.Q(*found, _connector=models.Q.OR))

    def in_order(self, keys: Sequence[int]) -> list["Unit"]:
        """The units of these keys, in the same order. One that is no longer stored is left out."""
        found = {unit.key: unit for unit in self.with_keys(keys)} if keys else {}
        return [found[key] for key in keys if key in found]


class Unit(models.Model):
    """What a unit declares. What it inherits, and every end date, is computed when it is read."""

    key = KeyField(primary_key=True, db_column="_id", editable=False)
    guid = models.CharField("identifiant", max_length=36, editable=False)
    parents = models.JSONField(default=list, editable=False)
    # The first of `parents`. The others are `Link` rows too, so that children are found by an index.
    parent = models.BigIntegerField(editable=False)
    # The key of its `State`: its own, or that of the nearest ancestor from which it differs in nothing.
    state = models.BigIntegerField(editable=False)
    unit_type = models.CharField(max_length=12, choices=[(item.value, item.label) for item in UnitType], editable=False)
    agency = models.TextField("service producteur", blank=True, editable=False)
    management = DocumentField(default=dict, editable=False)
    # Descriptive fields under their SEDA names. The three below repeat parts of it, for lists and for the search.
    content = DocumentField(default=dict, editable=False)
    title = models.TextField("intitulé", editable=False)
    level = models.CharField("niveau de description", max_length=20, editable=False)
    words = models.TextField(editable=False)
    # The `reference_key` of its first cote, by which it sorts and is found. Any other is an `OtherCote`.
    cote = models.CharField(max_length=REFERENCE_KEY_LENGTH, blank=True, editable=False)
    # What it sorts by (`domain.titles`).
    title_key = models.TextField(editable=False)
    load = models.CharField(max_length=36, editable=False)
    later_operations = DocumentField(default=list, editable=False)
    version = models.IntegerField(default=0, editable=False)
    seda_version = models.CharField(max_length=10, blank=True, editable=False)
    object_group = models.TextField(blank=True, editable=False)
    # [usage, size, format, is physical] of each object that the manifest declares.
    data_objects = DocumentField(default=list, editable=False)

    objects = UnitQuerySet.as_manager()

    class Meta:
        verbose_name = "unité archivistique"
        verbose_name_plural = "unités archivistiques"
        indexes = [
            # Not unique: tenants may share an id, and a load checks its own under the tenant's lock.
            models.Index(fields=["guid"], name="unit_by_guid"),
            models.Index(fields=["parent", "key"], name="unit_by_parent"),
            models.Index(fields=["state", "key"], name="unit_by_state"),
            models.Index(fields=["cote", "key"], name="unit_by_cote"),
            models.Index(fields=["title_key", "key"], name="unit_by_title"),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("units:detail", args=[self.guid])

    @property
    def tenant(self) -> int:
        return self.key >> SERIAL_BITS


class LinkQuerySet(RowQuerySet["Link"]):
    def under(self, parents: Iterable[int]) -> Self:
        return self.among("parent", parents)


class Link(models.Model):
    """A parent other than the first."""

    key = KeyField(primary_key=True, db_column="_id")
    parent = models.BigIntegerField()
    unit = models.BigIntegerField()

    objects = LinkQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["parent", "unit"], name="link_by_parent")]

    def __str__(self) -> str:
        return f"{self.parent} > {self.unit}"


class OtherCoteQuerySet(RowQuerySet["OtherCote"]):
    def of_units(self, keys: Iterable[int]) -> Self:
        return self.among("unit", keys)


class OtherCote(models.Model):
    """The key of a cote other than the first."""

    key = KeyField(primary_key=True, db_column="_id")
    unit = models.BigIntegerField()
    cote = models.CharField(max_length=REFERENCE_KEY_LENGTH)

    objects = OtherCoteQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["cote"], name="other_cote_by_cote"),
            models.Index(fields=["unit"], name="other_cote_by_unit"),
        ]

    def __str__(self) -> str:
        return f"{self.cote} on {self.unit}"


class DeclarationQuerySet(RowQuerySet["Declaration"]):
    def of_rules(self, rule_ids: Iterable[str]) -> Self:
        return self.among("rule", rule_ids)

    def of_units(self, keys: Iterable[int]) -> Self:
        return self.among("unit", keys)


class Declaration(models.Model):
    """A unit carries a rule. It is written with the unit, so it is never out of date."""

    key = KeyField(primary_key=True, db_column="_id")
    rule = models.TextField()
    unit = models.BigIntegerField()
    start = models.CharField(max_length=10, blank=True)

    objects = DeclarationQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["rule", "unit"], name="declaration_by_rule")]

    def __str__(self) -> str:
        return f"{self.rule} on {self.unit}"


class LoadQuerySet(RowQuerySet["Load"]):
    def of_operations(self, operation_ids: Iterable[str]) -> Self:
        return self.among("operation_id", operation_ids)


class Load(models.Model):
    """The range of keys that a load created, and what its manifest said of the transfer."""

    operation_id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    first_key = models.BigIntegerField()
    last_key = models.BigIntegerField()
    header = DocumentField(default=dict)

    objects = LoadQuerySet.as_manager()

    def __str__(self) -> str:
        return self.operation_id


class ChangeQuerySet(RowQuerySet["Change"]):
    def of_operations(self, operation_ids: Iterable[str]) -> Self:
        return self.among("operation_id", operation_ids)


class Change(models.Model):
    """One correction of one unit. `before` and `after` hold only the parts that changed."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    unit = models.BigIntegerField()
    version = models.IntegerField()
    operation_id = models.CharField(max_length=36)
    date = models.CharField(max_length=23)
    author = models.CharField(max_length=200)
    reason = models.TextField(blank=True)
    before = DocumentField()
    after = DocumentField()

    objects = ChangeQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["unit", "version"], name="change_by_unit"),
            models.Index(fields=["operation_id", "unit"], name="change_by_operation"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} v{self.version}"
