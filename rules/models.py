from functools import lru_cache

from django.db import models
from django.urls import reverse

from rules.domain.rule import UNLIMITED, Category, Duration, Measurement, Rule
from vitamadmin.storage.fields import DocumentField


class FileRule(models.Model):
    """A rule, under the collection and field names of Vitam. Only the import writes it."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id", editable=False)
    rule_id = models.TextField("identifiant", db_column="RuleId")
    category = models.CharField(
        "type de règle", max_length=20, db_column="RuleType", choices=[(item.value, item.label) for item in Category]
    )
    title = models.TextField("intitulé de règle", db_column="RuleValue")
    description = models.TextField("description", db_column="RuleDescription", blank=True)
    # Both are empty for a hold with no duration.
    duration = models.CharField("durée", max_length=20, db_column="RuleDuration", blank=True)
    measurement = models.CharField(
        "unité de mesure",
        max_length=10,
        db_column="RuleMeasurement",
        blank=True,
        choices=[(item.value, item.label) for item in Measurement],
    )
    created = models.CharField("créée le", max_length=23, db_column="CreationDate", editable=False)
    updated = models.CharField("modifiée le", max_length=23, db_column="UpdateDate", editable=False)
    version = models.IntegerField(default=0, db_column="_v", editable=False)
    tenant = models.IntegerField(db_column="_tenant", editable=False)

    class Meta:
        db_table = "FileRules"
        verbose_name = "règle de gestion"
        verbose_name_plural = "règles de gestion"
        constraints = [models.UniqueConstraint(fields=["tenant", "rule_id"], name="one_rule_by_id")]

    def __str__(self) -> str:
        return f"{self.rule_id} – {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("rules:detail", args=[self.rule_id])

    @property
    def rule(self) -> Rule:
        duration = _duration(self.duration, self.measurement)
        return Rule(self.rule_id, Category(self.category), self.title, self.description, duration)


@lru_cache(maxsize=1000)
def _duration(amount: str, measurement: str) -> Duration | None:
    return Duration(None if amount == UNLIMITED else int(amount), Measurement(measurement)) if amount else None


def rule_durations(tenant: int) -> dict[str, Duration | None]:
    """All that a calendar needs, and far quicker to read than a long referential."""
    rows = FileRule.objects.filter(tenant=tenant).values_list("rule_id", "duration", "measurement")
    return {rule_id: _duration(amount, measurement) for rule_id, amount, measurement in rows}


def referential(tenant: int) -> dict[str, Rule]:
    return {stored.rule_id: stored.rule for stored in FileRule.objects.filter(tenant=tenant)}


class RuleNote(models.Model):
    """Apart from the rule, so that FileRules keeps exactly Vitam's fields."""

    # That of the rule's record.
    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    rule_id = models.TextField()
    final_action = models.CharField(max_length=10, blank=True)
    trigger = models.TextField(blank=True)
    source = models.TextField(blank=True)
    trigger_kind = models.CharField(max_length=10, blank=True)
    event = models.TextField(blank=True)
    conditions = models.TextField(blank=True)
    access_rule = models.TextField(blank=True)
    storage_rule = models.TextField(blank=True)
    alternative_rule = models.TextField(blank=True)
    alternative = models.CharField(max_length=12, blank=True)
    other_cells = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["tenant"], name="note_by_tenant")]

    def __str__(self) -> str:
        return self.rule_id


class Version(models.Model):
    """A state of a tenant's referential. An import that changes nothing makes none."""

    operation_id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    number = models.IntegerField()
    created = models.CharField(max_length=23)
    author = models.CharField(max_length=200)
    subject = models.TextField(blank=True)
    reason = models.TextField(blank=True)
    size = models.IntegerField()
    added = models.IntegerField()
    changed = models.IntegerField()
    removed = models.IntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "number"], name="one_version_by_number")]

    def __str__(self) -> str:
        return f"Version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("rules:version", args=[self.number])


class Revision(models.Model):
    """What one version did to one rule. Replayed in order, revisions give back any version."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    rule_id = models.TextField()
    version = models.IntegerField()
    # `RuleEntry.cells`; empty before an addition and after a removal.
    before = DocumentField(default=list)
    after = DocumentField(default=list)

    class Meta:
        indexes = [
            models.Index(fields=["tenant", "rule_id"], name="revision_by_rule"),
            models.Index(fields=["tenant", "version"], name="revision_by_version"),
        ]

    def __str__(self) -> str:
        return f"{self.rule_id}, version {self.version}"
