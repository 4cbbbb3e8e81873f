"""What can be wrong with a row, under Vitam's codes. The messages are Vitam's too, typing slips included."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class RowCheck(StrEnum):
    FORMAT = "NOT_CSV_FORMAT"
    MISSING = "MISSING_INFORMATION"
    DURATION = "WRONG_RULEDURATION"
    DUPLICATE = "RULEID_DUPLICATION"
    MEASUREMENT = "WRONG_RULEMEASUREMENT"
    TYPE = "WRONG_RULETYPE_UNKNOW"
    TOTAL = "WRONG_TOTALDURATION"
    MINIMUM = "RULEDURATION_EXCEED"

    @property
    def code(self) -> str:
        return f"STP_IMPORT_RULES_{self.value}.KO"

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    RowCheck.FORMAT: "Le fichier importé n'est pas au format CSV",
    RowCheck.MISSING: "Au moins une valeur obligatoire est manquante. "
    "Valeurs obligatoires : RuleID, RuleType, RuleValue, RuleDuration, RuleMeasurement",
    RowCheck.DURATION: "Au moins un champ RuleDuration a une valeur incorrecte. "
    "La valeur doit être un entier positif ou nul, ou être indiquée unlimited",
    RowCheck.DUPLICATE: "Il existe plusieurs fois le même RuleId. "
    "Ce RuleId doit être unique dans l'ensemble du référentiel",
    RowCheck.MEASUREMENT: "Au moins un champ RuleMeasurement a une valeur incorrecte. "
    "Valeurs autorisées : YEAR, MONTH, DAY, SECOND",
    RowCheck.TYPE: "Au moins une RuleType est incorrecte. RuleType autorisés : "
    "AppraisalRule, AccessRule, StorageRule, DisseminationRule, ReuseRule, ClassificationRule",
    RowCheck.TOTAL: "L'association de RuleDuration et de RuleMeasurement doit être  inférieure ou égale à 999 ans",
    RowCheck.MINIMUM: "Echec lors du contrôle de sécurité des règles de gestion. Les durées des règles de gestion "
    "doivent être supérieures ou égales aux durées minimales requises par le tenant",
}
DELETE_USED_RULES = "Des régles supprimées sont actuellement utilisées"


@dataclass(frozen=True, slots=True)
class RowError:
    check: RowCheck
    # Vitam's « Information additionnelle ».
    information: str | dict[str, str]
    # What to do about it. Empty when an earlier error of the row already says so.
    fix: str
    # The offending cells, by column name; none if the fault is the whole row's.
    columns: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Fault:
    """A faulty row. `line` is the spreadsheet's; `cells` is empty when the file itself cannot be read."""

    line: int
    # By column name, in the order of the file.
    cells: dict[str, str]
    errors: tuple[RowError, ...]

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Fault":
        errors = (
            RowError(RowCheck(error["check"]), error["information"], error["fix"], tuple(error["columns"]))
            for error in value["errors"]
        )
        return cls(value["line"], value["cells"], tuple(errors))

    @property
    def marked_cells(self) -> list[tuple[str, str, bool, list[str]]]:
        """Each cell's column and value, whether it is at fault, and its fixes. A shared fix goes to its first cell."""
        faulty = {column for error in self.errors for column in error.columns}
        return [
            (
                column,
                value,
                column in faulty,
                [error.fix for error in self.errors if error.fix and error.columns[:1] == (column,)],
            )
            for column, value in self.cells.items()
        ]

    @property
    def row_fixes(self) -> list[str]:
        return [error.fix for error in self.errors if not error.columns]
