"""Units and what is derived from them. docs/architecture.md explains the layout.

A key is the tenant in the high bits and a serial number in the low 32, so that a tenant's rows, and those of a load,
are a range. No table refers to another by foreign key: they are never joined.
"""

from django.db import models
from django.urls import reverse

from units.domain.description import UnitType
from units.domain.register import Json, Stock, Volume, detail_document
from vitamadmin.storage.fields import DocumentField, KeyField

SERIAL_BITS = 32


def base_key(tenant: int) -> int:
    """No unit has this key. It stands as the parent of the tenant's roots."""
    return tenant << SERIAL_BITS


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
    load = models.CharField(max_length=36, editable=False)
    later_operations = DocumentField(default=list, editable=False)
    version = models.IntegerField(default=0, editable=False)
    seda_version = models.CharField(max_length=10, blank=True, editable=False)
    object_group = models.TextField(blank=True, editable=False)
    # [usage, size, format, is physical] of each object that the manifest declares.
    data_objects = DocumentField(default=list, editable=False)

    class Meta:
        verbose_name = "unité archivistique"
        verbose_name_plural = "unités archivistiques"
        indexes = [
            # Not unique: tenants may share an id, and a load checks its own under the tenant's lock.
            models.Index(fields=["guid"], name="unit_by_guid"),
            models.Index(fields=["parent", "key"], name="unit_by_parent"),
            models.Index(fields=["state", "key"], name="unit_by_state"),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("units:detail", args=[self.guid])

    @property
    def tenant(self) -> int:
        return self.key >> SERIAL_BITS


class Link(models.Model):
    """A parent other than the first."""

    key = KeyField(primary_key=True, db_column="_id")
    parent = models.BigIntegerField()
    unit = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["parent", "unit"], name="link_by_parent")]

    def __str__(self) -> str:
        return f"{self.parent} > {self.unit}"


class Declaration(models.Model):
    """A unit carries a rule. It is written with the unit, so it is never out of date."""

    key = KeyField(primary_key=True, db_column="_id")
    rule = models.TextField()
    unit = models.BigIntegerField()
    start = models.CharField(max_length=10, blank=True)

    class Meta:
        indexes = [models.Index(fields=["rule", "unit"], name="declaration_by_rule")]

    def __str__(self) -> str:
        return f"{self.rule} on {self.unit}"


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
    # The only columns that a change of duration rewrites (`domain.verdicts.fate`, `domain.ends`).
    final_action = models.CharField(max_length=10, blank=True)
    appraisal_end = models.CharField(max_length=12)
    access_end = models.CharField(max_length=12)

    class Meta:
        indexes = [
            models.Index(fields=["tenant", "appraisal_end", "key"], name="state_by_appraisal_end"),
            models.Index(fields=["tenant", "access_end", "key"], name="state_by_access_end"),
            models.Index(fields=["agency", "key"], name="state_by_agency"),
        ]

    def __str__(self) -> str:
        return str(self.key)


class Tally(models.Model):
    """A number of units, kept as they change, so that no page has to count them (`store.tallies`)."""

    id = models.CharField(primary_key=True, max_length=32, db_column="_id")
    tenant = models.IntegerField()
    kind = models.CharField(max_length=10)
    subject = models.TextField(blank=True)
    final_action = models.CharField(max_length=10, blank=True)
    year = models.CharField(max_length=12, blank=True)
    count = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["tenant", "kind"], name="tally_by_kind")]

    def __str__(self) -> str:
        return f"{self.kind} {self.subject} {self.final_action} {self.year}: {self.count}"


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
    # As `last_key`, for the records of destroyed units.
    last_destroyed = models.BigIntegerField(default=0)
    # Rules whose duration changed; and [key, former state] of each unit whose rules or parents did.
    stale_rules = DocumentField(default=list)
    stale_units = DocumentField(default=list)

    def __str__(self) -> str:
        return f"Units of tenant {self.tenant}"

    @property
    def keys(self) -> tuple[int, int]:
        """The first and last key of the visible units."""
        return base_key(self.tenant) + 1, self.last_key

    @property
    def is_stale(self) -> bool:
        """True while lists may show deadlines that an operation is about to rewrite."""
        return bool(self.stale_rules or self.stale_units or self.unfinished_change)


class Load(models.Model):
    """The range of keys that a load created, and what its manifest said of the transfer."""

    operation_id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    first_key = models.BigIntegerField()
    last_key = models.BigIntegerField()
    header = DocumentField(default=dict)

    def __str__(self) -> str:
        return self.operation_id


class Accession(models.Model):
    """A detail of the accession register: what one load brought for one producer (`store.register`)."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    load = models.CharField(max_length=36)
    agency = models.TextField()
    created = models.CharField(max_length=23)
    description = DocumentField()
    # The load, then each disposal.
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

    class Meta:
        indexes = [
            models.Index(fields=["unit", "version"], name="change_by_unit"),
            models.Index(fields=["operation_id", "unit"], name="change_by_operation"),
        ]

    def __str__(self) -> str:
        return f"{self.unit} v{self.version}"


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

    class Meta:
        indexes = [
            models.Index(fields=["operation_id", "first_key"], name="block_by_operation"),
            models.Index(fields=["first_key"], name="block_by_key"),
        ]

    def __str__(self) -> str:
        return self.id


class DestroyedUnit(models.Model):
    """What remains of a destroyed unit: what it was, and on what grounds it went. It has keys of its own."""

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
    # Empty for a disposal through the API.
    bordereau = models.CharField(max_length=36, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["guid"], name="destroyed_by_guid"),
            models.Index(fields=["unit"], name="destroyed_by_unit"),
            models.Index(fields=["operation_id", "key"], name="destroyed_by_operation"),
        ]

    def __str__(self) -> str:
        return self.title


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

    def __str__(self) -> str:
        return self.title


class Bordereau(models.Model):
    """A bordereau d’élimination. Only its stage, its visa and its closing ever change."""

    class Stage(models.TextChoices):
        ISSUED = "issued", "En attente de visa"
        VISAED = "visaed", "Visé, à éliminer"
        DONE = "done", "Élimination enregistrée"
        CANCELLED = "cancelled", "Annulé"

    OPEN = (Stage.ISSUED.value, Stage.VISAED.value)

    # That of the operation that issued it, which keeps its files.
    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    year = models.IntegerField()
    serial = models.IntegerField()
    date = models.CharField(max_length=10)
    author = models.CharField(max_length=200)
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.ISSUED.value)
    # The analysis that it comes from, with its subject and its day.
    analysis = models.CharField(max_length=36)
    scope = models.TextField(blank=True)
    day = models.CharField(max_length=10)
    # `disposal.content.Header` and each `Line`, then the keys of each line's units.
    header = DocumentField()
    lines = DocumentField()
    members = DocumentField()
    unit_count = models.IntegerField()
    # Each has a `disposal.visas.trace`. The visa adds its date, signatory and refused lines.
    visa = DocumentField(default=dict)
    closing = DocumentField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "year", "serial"], name="one_bordereau_by_number")]

    def __str__(self) -> str:
        return f"Bordereau n° {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("disposal:bordereau", args=[self.id])

    @property
    def number(self) -> str:
        return f"{self.year}-{self.serial:03}"

    @property
    def is_open(self) -> bool:
        return self.stage in self.OPEN
