"""Importing rules: the one way to change the referential, for the pages, the admin site, the API and the commands."""

from rules.operations.checking import Assessment, assess, check_rules
from rules.operations.importing import IMPORT_RULES, Refusal, apply, import_rules, refusal_of
from rules.operations.reports import check_report, report_of

__all__ = [
    "IMPORT_RULES",
    "Assessment",
    "Refusal",
    "apply",
    "assess",
    "check_report",
    "check_rules",
    "import_rules",
    "refusal_of",
    "report_of",
]
