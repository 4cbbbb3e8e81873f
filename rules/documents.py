"""The stored rules in Vitam's JSON form, and the exports of the referential."""

from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

import orjson

from rules import history
from rules.domain.entries import DURATION, ID, MEASUREMENT, write_rules
from rules.models import FileRule, referential
from vitamadmin.core.tables import CONTENT_TYPES
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among

EXPORT_TYPES = CONTENT_TYPES | {"json": "application/json"}


def documents(tenant: int, rule_ids: Iterable[str] | None = None) -> list[dict[str, Any]]:
    """In no particular order. A hold with no duration has neither of the two keys."""
    keys = {field.name: str(field.db_column) for field in FileRule._meta.fields}
    found, named = [], [] if rule_ids is None else [Among("rule_id", rule_ids)]
    for row in read_rows(FileRule.objects.filter(*named, tenant=tenant), list(keys)):
        document = dict(zip(keys.values(), row, strict=True))
        if not document[DURATION]:
            del document[DURATION], document[MEASUREMENT]
        found.append(document)
    return found


def export(tenant: int, format: str, *, for_people: bool = False) -> Iterator[bytes]:
    """The whole referential, sorted by id. `format` is a key of EXPORT_TYPES."""
    if format != "json":
        return write_rules(format, referential(tenant).values(), for_people=for_people)
    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    return iter([orjson.dumps(sorted(documents(tenant), key=itemgetter(ID)), option=options)])


def export_schedule(tenant: int, format: str) -> Iterator[bytes]:
    """The whole referential with its notes, as a tableau de gestion. `format` is a key of CONTENT_TYPES."""
    # Imported here, since the patterns that read a tableau would slow the start of every command.
    from rules.domain.retention_schedule.exported import write_schedule

    return write_schedule(format, history.current_entries(tenant))
