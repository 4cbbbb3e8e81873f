"""Why a load or a correction is refused, with Vitam's codes."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

MANIFEST = "CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST"


class Problem(StrEnum):
    """In the order in which Vitam checks them: the first one found names the refusal."""

    CONTAINER = "CHECK_CONTAINER.KO"
    NO_FILE = "CHECK_SEDA.NO_FILE.KO"
    NOT_XML = "CHECK_SEDA.NOT_XML_FILE.KO"
    SEDA_VERSION = "CHECK_SEDA.UNSUPPORTED_SEDA_VERSION.KO"
    NOT_VALID = "CHECK_SEDA.NOT_XSD_VALID.KO"
    NO_AGENCY = "CHECK_HEADER.CHECK_AGENT.EMPTY_REQUIRED_FIELD.KO"
    UNEXPECTED_OBJECTS = "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT.KO"
    MANIFEST_FAULT = f"{MANIFEST}.KO"
    INVALID_ATTACHMENT = f"{MANIFEST}.INVALID_GUID_ATTACHMENT.KO"
    PARENT_NOT_FOUND = f"{MANIFEST}.NOT_FOUND_ATTACHMENT.KO"
    AMBIGUOUS_ATTACHMENT = f"{MANIFEST}.TOO_MANY_FOUND_ATTACHMENT.KO"
    FORBIDDEN_PARENT = f"{MANIFEST}.UNAUTHORIZED_ATTACHMENT.KO"
    MOVES_STORED_UNIT = f"{MANIFEST}.MODIFY_PARENT_EXISTING_UNIT_UNAUTHORIZED.KO"
    CYCLE = f"{MANIFEST}.CHECK_MANIFEST_LOOP.KO"
    DATES_REVERSED = "CHECK_UNIT_SCHEMA.CONSISTENCY.KO"
    INVALID_UNIT = "CHECK_UNIT_SCHEMA.INVALID_UNIT.KO"
    CLASSIFICATION_LEVEL = "CHECK_CLASSIFICATION_LEVEL.KO"
    BLOCKED_RULE_CATEGORY = "UNITS_RULES_COMPUTE.REF_INCONSISTENCY.KO"
    BLOCKED_RULE_UNKNOWN = "UNITS_RULES_COMPUTE.KO"
    UNKNOWN_RULE = "UNITS_RULES_COMPUTE.UNKNOWN.KO"
    INCONSISTENT_RULE = "UNITS_RULES_COMPUTE.CONSISTENCY.KO"

    @property
    def rank(self) -> int:
        return _RANKS[self]


_RANKS = {problem: rank for rank, problem in enumerate(Problem)}


@dataclass(frozen=True, slots=True)
class Fault:
    problem: Problem
    # A French sentence that names the cause.
    message: str
    # 0 when the fault is that of the whole file.
    line: int = 0
    title: str = ""
    # The unit's name in the file.
    unit: str = ""

    def document(self) -> dict[str, Any]:
        return {
            "code": self.problem.value,
            "message": self.message,
            "line": self.line or None,
            "title": self.title or None,
            "unit": self.unit or None,
        }
