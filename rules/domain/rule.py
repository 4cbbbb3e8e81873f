"""A rule, its category and its duration."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from vitamadmin.core.french import counted
from vitamadmin.core.rule_types import RULE_TYPES

UNLIMITED = "unlimited"
SECONDS_A_DAY = 86_400


class Category(StrEnum):
    STORAGE = "StorageRule"
    APPRAISAL = "AppraisalRule"
    ACCESS = "AccessRule"
    DISSEMINATION = "DisseminationRule"
    REUSE = "ReuseRule"
    CLASSIFICATION = "ClassificationRule"
    HOLD = "HoldRule"

    @property
    def label(self) -> str:
        return RULE_TYPES[self]

    @property
    def short_label(self) -> str:
        return _SHORT_LABELS[self]


_SHORT_LABELS = {
    Category.STORAGE: "DUC",
    Category.APPRAISAL: "DUA",
    Category.ACCESS: "Communicabilité",
    Category.DISSEMINATION: "Diffusion",
    Category.REUSE: "Réutilisation",
    Category.CLASSIFICATION: "Classification",
    Category.HOLD: "Gel",
}


class Measurement(StrEnum):
    YEAR = "YEAR"
    MONTH = "MONTH"
    DAY = "DAY"
    SECOND = "SECOND"

    @property
    def label(self) -> str:
        return _MEASUREMENT_LABELS[self][0]


_MEASUREMENT_LABELS = {
    Measurement.YEAR: ("année(s)", "an", "ans"),
    Measurement.MONTH: ("mois", "mois", "mois"),
    Measurement.DAY: ("jour(s)", "jour", "jours"),
    Measurement.SECOND: ("seconde(s)", "seconde", "secondes"),
}


@dataclass(frozen=True, slots=True)
class Duration:
    # None is "unlimited", which still has a measurement in Vitam's files.
    amount: int | None
    measurement: Measurement

    def __post_init__(self) -> None:
        if self.amount is not None and self.amount < 0:
            raise ValueError(f"negative duration: {self.amount}")

    @property
    def text(self) -> str:
        """As in the RuleDuration column."""
        return UNLIMITED if self.amount is None else str(self.amount)

    @property
    def label(self) -> str:
        return "Illimitée" if self.amount is None else counted(self.amount, *_MEASUREMENT_LABELS[self.measurement][1:])

    def end_date(self, start: date) -> date | None:
        """One calendar addition: a day that the target month lacks becomes its last. Seconds count as whole days."""
        if self.amount is None:
            return None
        if self.measurement in (Measurement.DAY, Measurement.SECOND):
            days = self.amount if self.measurement is Measurement.DAY else self.amount // SECONDS_A_DAY
            return date.fromordinal(start.toordinal() + days)
        months = self.amount * (12 if self.measurement is Measurement.YEAR else 1)
        years, month_index = divmod(start.month - 1 + months, 12)
        year, month = start.year + years, month_index + 1
        # Every month has 28 days, and asking for its length is most of the cost.
        day = start.day if start.day <= 28 else min(start.day, monthrange(year, month)[1])
        return date(year, month, day)


@dataclass(frozen=True, slots=True)
class Rule:
    id: str
    category: Category
    title: str
    description: str
    # None only for a hold, whose end is then given by each unit.
    duration: Duration | None

    @property
    def duration_label(self) -> str:
        return self.duration.label if self.duration else "Sans durée fixe"
