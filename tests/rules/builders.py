"""Referentials for tests."""

import csv
import io

from rules.domain.entries import COLUMNS

CATEGORIES = {
    "STO": "StorageRule",
    "ACC": "AccessRule",
    "DIS": "DisseminationRule",
    "REU": "ReuseRule",
    "CLA": "ClassificationRule",
    "HOL": "HoldRule",
}


def row(rule_id, duration=10, measurement="YEAR", *, category=None, title=None, description=""):
    """The category follows the id's first letters (ACC, HOL…), and is AppraisalRule otherwise.

    `duration=None` leaves both the duration and its unit empty, as a hold may.
    """
    category = CATEGORIES.get(rule_id[:3], "AppraisalRule") if category is None else category
    length = ("", "") if duration is None else (str(duration), measurement)
    return (rule_id, category, f"Règle {rule_id}" if title is None else title, description, *length)


def rules_csv(*rules, separator=",", encoding="utf-8"):
    """A file for `import_rules`. Each rule is a `row(...)`, or just an id, which lasts ten years."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([COLUMNS, *(row(r) if isinstance(r, str) else r for r in rules)])
    return io.BytesIO(text.getvalue().encode(encoding))
