from django.db import models
from django.urls import reverse

from rules.domain.rule import UNLIMITED, Category, Duration, Measurement, Rule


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
        duration = None
        if self.duration:
            amount = None if self.duration == UNLIMITED else int(self.duration)
            duration = Duration(amount, Measurement(self.measurement))
        return Rule(self.rule_id, Category(self.category), self.title, self.description, duration)


def referential(tenant: int) -> dict[str, Rule]:
    return {stored.rule_id: stored.rule for stored in FileRule.objects.filter(tenant=tenant)}
